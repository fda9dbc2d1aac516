#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Read a recording's partials and pitch into numpy, with plain PyGObject.

Usage: to_numpy.py RECORDING OUT.npz
"""

import sys
from typing import Any

import gi
import numpy as np
from numpy.typing import NDArray

gi.require_version("Gst", "1.0")
from gi.repository import Gst

Table = NDArray[np.void]

# The leading fields of the metas' packed records; see docs/metas.md.
FRAME = [("time", "u8"), ("serial", "u8"), ("channel", "i4")]
FRAME += [("first", "u4"), ("count", "u4")]
PARTIAL = [("track", "u8"), ("frequency", "f8"), ("amplitude", "f8"), ("phase", "f8")]
PARTIAL += [("frequency_slope", "f8"), ("amplitude_slope", "f8")]
PITCH = [("voice", "u8"), ("frequency", "f8"), ("slope", "f8")]
PITCH += [("confidence", "f8"), ("harmonicity", "f8")]

# For each kind of record: its meta, the field with its stride, and its layout.
KINDS = {
    "partials": ("GstSinePartialsMeta", "partial-stride", PARTIAL),
    "pitches": ("GstSinePitchMeta", "pitch-stride", PITCH),
}


def unpack(meta: Any, field: str, stride: str, layout: list[tuple[str, str]]) -> Table:
    """Later versions may add to a record, so its size comes from the meta."""
    names, formats = zip(*layout, strict=True)
    dtype = np.dtype(
        {"names": names, "formats": formats, "itemsize": meta.get_value(stride)}
    )
    return np.frombuffer(meta.get_value(field).get_data() or b"", dtype)


def read_rows(sample: Any, kind: str) -> Table:
    """One row for each record, with its frame's stream time in seconds."""
    name, stride, layout = KINDS[kind]
    buffer, segment = sample.get_buffer(), sample.get_segment()
    meta = buffer.get_custom_meta(name).get_structure()
    frames = unpack(meta, "frames", "frame-stride", FRAME)
    records = unpack(meta, kind, stride, layout)

    rows = np.zeros(len(records), [("time", "f8"), *layout])
    for column, _ in layout:
        rows[column] = records[column]
    for time, _, _, first, count in frames.tolist():
        time = segment.to_stream_time(Gst.Format.TIME, time)
        rows["time"][first : first + count] = time / Gst.SECOND
    return rows


def analyse(path: str) -> dict[str, Table]:
    """Tables of "partials" and "pitches". An unvoiced frame has frequency 0."""
    Gst.init(None)
    pipeline = Gst.parse_launch(
        "filesrc name=file ! decodebin ! audioconvert"
        " ! sinepartials post-messages=false ! sinepitch post-messages=false"
        " ! appsink name=sink sync=false max-buffers=16"
    )
    pipeline.get_by_name("file").set_property("location", path)
    sink, bus = pipeline.get_by_name("sink"), pipeline.get_bus()
    parts = {
        kind: [np.zeros(0, [("time", "f8"), *layout])]
        for kind, (_, _, layout) in KINDS.items()
    }

    pipeline.set_state(Gst.State.PLAYING)
    try:
        while not (
            end := bus.pop_filtered(Gst.MessageType.EOS | Gst.MessageType.ERROR)
        ):
            if sample := sink.emit("try-pull-sample", 10 * Gst.MSECOND):
                for kind in KINDS:
                    parts[kind].append(read_rows(sample, kind))
    finally:
        pipeline.set_state(Gst.State.NULL)
    if end.type == Gst.MessageType.ERROR:
        raise OSError(f"{path}: {end.parse_error().gerror.message}")
    return {kind: np.concatenate(rows) for kind, rows in parts.items()}


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        tables = analyse(sys.argv[1])
        np.savez(sys.argv[2], partials=tables["partials"], pitches=tables["pitches"])
    except OSError as error:
        sys.exit(str(error))
