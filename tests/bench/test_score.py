# SPDX-License-Identifier: LGPL-2.1-or-later
"""score.py on a small synthetic folder, where the elements should score well."""

import importlib.util
import io
import sys
import unittest
from contextlib import redirect_stdout

import numpy as np
import score
import soundfile
from workspace import SOURCE, Workspace

SCORE = SOURCE / "tests/bench/score.py"
RATE = 16000
COPY = "--command=cp {in} {out}"
needs_mir_eval = unittest.skipUnless(importlib.util.find_spec("mir_eval"), "mir_eval")


class Score(Workspace):
    def setUp(self):
        super().setUp()
        self.data = self.folder / "my recordings"
        self.data.mkdir()

    def write(self, name, samples):
        path = self.data / f"{name}.flac"
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, samples, RATE)
        return path

    def sing(self, name, key, seconds=2, tune=(0, 2, 4, 2)):
        """A note of 0.4 s every 0.5 s, with both kinds of label."""
        time = np.arange(seconds * RATE) / RATE
        keys = key + np.resize(tune, 2 * seconds)
        hz = 440 * 2 ** ((keys[(2 * time).astype(int)] - 69) / 12)
        gate = np.clip(np.minimum(time % 0.5 - 0.05, 0.45 - time % 0.5) / 0.01, 0, 1)
        phase = 2 * np.pi * np.cumsum(hz) / RATE
        tone = sum(0.2 / k * np.sin(k * phase) for k in range(1, 8))
        path = self.write(name, gate * tone)

        f0 = np.c_[time, hz * (gate > 0)][::80]
        onsets = 0.05 + 0.5 * np.arange(len(keys))
        np.savetxt(path.with_suffix(".f0.csv"), f0, delimiter=",")
        notes = np.c_[onsets, onsets + 0.4, keys]
        np.savetxt(path.with_suffix(".notes.csv"), notes, delimiter=",")

    def hiss(self, name):
        self.write(name, 0.05 * np.random.default_rng(1).standard_normal(2 * RATE))

    def add_talkers(self):
        for name, key in {"f_ls1": 58, "f_ls2": 63, "m_ls1": 43, "m_ls2": 48}.items():
            self.sing(f"speech/{name}", key)

    def add_ensemble(self):
        for key in 48, 56, 63, 70:
            self.sing(f"ensemble/piece/{key}", key, seconds=20)

    def add_song(self):
        self.sing("songs/song.voice", 60)
        self.hiss("songs/song.backing")

    def score(self, suite, *options):
        with redirect_stdout(io.StringIO()) as printed:
            score.main([suite, str(self.data), *options])
        rows = map(str.split, printed.getvalue().splitlines())
        return {name: float(value) for name, value in rows}

    def refusal(self, *arguments):
        with self.assertRaises(SystemExit) as refused:
            score.main([*map(str, arguments)])
        return refused.exception.code

    def assert_all_over(self, figures, **bounds):
        for name, bound in bounds.items():
            self.assertGreater(figures[name], bound, name)

    def test_scenes_tell_the_methods_apart(self):
        figures = self.score("partials", "--set", "method=peak")
        self.assertGreater(figures["crossing.f"], 0.9)
        self.assertLess(figures["close-pairs.f"], 0.3)

    def test_resynthesis(self):
        self.sing("sounds/tone-A3", 57, tune=[0])
        self.assertGreater(self.score("resynth")["mean"], 20)
        self.assertLess(self.score("resynth", "--set=max-partials=1")["mean"], 6)
        self.assertGreater(self.score("notes")["mean"], 0.2)
        stored = self.score("stored")
        self.assertLess(stored["error"], 1.1)
        self.assertLess(stored["size"], 3)

    def test_pitch(self):
        self.sing("pitch/singers/one", 57)
        self.hiss("noise/hiss")
        self.add_song()
        self.assert_all_over(
            self.score("pitch"), **{"clean.mean": 0.9, "0dB.mean": 0.9}
        )
        self.assertGreater(self.score("melody")["5dB"], 0.9)
        silent = "--command=sh -c 'echo 0 0 >$0; echo 2 0 >>$0' {out}"
        rests = self.score("pitch", silent)["clean.mean"]
        self.assertAlmostEqual(rests, 0.2, delta=0.02)

    @needs_mir_eval
    def test_several_pitches_and_notes(self):
        self.add_ensemble()
        self.assert_all_over(self.score("multipitch"), duet=0.9, quartet=0.8)
        for kind in "singing", "solo", "chords":
            self.sing(f"transcription/{kind}/tune", 60)
        self.assert_all_over(self.score("transcribe"), singing=0.9, solo=0.9)

    def test_separation(self):
        self.add_talkers()
        self.add_ensemble()
        self.add_song()
        self.assert_all_over(self.score("separate"), talkers=6, duet=6)
        self.assert_all_over(self.score("masks"), talkers=6, turns=19)

    def test_enhancement(self):
        self.add_talkers()
        self.add_ensemble()
        self.sing("sounds/tune", 60)
        self.hiss("noise/hiss")
        self.hiss("everyday/hiss")
        self.assert_all_over(
            self.score("enhance"), **{"speech.gain": 3, "music.gain": 3}
        )
        untouched = self.score("enhance", COPY)
        self.assertEqual((untouched["speech.gain"], untouched["music.clean"]), (0, 40))

    def test_transformations(self):
        self.sing("speech/f_ls1", 58)
        self.sing("speech/m_ls1", 43)
        self.sing("sounds/tune", 60)
        figures = self.score("transform", "--set=method=reassign")
        self.assert_all_over(figures, rendered=12, recorded=12, ghost=20)

    def test_bad_folders_are_explained(self):
        for folder, message in ([], "needs a folder"), (["x"], "x is not a folder"):
            done = self.call(sys.executable, SCORE, "pitch", *folder, status=2)
            self.assertIn(message, done.stderr)
        for suite, place in {
            "resynth": "sounds/",
            "pitch": "pitch/",
            "melody": "songs/",
            "separate": "speech/",
            "enhance": "speech/",
            "transform": "sounds/",
            "speed": "sounds/",
        }.items():
            self.assertIn(
                f"Found 0 of {self.data}/{place}", self.refusal(suite, self.data)
            )

    def test_bad_recordings_are_named(self):
        path = self.write("pitch/singers/one", np.zeros(RATE))
        self.assertIn("one.flac is silent", self.refusal("pitch", self.data))
        path.write_text("not audio")
        self.assertIn("one.flac cannot be read", self.refusal("pitch", self.data))
        self.hiss("pitch/singers/one")
        self.assertIn("one.f0.csv cannot be read", self.refusal("pitch", self.data))

    def test_bad_commands_are_explained(self):
        for command, message in {
            "./absent {in}": "./absent cannot be run",
            "cp {input} {out}": "It may use {in} {out}",
            "true": "true wrote nothing",
            "sh -c 'echo 1,x >$0' {out}": "out.csv cannot be read",
            "false": "Failed: false",
        }.items():
            self.assertIn(message, self.refusal("partials", "--command", command))


if __name__ == "__main__":
    unittest.main()
