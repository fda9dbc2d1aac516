# SPDX-License-Identifier: LGPL-2.1-or-later
"""docs/metas.md is enough to read the metas and messages from Python."""

import re
import struct
import sys
import unittest

import gi
import registry
from workspace import SOURCE, Workspace, needs_introspection

PAGE = (SOURCE / "docs/metas.md").read_text()
CODES = {"uint64": "Q", "uint32": "I", "int32": "i", "float": "f", "double": "d"}
TYPES = {"guint64": "uint64", "guint": "uint", "gint": "int", "gdouble": "double"}
TYPES |= {"gboolean": "boolean", "GValueArray": "list", "GBytes": "bytes"}
RECORDS = {
    "sinepartials": ("partials", "Partial", "partial-stride"),
    "sinepitch": ("pitches", "Pitch", "pitch-stride"),
}


def section(title):
    return re.search(rf"^#+ {title}\n(.*?)^#", PAGE, re.M | re.S)[1]


def rows(title):
    """The cells of the section's table, without its head."""
    lines = [line for line in section(title).splitlines() if line.startswith("|")]
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines[2:]]


def stated_fields(title, kinds):
    return {name: type_ for name, type_, of, _ in rows(title) if of in ("both", *kinds)}


def real_fields(structure):
    return {name: TYPES[type_] for name, type_ in registry.fields(structure).items()}


def unpack(meta, field, title, stride_field):
    data, stride = meta.get_value(field).get_data() or b"", meta.get_value(stride_field)
    assert f"{stride} bytes" in section(title)
    return [
        {
            name: struct.unpack_from(CODES[type_], data, start + int(offset))[0]
            for offset, type_, name, _ in rows(title)
        }
        for start in range(0, len(data), stride)
    ]


def read_frames(buffers, analyser):
    for buffer in buffers:
        meta = registry.meta(buffer, analyser)
        records = unpack(meta, *RECORDS[analyser])
        points, bands = [], []
        if meta.has_field("points"):
            points = unpack(meta, "points", "Point", "point-stride")
        if meta.has_field("bands"):
            bands = unpack(meta, "bands", "Band", "band-stride")
        for frame in unpack(meta, "frames", "Frame", "frame-stride"):
            frame["records"] = records[frame["first_record"] :][: frame["n_records"]]
            frame["points"] = points[frame["first_point"] :][: frame["n_points"]]
            frame["bands"], bands = bands[: frame["n_bands"]], bands[frame["n_bands"] :]
            yield frame


