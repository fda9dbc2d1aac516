# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the makers of material share: a sound with its known pitch.

These work in double precision, unlike their namesakes in ../audio.py, which
would make other scenes of the same seeds.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

from ..audio import Audio, Random

RATE = 8000
HOP = 80
UNSURE = -1.0

Signal = NDArray[np.floating]
Values = TypeVar("Values", float, Signal)
Notes = list[tuple[int, int, float]]  # start (ms), end (ms), MIDI pitch
Scene = tuple[Audio, Signal]  # samples, and f0 with a row for each stem


@dataclass
class Stem:
    """Samples, and f0 every 10 ms: 0 where unvoiced, UNSURE where unknown."""

    samples: Signal
    f0: Signal


def unit(samples: Signal) -> Signal:
    return np.asarray(samples / (np.sqrt(np.mean(samples**2)) + 1e-12))


def mix(signals: Iterable[Signal]) -> Signal:
    return np.asarray(sum(signals))


def gain(db: Values) -> Values:
    return 10 ** (db / 20)


def hertz(midi: Values) -> Values:
    return 440 * 2 ** ((midi - 69) / 12)


def smooth(values: Signal, width: float) -> Signal:
    """Hann-weighted mean over about `width` values."""
    half = max(int(width / 2), 1)
    kernel = np.hanning(2 * half + 3)[1:-1]
    return np.convolve(np.pad(values, half, "edge"), kernel / kernel.sum(), "valid")


def wander(rng: Random, count: int, step: float) -> Signal:
    """A random curve of unit size that turns about every `step` values."""
    knots = rng.standard_normal(int(count / step) + 3)
    place = np.arange(count) / step + rng.random()
    left = place.astype(int)
    part = place - left
    rise = knots[left + 1] - knots[left]
    return np.asarray(knots[left] + rise * part * part * (3 - 2 * part))


def per_sample(per_ms: Signal) -> Signal:
    count = len(per_ms)
    return np.interp(np.arange(count * 8) / 8, np.arange(count), per_ms)


def filtered(samples: Signal, kind: str, edge: float, order: int = 2) -> Signal:
    sections = butter(order, edge, kind, fs=RATE, output="sos")
    return np.asarray(sosfilt(sections, samples))


def coloured(rng: Random, samples: Signal, tilt: float, ripple: float) -> Signal:
    """Tilts the spectrum (dB an octave) and ripples it at random (dB)."""
    spectrum = np.fft.rfft(samples)
    octave = np.log2(np.maximum(np.linspace(0, RATE / 2, len(spectrum)), 25) / 25)
    curve = ripple * wander(rng, 128, rng.uniform(6, 30))
    db = tilt * octave + np.interp(octave * 17, np.arange(128), curve)
    return unit(np.fft.irfft(spectrum * gain(db), len(samples)))
