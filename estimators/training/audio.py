# SPDX-License-Identifier: LGPL-2.1-or-later
"""Small operations on mono audio, and the random curves that shape it."""

from math import gcd
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy.signal import resample_poly

Audio = NDArray[np.float32]
Random = np.random.Generator


def read(path: Path, seconds: int | None = None) -> tuple[Audio, int]:
    """The downmix of a file or of its first seconds, and its rate."""
    most = seconds * soundfile.info(path).samplerate if seconds else -1
    samples, rate = soundfile.read(path, most, dtype="float32", always_2d=True)
    return samples.mean(axis=1), rate


def resample(samples: Audio, rate: int, new_rate: int) -> Audio:
    if rate == new_rate:
        return samples
    common = gcd(rate, new_rate)
    up, down = new_rate // common, rate // common
    return np.asarray(resample_poly(samples, up, down, window=("kaiser", 7)), "f4")


def rms(samples: Audio) -> float:
    return float(np.sqrt(np.vdot(samples, samples) / samples.size))


def unit(samples: Audio) -> Audio:
    """Scaled to an RMS of 1, unless silent."""
    return samples * np.float32(1 / (rms(samples) + 1e-12))


def gain(db: float) -> np.float32:
    return np.float32(10 ** (db / 20))


def gains(db: Audio) -> Audio:
    return np.asarray(np.exp(db * np.float32(np.log(10) / 20)), "f4")


def block_levels(samples: Audio, block: int) -> Audio:
    """In dB, of each whole block of samples."""
    blocks = samples[: len(samples) // block * block].reshape(-1, block)
    return np.asarray(10 * np.log10(np.mean(blocks**2, axis=1) + 1e-14), "f4")


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def white(rng: Random, count: int) -> Audio:
    return rng.standard_normal(count, dtype=np.float32)


def wander(rng: Random, count: int, step: float) -> Audio:
    """A smooth random curve of unit size that turns about every `step` values."""
    knots = white(rng, int(count / step) + 3)
    place = np.arange(count) / step + rng.random()
    left = place.astype(int)
    part = (place - left).astype(np.float32)
    rise = knots[left + 1] - knots[left]
    return np.asarray(knots[left] + rise * part * part * (3 - 2 * part), "f4")


def stretch(curve: Audio, count: int) -> Audio:
    """A slow curve, interpolated linearly to `count` values."""
    step = -(-count // (len(curve) - 1))
    ramp = np.arange(step, dtype=np.float32) / step
    lines = curve[:-1, None] + np.diff(curve)[:, None] * ramp
    return np.asarray(lines.ravel()[:count], "f4")
