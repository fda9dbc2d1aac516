# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the makers of material share: a sound with its known pitch."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, sosfilt

RATE = 8000
HOP = 80
UNSURE = -1.0


@dataclass
class Stem:
    """Samples, and f0 every 10 ms: 0 where unvoiced, UNSURE where unknown."""

    samples: np.ndarray
    f0: np.ndarray


def unit(samples):
    return samples / (np.sqrt(np.mean(samples**2)) + 1e-12)


def gain(db):
    return 10 ** (db / 20)


def hertz(midi):
    return 440 * 2 ** ((midi - 69) / 12)


def log_uniform(rng, low, high):
    return low * (high / low) ** rng.random()


def smooth(values, width):
    """Hann-weighted mean over about `width` values."""
    half = max(int(width / 2), 1)
    kernel = np.hanning(2 * half + 3)[1:-1]
    return np.convolve(np.pad(values, half, "edge"), kernel / kernel.sum(), "valid")


def wander(rng, count, step):
    """A random curve of unit size that turns about every `step` values."""
    knots = rng.standard_normal(int(count / step) + 3)
    place = np.arange(count) / step + rng.random()
    left = place.astype(int)
    part = place - left
    return knots[left] + (knots[left + 1] - knots[left]) * part * part * (3 - 2 * part)


def per_sample(per_ms):
    count = len(per_ms)
    return np.interp(np.arange(count * 8) / 8, np.arange(count), per_ms)


def filtered(samples, kind, edge, order=2):
    return sosfilt(butter(order, edge, kind, fs=RATE, output="sos"), samples)


def coloured(rng, samples, tilt, ripple):
    """Tilts the spectrum (dB an octave) and ripples it at random (dB)."""
    spectrum = np.fft.rfft(samples)
    octave = np.log2(np.maximum(np.linspace(0, RATE / 2, len(spectrum)), 25) / 25)
    curve = ripple * wander(rng, 128, rng.uniform(6, 30))
    db = tilt * octave + np.interp(octave * 17, np.arange(128), curve)
    return unit(np.fft.irfft(spectrum * gain(db), len(samples)))
