# SPDX-License-Identifier: LGPL-2.1-or-later
"""The paths of method=vocoder travel in the metas, to jsonl and to sinesynth."""

import json
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np

RATE = 16000
TIMES = np.arange(RATE) / RATE
INNER = slice(RATE // 8, -RATE // 8)
PIPELINE = (
    "filesrc location=in.raw"
    f" ! rawaudioparse pcm-format=f32le sample-rate={RATE} num-channels=1"
    " ! sinepartials method=vocoder window-ms=94 hop-ms=47 ! tee name=t"
    " t. ! queue ! sineenc format=jsonl ! filesink location=out.jsonl"
    " t. ! queue ! sinesynth ! filesink location=out.raw"
)


def frequency(time):
    return 2000 + 15 * np.cos(2 * np.pi * 6 * time)


class VocoderPaths(unittest.TestCase):
    """The vibrato turns by over a quarter of its cycle between two frames."""

    @classmethod
    def setUpClass(cls):
        wobble = 15 / 6 * np.sin(2 * np.pi * 6 * TIMES)
        cls.tone = 0.5 * np.cos(2 * np.pi * 2000 * TIMES + wobble)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            cls.tone.astype("<f4").tofile(folder / "in.raw")
            command = ["gst-launch-1.0", "-q", *PIPELINE.split()]
            subprocess.run(command, cwd=folder, check=True)
            lines = (folder / "out.jsonl").read_text().splitlines()
            cls.frames = [json.loads(line) for line in lines[1:]]
            cls.played = np.fromfile(folder / "out.raw", "<f4")

    def test_jsonl_has_one_track_of_true_paths(self):
        tracks, errors = set(), []
        for frame in self.frames[2:-2]:
            partial = max(frame["partials"], key=lambda p: p["amplitude"])
            tracks.add(partial["track"])
            errors += [
                point["frequency"] - frequency(frame["time"] + point["offset"])
                for point in partial["path"]
            ]
        self.assertEqual(len(tracks), 1)
        self.assertGreater(len(errors), 10 * len(self.frames))
        self.assertLess(np.sqrt(np.mean(np.square(errors))), 0.5)

    def test_sinesynth_follows_them(self):
        error = (self.played - self.tone)[INNER]
        self.assertGreater(20 * np.log10(self.tone.std() / error.std()), 45)


if __name__ == "__main__":
    unittest.main()
