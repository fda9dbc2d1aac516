# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library's own features and inference, through probe.c."""

import ctypes
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..audio import Audio
from ..layers import Array

# As in enhance/cells.h, feature-kernels.h and frame-features.h.
BANDS, BAND_CELLS, FEATURES, CONDITIONS = 32, 8, 16, 8
CELLS = BANDS * BAND_CELLS


class Keep(IntEnum):
    ANY = 0
    SPEECH = 1
    MUSIC = 2


@dataclass
class Settings:
    rate: int
    hop: int  # samples
    lookahead: int  # frames
    keep: Keep
    min_frequency: float
    max_frequency: float


@dataclass
class Description:
    features: Array  # a row for each frame, laid out as SmFeatures is
    powers: Array  # [frame, mixture | cross | target, cell]
    edges: Array  # of the cells, in Hz


class Job(ctypes.Structure):
    _fields_ = [
        *((n, ctypes.c_int) for n in ("rate", "channels", "hop", "lookahead", "keep")),
        ("n_frames", ctypes.c_int),
        *((n, ctypes.c_double) for n in ("min_frequency", "max_frequency")),
        *((n, ctypes.c_void_p) for n in ("mixture", "target", "features", "powers")),
        ("edges", ctypes.c_void_p),
    ]


def describe(
    probe: ctypes.CDLL, settings: Settings, mixture: Audio, target: Audio
) -> Description:
    """Both sounds are [sample, channel]."""
    frames = len(mixture) // settings.hop
    mixture, target = (np.ascontiguousarray(x, "f4") for x in (mixture, target))
    out = Description(
        np.empty((frames, CELLS * FEATURES + CONDITIONS), np.float32),
        np.empty((frames, 3, CELLS), np.float32),
        np.empty(CELLS + 1, np.float32),
    )
    arrays = {"mixture": mixture, "target": target, **vars(out)}
    job = Job(
        channels=mixture.shape[1],
        n_frames=frames,
        **vars(settings),
        **{name: array.ctypes.data for name, array in arrays.items()},
    )
    probe.probe_enhancer_describe(ctypes.byref(job))
    return out


def run(probe: ctypes.CDLL, weights: bytes, features: Array) -> Array:
    """The gains, [frame, cell], that the library gets from a weight file."""
    gains = np.empty((len(features), CELLS), np.float32)
    probe.probe_enhancer_run(
        weights,
        ctypes.c_size_t(len(weights)),
        ctypes.c_void_p(features.ctypes.data),
        len(features),
        ctypes.c_void_p(gains.ctypes.data),
    )
    return gains
