#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Read a recording's partials and pitch into numpy.

Usage: to_numpy.py RECORDING OUT.npz
"""

import sys
from typing import Any

import gi
import numpy as np
from numpy.typing import NDArray

try:
    gi.require_versions({"Gst": "1.0", "GstSinemodel": "1.0"})
except ValueError as error:
    sys.exit(f"{error}. See 'From Python' in docs/install.md.")
from gi.repository import Gst
from gi.repository.GstSinemodel import FrameKind, buffer_get_sine_frames

Table = NDArray[np.void]

PARTIAL = [("track", "u8"), ("frequency", "f8"), ("amplitude", "f8"), ("phase", "f8")]
PARTIAL += [("frequency_slope", "f8"), ("amplitude_slope", "f8")]
PITCH = [("voice", "u8"), ("frequency", "f8"), ("slope", "f8")]
PITCH += [("confidence", "f8"), ("harmonicity", "f8")]


def read_rows(sample: Any, kind: Any, columns: list[tuple[str, str]]) -> Table:
    """One row for each partial or pitch, with its frame's stream time in seconds."""
    rows = []
    for frame in buffer_get_sine_frames(sample.get_buffer(), kind):
        time = sample.get_segment().to_stream_time(Gst.Format.TIME, frame.timestamp)
        for record in frame.get_partials() or frame.get_pitches():
            rows.append((time / Gst.SECOND, *(getattr(record, c) for c, _ in columns)))
    return np.array(rows, [("time", "f8"), *columns])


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
    partials = [np.zeros(0, [("time", "f8"), *PARTIAL])]
    pitches = [np.zeros(0, [("time", "f8"), *PITCH])]

    pipeline.set_state(Gst.State.PLAYING)
    while not (end := bus.pop_filtered(Gst.MessageType.EOS | Gst.MessageType.ERROR)):
        if sample := sink.emit("try-pull-sample", 10 * Gst.MSECOND):
            partials.append(read_rows(sample, FrameKind.PARTIALS, PARTIAL))
            pitches.append(read_rows(sample, FrameKind.PITCH, PITCH))
    pipeline.set_state(Gst.State.NULL)
    if end.type == Gst.MessageType.ERROR:
        raise OSError(f"{path}: {end.parse_error().gerror.message}")
    return {"partials": np.concatenate(partials), "pitches": np.concatenate(pitches)}


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        tables = analyse(sys.argv[1])
        np.savez(sys.argv[2], partials=tables["partials"], pitches=tables["pitches"])
    except OSError as error:
        sys.exit(str(error))
