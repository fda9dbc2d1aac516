# SPDX-License-Identifier: LGPL-2.1-or-later
"""sinepitch as an application meets it: through plain PyGObject."""

import unittest

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst

Gst.init(None)
SAW = "audiotestsrc wave=saw freq=222 num-buffers=30 ! audio/x-raw,rate=44100 ! "


def run(line):
    """The last structure of each name that was posted, or the error's text."""
    pipeline = Gst.parse_launch(f"{SAW}{line}")
    kinds = Gst.MessageType.ELEMENT | Gst.MessageType.ERROR | Gst.MessageType.EOS
    posted = {}
    pipeline.set_state(Gst.State.PLAYING)
    try:
        while True:
            message = pipeline.get_bus().timed_pop_filtered(60 * Gst.SECOND, kinds)
            if message.type == Gst.MessageType.ERROR:
                return message.parse_error()[0].message
            if message.type == Gst.MessageType.EOS:
                return posted
            structure = message.get_structure()
            if structure.get_value("timestamp") < Gst.SECOND // 2:
                posted[structure.get_name()] = structure.copy()
    finally:
        pipeline.set_state(Gst.State.NULL)


class Pitch(unittest.TestCase):
    def test_the_message_has_native_lists(self):
        pitch = run("sinepitch ! fakesink")["sinepitch"]
        self.assertTrue(pitch.get_value("voiced"))
        self.assertEqual(pitch.get_value("note"), [57])
        self.assertEqual(pitch.get_value("note-name"), ["A3"])
        self.assertAlmostEqual(pitch.get_value("frequency")[0], 222, delta=0.12)
        self.assertAlmostEqual(pitch.get_value("cents")[0], 15.7, delta=1)
        self.assertGreater(pitch.get_value("confidence")[0], 0.9)
        self.assertGreater(pitch.get_value("harmonicity")[0], -0.5)

    def test_cents_follow_a4(self):
        for method in ("harmonic", "sieve"):
            pitch = run(f"sinepitch method={method} a4-frequency=444 ! fakesink")
            self.assertAlmostEqual(pitch["sinepitch"].get_value("cents")[0], 0, delta=1)

    def test_it_keeps_the_partials(self):
        pipeline = Gst.parse_launch(
            f"{SAW}sinepartials method=peak ! sinepitch ! appsink name=sink sync=false"
        )
        pipeline.set_state(Gst.State.PLAYING)
        self.addCleanup(pipeline.set_state, Gst.State.NULL)
        samples = 0
        while sample := pipeline.get_by_name("sink").emit("pull-sample"):
            buffer = sample.get_buffer()
            self.assertIsNotNone(buffer.get_custom_meta("GstSinePartialsMeta"))
            self.assertIsNotNone(buffer.get_custom_meta("GstSinePitchMeta"))
            samples += buffer.offset_end - buffer.offset
        self.assertEqual(samples, 30 * 1024)

    def test_a_short_window_is_an_error(self):
        self.assertIn("Raise window-ms to 60", run("sinepitch window-ms=20 ! fakesink"))


if __name__ == "__main__":
    unittest.main()
