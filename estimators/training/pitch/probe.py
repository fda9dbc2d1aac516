# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library's own features, inference and pitch, through probe.c."""

import ctypes
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..audio import Audio
from ..layers import Array
from .stems import HOP, RATE

# As in pitch/harmonic/: frame-features.h, links.h, context-features.h and model.h.
FRAME_FEATURES, LINK_REACH = 160, 4
CONTEXT_FEATURES, POINT_FEATURES, CONTEXT_POINTS = 144, 6, 8


@dataclass
class Settings:
    voices: int
    min_frequency: float
    max_frequency: float
    hop: int = HOP  # samples


@dataclass
class Description:
    """Arrays of [frame, candidate, ...]. An empty place has a frequency of 0."""

    features: Array
    frequencies: Array
    links: NDArray[np.int32]  # age and index; only of proposals
    logits: Array  # that it sounds, and that it starts; only with the weights


class WeightFile(ctypes.Structure):
    _fields_ = [("bytes", ctypes.c_char_p), ("size", ctypes.c_size_t)]


class Job(ctypes.Structure):
    _fields_ = [
        *((n, ctypes.c_int) for n in ("voices", "hop", "n_frames", "rows")),
        *((n, ctypes.c_double) for n in ("min_frequency", "max_frequency")),
        *((n, ctypes.c_void_p) for n in ("samples", *Description.__annotations__)),
        *((n, WeightFile) for n in ("frame_weights", "context_weights")),
    ]


@dataclass
class Probe:
    library: ctypes.CDLL

    def count_rows(self, voices: int, of_context: bool = False) -> int:
        return int(self.library.probe_pitch_count_rows(voices, of_context))

    def call(
        self,
        name: str,
        samples: Audio,
        settings: Settings,
        rows: int,
        size: int,
        *weights: bytes,
    ) -> Description:
        shape = len(samples) // settings.hop, rows
        out = Description(
            np.zeros((*shape, size), "f4"),
            np.zeros(shape, "f4"),
            np.zeros((*shape, 2), "i4"),
            np.zeros((*shape, 2), "f4"),
        )
        arrays = {"samples": np.pad(samples.astype("f4"), RATE), **vars(out)}
        files = zip(("frame_weights", "context_weights"), weights, strict=False)
        job = Job(
            n_frames=shape[0],
            rows=rows,
            **vars(settings),
            **{field: array.ctypes.data for field, array in arrays.items()},
            **{field: WeightFile(data, len(data)) for field, data in files},
        )
        self.library[f"probe_pitch_{name}"](ctypes.byref(job))
        return out

    def describe_frames(
        self, samples: Audio, settings: Settings, *weights: bytes
    ) -> Description:
        """The frame network's inputs, and its outputs if given its weight file."""
        rows = self.count_rows(settings.voices)
        return self.call(
            "describe_frames", samples, settings, rows, FRAME_FEATURES, *weights
        )

    def describe_context(
        self, samples: Audio, settings: Settings, *weights: bytes
    ) -> Description:
        """The same for the context network. The frame network's file comes first."""
        rows = self.count_rows(settings.voices, True)
        return self.call(
            "describe_context", samples, settings, rows, CONTEXT_FEATURES, *weights
        )

    def label(self, samples: Audio, low: float, high: float) -> tuple[Array, Array]:
        """The frequency and confidence that the built-in weights give one voice."""
        out = self.call("label", samples, Settings(1, low, high), 1, 1)
        return out.frequencies.ravel(), out.features.ravel()
