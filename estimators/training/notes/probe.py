# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library's own pitch, features and note tracker, through probe.c."""

import ctypes
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..audio import Audio
from ..layers import Array

HOP = 0.01  # seconds
FEATURES = 39 * 9 + 9  # in an SmOnsetFeatures

# The fields of an SmPitch that notes depend on.
RECORD = np.dtype(
    {
        "names": ["voice", "frequency", "level", "onset_strength"],
        "formats": ["u8", "f8", "f4", "f4"],
        "offsets": [0, 8, 52, 56],
        "itemsize": 64,
    }
)
PITCH_WORD = 2  # of an SmNotePoint

Doubles = NDArray[np.float64]
Places = NDArray[np.int64]  # rows of probe.c's Place


class CTrack(ctypes.Structure):
    _fields_ = [
        ("records", ctypes.c_void_p),
        *((name, ctypes.c_int) for name in ("n_frames", "voices")),
        ("hop", ctypes.c_double),
    ]


@dataclass
class Track:
    records: NDArray[np.void]  # [frame, slot]
    hop: float = HOP

    def to_c(self) -> object:
        return ctypes.byref(
            CTrack(self.records.ctypes.data, *self.records.shape, self.hop)
        )


def track(probe: ctypes.CDLL, sound: Audio, rate: int, voices: int) -> Track:
    sound = np.ascontiguousarray(sound, "f4")
    made = Track(np.zeros((int(len(sound) / rate / HOP), voices), RECORD))
    probe.probe_notes_track(sound.ctypes, len(sound), rate, made.to_c())
    return made


def list_points(probe: ctypes.CDLL, one: Track) -> Doubles:
    """As [voice, frame, word]."""
    words = probe.probe_notes_get_point_size() // 8
    points = np.zeros((*one.records.shape[::-1], words))
    probe.probe_notes_list_points(one.to_c(), points.ctypes)
    return points


def describe(probe: ctypes.CDLL, points: Doubles, places: Places, out: Array) -> None:
    probe.probe_notes_describe(points.ctypes, places.ctypes, len(places), out.ctypes)


def get_odds(
    probe: ctypes.CDLL, weights: bytes, points: Doubles, place: Places
) -> float:
    function, size = probe.probe_notes_get_odds, ctypes.c_size_t(len(weights))
    function.restype = ctypes.c_float
    return float(function(weights, size, points.ctypes, place.ctypes))


def hear(
    probe: ctypes.CDLL, weights: bytes, one: Track, lookahead_ms: float = 500
) -> Doubles:
    """Rows of onset, offset and key."""
    notes = np.zeros((2000, 3))
    count = probe.probe_notes_hear(
        weights,
        ctypes.c_size_t(len(weights)),
        one.to_c(),
        ctypes.c_double(lookahead_ms),
        notes.ctypes,
        len(notes),
    )
    return notes[:count]