class Metas(Workspace):
    def test_the_fields_are_the_stated_ones(self):
        for analyser, settings, *kinds in (
            ("sinepartials", "", "partials"),
            ("sinepartials", "noise=true", "partials", "noise"),
            ("sinepitch", "", "pitches"),
        ):
            buffers, posted = registry.observe(analyser, settings)
            meta = registry.meta(buffers[0], analyser)
            self.assertEqual(real_fields(meta), stated_fields("Fields", kinds))
            self.assertEqual(posted[-1].get_name(), analyser)
            self.assertEqual(real_fields(posted[-1]), stated_fields("Messages", kinds))

    def test_the_stated_layouts_give_what_the_messages_hold(self):
        for analyser in RECORDS:
            buffers, posted = registry.observe(analyser, "channel=0")
            frames = list(read_frames(buffers, analyser))
            self.assertTrue(frames[20]["records"])
            for frame, message in zip(frames, posted, strict=True):
                for name in ("timestamp", "serial", "channel"):
                    self.assertEqual(frame[name], message.get_value(name))
                for _, _, name, _ in rows(RECORDS[analyser][1]):
                    if name not in ("first_point", "n_points"):
                        self.assertEqual(
                            [record[name] for record in frame["records"]],
                            message.get_value(name.replace("_", "-")),
                        )

    def test_the_stated_layout_gives_paths(self):
        buffers, _ = registry.observe("sinepartials", "method=vocoder window-ms=94")
        paths = [
            (partial, frame["points"][partial["first_point"] :][: partial["n_points"]])
            for frame in read_frames(buffers, "sinepartials")
            for partial in frame["records"]
            if partial["n_points"]
        ]
        self.assertGreater(len(paths), 10)
        for partial, path in paths:
            middle = path[len(path) // 2]
            self.assertEqual(len(path), partial["n_points"])
            self.assertTrue(-0.0236 < path[0]["offset"] < middle["offset"] == 0)
            for name in ("frequency", "amplitude", "phase"):
                self.assertAlmostEqual(middle[name], partial[name], delta=0.001)

    def test_the_stated_layout_gives_noise(self):
        buffers, posted = registry.observe("sinepartials", "noise=true")
        frames = read_frames(buffers, "sinepartials")
        for frame, message in zip(frames, posted, strict=True):
            for _, _, name, _ in rows("Band"):
                values = [band[name] for band in frame["bands"]]
                self.assertEqual(values, message.get_value(f"noise-{name}"))

    def test_every_accessor_is_named(self):
        header = (SOURCE / "gst/sinemodel/gstsinemeta.h").read_text()
        self.assertEqual(
            set(re.findall(r"`(gst_\w*sine\w+)", PAGE)),
            set(re.findall(r"SM_API (?!GType).*?(\w+) \(", header)),
        )

    def test_gst_launch_prints_the_messages(self):
        line = "audiotestsrc num-buffers=10 ! sinepartials max-partials=1 ! sinepitch"
        text = self.call("gst-launch-1.0", "-m", *line.split(), "!", "fakesink").stdout
        for analyser in RECORDS:
            self.assertRegex(text, rf"{analyser}, .* frequency=\S*< \S*4(39|40)\b")
        self.assertRegex(text, r"note-name=\S*< \S*A4 >")


@needs_introspection
class Introspection(Workspace):
    def frames(self, buffers, kind):
        gi.require_version("GstSinemodel", "1.0")
        from gi.repository.GstSinemodel import FrameKind, buffer_get_sine_frames

        kind = getattr(FrameKind, kind)
        return [f for buffer in buffers for f in buffer_get_sine_frames(buffer, kind)]

    def assert_same(self, objects, records):
        for found, record in zip(objects, records, strict=True):
            self.assertEqual({name: getattr(found, name) for name in record}, record)

    def test_frames_hold_what_the_bytes_do(self):
        for analyser, settings, kind, method in (
            ("sinepartials", "method=vocoder noise=true", "PARTIALS", "get_partials"),
            ("sinepitch", "", "PITCH", "get_pitches"),
        ):
            buffers, _ = registry.observe(analyser, settings)
            unpacked = list(read_frames(buffers, analyser))
            self.assertTrue(unpacked[20]["records"])
            self.assertEqual(any(f["points"] for f in unpacked), kind == "PARTIALS")
            for frame, wanted in zip(self.frames(buffers, kind), unpacked, strict=True):
                self.assertEqual(frame.timestamp, wanted["timestamp"])
                self.assertEqual(frame.serial, wanted["serial"])
                self.assertEqual(frame.get_channel(), wanted["channel"])
                self.assert_same(getattr(frame, method)(), wanted["records"])
                self.assert_same(frame.get_points(), wanted["points"])
                self.assert_same(frame.get_bands(), wanted["bands"])

    def test_records_outlive_their_frames_and_buffers(self):
        buffers, _ = registry.observe("sinepartials")
        wanted = [r for f in read_frames(buffers, "sinepartials") for r in f["records"]]
        frames = self.frames(buffers, "PARTIALS")
        del buffers
        partials = [partial for frame in frames for partial in frame.get_partials()]
        del frames
        registry.observe("sinepartials", "method=peak")  # reuses the freed memory
        self.assert_same(partials, wanted)

    def test_a_buffer_without_the_meta_has_no_frames(self):
        self.assertEqual(self.frames(registry.observe("sinepitch")[0], "PARTIALS"), [])

    def test_the_stated_program_runs(self):
        program = re.search(r"```python\n(.*?)```", PAGE, re.S)[1]
        lines = self.call(sys.executable, "-c", program).stdout.splitlines()
        self.assertAlmostEqual(float(lines[len(lines) // 2].split()[2]), 440, delta=0.1)


if __name__ == "__main__":
    unittest.main()
