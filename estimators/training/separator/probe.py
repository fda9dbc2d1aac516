# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library's own features and inference, through probe.c."""

import ctypes
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..audio import Audio
from ..corpus import NARROW_RATE
from ..layers import Array

RATE = NARROW_RATE  # the features end at 8 kHz
STEP = RATE // 100  # samples between frames of pitch
MAX_VOICES = 8

# As in separate/common.h, voice-features.h and pitch-observer.h.
EMBEDDING_SIZE, VOICE_FEATURES, TIMBRE_BANDS = 24, 128, 24
LEVELS, PHASES = slice(0, TIMBRE_BANDS), slice(84, 94)
PITCH, INVERSE_VOICES = 112, 127
OBSERVATION = np.dtype(
    [
        *((name, "f4") for name in ("frequency", "pitch", "slope", "confidence")),
        *((name, "i4") for name in ("tracklet", "previous")),
        *((name, "f4") for name in ("weight", "speech")),
        ("embedding", "f4", (2, EMBEDDING_SIZE)),
    ]
)
OBSERVED_FRAME = np.dtype(
    [
        ("n", "i4"),
        ("observations", OBSERVATION, MAX_VOICES),
        ("features", "f4", (MAX_VOICES, VOICE_FEATURES)),
    ]
)
VOICING = np.dtype([(n, "f4", MAX_VOICES) for n in ("frequencies", "weights", "waits")])

# As in separate/mask-features.h, mask-network.h and separator.c.
BANDS, BAND_CELLS, MASK_FEATURES, CONDITIONS, CLAIMS = 16, 8, 16, 16, 3
CELLS = BANDS * BAND_CELLS
HOP = 384  # samples

PITCH_LOOKAHEAD_MS = 150  # as in separate/voice-tracker.c

Frames = NDArray[np.void]


@dataclass
class Settings:
    voices: int
    min_frequency: float
    max_frequency: float
    lookahead_ms: float

    @property
    def pitch_lookahead_ms(self) -> float:
        return min(self.lookahead_ms / 2, PITCH_LOOKAHEAD_MS)


class Job(ctypes.Structure):
    _fields_ = [
        *((n, ctypes.c_int) for n in ("rate", "channels", "voices", "n_samples")),
        *((n, ctypes.c_double) for n in ("min_frequency", "max_frequency")),
        ("lookahead_ms", ctypes.c_double),
        ("samples", ctypes.c_void_p),
    ]


class Description(ctypes.Structure):
    _fields_ = [
        *((n, ctypes.c_int) for n in ("hop", "n_frames", "n_stems", "n_voicings")),
        *((n, ctypes.c_void_p) for n in ("voicings", "stems", "features", "products")),
    ]


def pointer(array: NDArray[np.generic]) -> ctypes.c_void_p:
    assert array.flags.c_contiguous
    return ctypes.c_void_p(array.ctypes.data)


def make_job(settings: Settings, samples: Audio) -> object:
    """The samples are [sample] or [sample, channel], and must outlive the job."""
    job = Job(
        rate=RATE,
        channels=samples.size // len(samples),
        n_samples=len(samples),
        samples=pointer(samples),
        **vars(settings) | {"lookahead_ms": settings.pitch_lookahead_ms},
    )
    return ctypes.byref(job)


def label(probe: ctypes.CDLL, settings: Settings, voice: Audio) -> Array:
    """The pitch of a voice on its own, in Hz, or 0."""
    hz = np.empty(len(voice) // STEP, np.float32)
    probe.probe_separator_label(make_job(settings, voice), pointer(hz), len(hz))
    return hz


def observe(probe: ctypes.CDLL, settings: Settings, mixture: Audio) -> Frames:
    frames = np.empty(len(mixture) // STEP, OBSERVED_FRAME)
    job = make_job(settings, mixture)
    probe.probe_separator_observe(job, pointer(frames), len(frames))
    return frames


def embed(probe: ctypes.CDLL, weights: bytes, frames: Frames) -> None:
    """Sets the observations' weights, speech and embeddings, from a weight file."""
    size = ctypes.c_size_t(len(weights))
    probe.probe_separator_embed(weights, size, pointer(frames), len(frames))


def compare(probe: ctypes.CDLL, a: Array, b: Array) -> float:
    probe.probe_separator_compare.restype = ctypes.c_float
    return float(probe.probe_separator_compare(pointer(a), pointer(b)))


def assign(probe: ctypes.CDLL, settings: Settings, frames: Frames) -> Frames:
    """What the voices do, from frames that have been embedded."""
    voicings, unused = np.zeros(len(frames), VOICING), np.zeros(1, np.float32)
    delay = int(settings.lookahead_ms - settings.pitch_lookahead_ms) // 10
    job = make_job(settings, unused)
    probe.probe_separator_assign(
        job, delay, pointer(frames), len(frames), pointer(voicings)
    )
    return voicings


def describe(
    probe: ctypes.CDLL,
    settings: Settings,
    mixture: Audio,
    stems: Audio,
    voicings: Frames,
) -> tuple[Array, Array]:
    """The masks' features, as [frame, voice, value], and the inner products of each
    voice's harmonics, the remainder and the stems, as [frame, i, j, cell]."""
    frames, sounds = len(mixture) // HOP, settings.voices + 1 + len(stems)
    size = CELLS * MASK_FEATURES + CONDITIONS
    features = np.empty((frames, settings.voices, size), np.float32)
    products = np.empty((frames, sounds, sounds, CELLS), np.float32)
    arrays = (pointer(a) for a in (voicings, stems, features, products))
    out = Description(HOP, frames, len(stems), len(voicings), *arrays)
    probe.probe_separator_describe(make_job(settings, mixture), ctypes.byref(out))
    return features, products


def claim(probe: ctypes.CDLL, weights: bytes, features: Array) -> Array:
    """One voice's odds, as [frame, claim, cell], from a weight file."""
    odds = np.empty((len(features), CLAIMS, CELLS), np.float32)
    size = ctypes.c_size_t(len(weights))
    probe.probe_separator_claim(
        weights, size, pointer(features), len(odds), pointer(odds)
    )
    return odds
