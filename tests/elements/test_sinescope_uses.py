# SPDX-License-Identifier: LGPL-2.1-or-later
"""sinescope in playbin, and in the command that makes the README's picture."""

import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from matplotlib.image import imread

ROOT = Path(__file__).resolve().parents[2]


class Picture(unittest.TestCase):
    def test_is_one_png_like_that_in_the_docs(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / 'a "new" picture.png'
            subprocess.run([ROOT / "examples/picture.sh", path], check=True)
            self.assertEqual(path.read_bytes().count(b"IEND"), 1)
            made = imread(path)
        kept = imread(ROOT / "docs/sinescope.png")
        self.assertEqual(made.shape, kept.shape)
        self.assertLess(np.mean(np.abs(made - kept)), 0.01)


class Playbin(unittest.TestCase):
    """Not in C, where LeakSanitizer reports the four pads that playbin leaks
    around any visualisation."""

    def test_shows_every_frame_of_the_recording(self):
        command = [
            "gst-launch-1.0",
            "--verbose",
            "playbin",
            "uri=file:///usr/share/sounds/alsa/Front_Center.wav",
            "flags=audio+video+vis",
            "vis-plugin=sinescope",
            "audio-sink=fakesink",
            "video-sink=fakesink name=screen silent=false",
        ]
        output = subprocess.check_output(command, text=True, timeout=120)
        frames = output.count("screen: last-message = chain")
        self.assertEqual(frames, 43)  # 1.43 s

    def test_a_filter_may_hold_back_more_than_playbins_queues_take(self):
        with tempfile.TemporaryDirectory() as folder:
            tone = "audiotestsrc num-buffers=50 samplesperbuffer=800"
            line = f"{tone} ! audio/x-raw,rate=8000 ! wavenc ! filesink location=a.wav"
            subprocess.check_call(["gst-launch-1.0", "-q", *line.split()], cwd=folder)
            command = [
                "gst-launch-1.0",
                "playbin",
                f"uri=file://{folder}/a.wav",
                "flags=audio+video+vis",
                "audio-filter=sinepartials window-ms=20 n-threads=2",
                "vis-plugin=sinescope",
                "audio-sink=fakesink",
                "video-sink=fakesink",
            ]
            self.assertIn(b"Got EOS", subprocess.check_output(command, timeout=120))


if __name__ == "__main__":
    unittest.main()
