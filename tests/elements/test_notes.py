# SPDX-License-Identifier: LGPL-2.1-or-later
"""Notes as users get them from sineenc, and channels that cancel."""

import csv
import unittest

import gi
import mido
import numpy as np
import soundfile
from workspace import Workspace

gi.require_version("Gst", "1.0")
from gi.repository import Gst

Gst.init(None)
RATE = 16000
SOURCE = "filesrc location=in.wav ! wavparse ! audioconvert"
KEYS = [57, 57, 60, 64]
FONT = "/usr/share/sounds/sf2/TimGM6mb.sf2"


def pluck(key, a4=440, seconds=0.5):
    t, hz = np.arange(round(seconds * RATE)) / RATE, a4 * 2 ** ((key - 69) / 12)
    wave = sum(np.sin(2 * np.pi * k * hz * t) / k for k in range(1, 8))
    return 0.2 * wave * np.exp(-3 * t) * np.minimum(t[::-1] / 0.005, 1)


class Notes(Workspace):
    def save(self, sound):
        soundfile.write(self.folder / "in.wav", sound, RATE)

    def save_tune(self, a4=440):
        self.save(np.concatenate([pluck(key, a4) for key in KEYS]))

    def write(self, line, name):
        self.launch(f"{line} ! filesink location={name}")
        return self.folder / name

    def table(self, line):
        path = self.write(f"{line} ! sineenc format=notes-csv", "notes.csv")
        rows = csv.DictReader(path.read_text().splitlines())
        return [{name: float(x) for name, x in row.items()} for row in rows]

    def messages(self, line, probe=None):
        """The running time and the bytes of each buffer."""
        pipeline = Gst.parse_launch(f"{line} ! appsink name=sink sync=false")
        self.addCleanup(pipeline.set_state, Gst.State.NULL)
        if probe:
            pad = pipeline.get_by_name("enc").sinkpads[0]
            pad.add_probe(Gst.PadProbeType.BUFFER, probe)
        pipeline.set_state(Gst.State.PLAYING)
        found, sink = [], pipeline.get_by_name("sink")
        while sample := sink.emit("try-pull-sample", 60 * Gst.SECOND):
            buffer = sample.get_buffer()
            time = sample.get_segment().to_running_time(Gst.Format.TIME, buffer.pts)
            found.append((time / Gst.SECOND, buffer.extract_dup(0, buffer.get_size())))
        self.assertEqual(found, sorted(found, key=lambda message: message[0]))
        return found

    def test_the_table_agrees_with_midi(self):
        self.save_tune()
        rows = self.table(f"{SOURCE} ! sinepitch")
        self.assertEqual(
            ",".join(rows[0]), "onset,offset,key,cents,velocity,voice,channel"
        )
        self.assertEqual([row["key"] for row in rows], KEYS)
        for i, row in enumerate(rows):
            self.assertAlmostEqual(row["onset"], i / 2, delta=0.03)
            self.assertAlmostEqual(row["offset"], (i + 1) / 2, delta=0.04)
            self.assertAlmostEqual(row["cents"], 0, delta=2)
        midi = mido.MidiFile(self.write(f"{SOURCE} ! sinepitch ! sineenc", "out.mid"))
        self.assertEqual(
            [(m.note, m.velocity) for m in midi if m.type == "note_on"],
            [(row["key"], row["velocity"]) for row in rows],
        )

    def test_rows_are_in_order_of_onset(self):
        self.save(
            pluck(50, seconds=1)
            + np.r_[np.zeros(4000), pluck(65, seconds=0.25), np.zeros(8000)]
        )
        rows = self.table(f"{SOURCE} ! sinepitch voices=2")
        self.assertEqual([row["key"] for row in rows], [50, 65])
        self.assertGreater(rows[0]["offset"], rows[1]["offset"])

    def test_files_keep_what_notes_need(self):
        self.save_tune()
        direct = self.table(f"{SOURCE} ! sinepitch")
        for name in "pitch-csv", "jsonl", "sdif", "mirex":
            self.write(f"{SOURCE} ! sinepitch ! sineenc format={name}", "kept")
            rows = self.table("filesrc location=kept ! sinedec")
            found = [(row["key"], row["velocity"]) for row in rows]
            if name == "mirex":
                self.assertEqual(found[-3:], [(57, 80), (60, 80), (64, 80)])
            else:
                self.assertEqual(found, [(r["key"], r["velocity"]) for r in direct])

    def test_events_are_timed_and_tick(self):
        self.save_tune()
        source = SOURCE.replace("in.wav", str(self.folder / "in.wav"))
        found = self.messages(f"{source} ! sinepitch ! sineenc format=midi-events")
        ons = [(time, data[1]) for time, data in found if data[0] == 0x90]
        self.assertEqual([key for _, key in ons], KEYS)
        np.testing.assert_allclose([t for t, _ in ons], [0, 0.5, 1, 1.5], atol=0.03)
        self.assertEqual(sum(data[0] == 0x80 for _, data in found), len(KEYS))
        self.assertLess(np.diff([t for t, _ in found if t < 1.89]).max(), 0.021)
        self.assertAlmostEqual(found[-1][0], 2)

    def test_a_gap_ends_the_notes(self):
        def drop_late_buffers(pad, info):
            buffer = info.get_buffer()
            if buffer.pts < Gst.SECOND // 2:
                return Gst.PadProbeReturn.OK
            pad.send_event(Gst.Event.new_gap(buffer.pts, buffer.duration))
            return Gst.PadProbeReturn.DROP

        found = self.messages(
            "audiotestsrc wave=saw num-buffers=10 samplesperbuffer=4410"
            " ! audio/x-raw,rate=44100 ! sinepitch"
            " ! sineenc name=enc format=midi-events",
            drop_late_buffers,
        )
        (end,) = [time for time, data in found if data[0] == 0x80]
        self.assertAlmostEqual(end, 0.56, delta=0.015)
        self.assertAlmostEqual(found[-1][0], 1, delta=0.01)

    def test_events_declare_their_latency(self):
        def latency(name):
            pipeline = Gst.parse_launch(
                "audiotestsrc is-live=true ! sinepitch"
                f" ! sineenc name=enc format={name} ! fakesink"
            )
            self.addCleanup(pipeline.set_state, Gst.State.NULL)
            pipeline.set_state(Gst.State.PLAYING)
            pipeline.get_state(60 * Gst.SECOND)
            query = Gst.Query.new_latency()
            self.assertTrue(pipeline.get_by_name("enc").srcpads[0].query(query))
            return query.parse_latency().min_latency

        self.assertEqual(latency("midi-events") - latency("mirex"), 120 * Gst.MSECOND)

    def test_fluiddec_plays_the_tune_at_its_pitch(self):
        self.save_tune(a4=428)
        rows = self.table(
            f"{SOURCE} ! sinepitch a4-frequency=428 ! sineenc format=midi-events"
            f" ! fluiddec soundfont={FONT} synth-reverb=false synth-chorus=false"
            " ! audioconvert ! sinepitch a4-frequency=428"
        )
        self.assertEqual([row["key"] for row in rows], KEYS)
        for row in rows:
            self.assertAlmostEqual(row["cents"], 0, delta=15)

    def warnings(self, element):
        line = f"{SOURCE} ! {element} ! fakesink"
        done = self.call("gst-launch-1.0", *line.split())
        text = done.stdout + done.stderr
        return [line for line in text.splitlines() if "cancel in the downmix" in line]

    def test_channels_that_cancel_get_one_warning(self):
        tone = np.tile(pluck(57), 3)
        self.save(np.c_[tone, -0.9 * tone])
        for element in "sinepitch", "sinepartials method=peak", "sinescope":
            (warning,) = self.warnings(element)
            self.assertIn("channel=0", warning)
            self.assertEqual(self.warnings(f"{element} channel=0"), [])
        self.assertEqual(len(self.warnings("sineseparate voices=1")), 1)
        self.assertEqual(self.warnings("sineseparate voices=2"), [])
        self.assertEqual(self.warnings("sinepitch multi-channel=true"), [])
        for other in 0 * tone, tone, np.tile(pluck(61), 3):
            self.save(np.c_[tone, other])
            self.assertEqual(self.warnings("sinepitch"), [])


if __name__ == "__main__":
    unittest.main()
