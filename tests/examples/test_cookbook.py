# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs each line of docs/cookbook.md in turn, and looks at what it makes."""

import re
import unittest

import numpy as np
import soundfile
from workspace import SOURCE, SPEECH, Workspace

# No test may open a device.
STAND_INS = {
    "autoaudiosrc": "audiotestsrc is-live=true num-buffers=20",
    "autoaudiosink": "fakesink sync=true",
    "playbin": "playbin audio-sink=fakesink video-sink=fakesink",
    "gst-play-1.0": "gst-play-1.0 --no-interactive --audiosink=fakesink",
}

# What a line must print, by a word in it.
PRINTS = {
    "examples/corpus": "Every file has its result",
    "progressreport": r"100[.,]0 %",
    "gst-play-1.0": "Reached end of play list",
    "grep note-name": r"note-name=\(GValueArray\)< \"?[A-G]",
}

LEAST_BYTES = {"notes.csv": 70, ".mid": 50, ".PitchTier": 500}


def read_recipes():
    text = (SOURCE / "docs/cookbook.md").read_text()
    recipes = re.findall(
        r"^### (.*)\n(?:(?!#|```).*\n)*```sh\n((?s:.*?))```", text, re.M
    )
    assert len(recipes) == text.count("```") / 2 > 10
    return recipes


class Cookbook(Workspace):
    def make_inputs(self):
        speech = f"filesrc location={SPEECH} ! wavparse ! audioconvert ! audioresample"
        speech += " ! audio/x-raw,rate=16000,channels=2 ! flacenc"
        self.launch(f"{speech} ! filesink location=in.flac")
        (self.folder / "examples").symlink_to(SOURCE / "examples")
        (self.folder / "recordings").mkdir()
        (self.folder / "recordings/speech.wav").symlink_to(SPEECH)
        self.launch(
            "matroskamux name=mux ! filesink location=film.mkv"
            f" {speech} ! mux. videotestsrc num-buffers=10 ! theoraenc ! mux."
        )
        voice = "audiotestsrc wave=saw volume=0.3 num-buffers=40 freq={} ! mix."
        self.launch(
            "audiomixer name=mix ! audio/x-raw,format=S16LE ! flacenc"
            f" ! filesink location=duet.flac {voice.format(196)} {voice.format(311)}"
        )

    def make_song(self):
        """Returns its parts: the recorded voice, and a chord that is as loud."""
        voice, rate = soundfile.read(SPEECH)
        turns = np.outer(np.arange(len(voice)) / rate, [98, 147, 311, 392, 587])
        chord = np.sin(2 * np.pi * turns).sum(axis=1)
        chord *= voice.std() / chord.std()
        soundfile.write(self.folder / "song.flac", voice + chord, rate)
        return {"singer.wav": voice, "backing.wav": chord}

    def follow(self, recipe):
        line = recipe
        for device, stand_in in STAND_INS.items():
            line = line.replace(device, stand_in)
        done = self.call(
            "bash",
            "-e",
            "-o",
            "pipefail",
            "-c",
            line,
            env={"PARALLEL_HOME": str(self.folder)},
        )
        self.assertNotRegex(done.stdout + done.stderr, "WARNING|ERROR|CRITICAL")

        for word, pattern in PRINTS.items():
            if word in recipe:
                self.assertRegex(done.stdout, pattern)
        for name in re.findall(r"filesink location=(\S+)", recipe):
            path = self.folder / name
            least = LEAST_BYTES.get(name, LEAST_BYTES.get(path.suffix, 2000))
            self.assertGreater(path.stat().st_size, least)

    def test_recipes(self):
        self.make_inputs()
        parts = self.make_song()
        for title, recipe in read_recipes():
            with self.subTest(title):
                self.follow(recipe)
        for name, part in parts.items():
            error = soundfile.read(self.folder / name)[0] - part
            self.assertLess(error.std(), 0.5 * part.std(), name)


if __name__ == "__main__":
    unittest.main()
