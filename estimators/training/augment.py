# SPDX-License-Identifier: LGPL-2.1-or-later
"""Makes one recording into many: another speed, microphone and room."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from . import audio, corpus
from .audio import Audio, Random, log_uniform
from .corpus import Collection

OCTAVES = np.linspace(0, 11, 221, dtype=np.float32)  # over LOWEST_HZ
LOWEST_HZ = 12.0
CURVE_HZ = LOWEST_HZ * 2**OCTAVES


def high_pass(hz: float, order: float) -> Audio:
    """Like the other curves, in dB at CURVE_HZ."""
    return np.asarray(
        -10 * np.log10(1 + (hz / CURVE_HZ.astype(float)) ** (2 * order)), "f4"
    )


def low_pass(hz: float, order: float) -> Audio:
    return np.asarray(
        -10 * np.log10(1 + (CURVE_HZ.astype(float) / hz) ** (2 * order)), "f4"
    )


def colouring(rng: Random, tilt: float, ripple: float) -> Audio:
    """A tilt in dB an octave, with random ripples of so many dB."""
    ripples = audio.wander(rng, len(OCTAVES), rng.uniform(8, 40))
    return np.asarray(tilt * (OCTAVES - 6) + ripple * ripples, "f4")


def resonance(hz: float, octaves: float, db: float) -> Audio:
    distance = (OCTAVES - np.log2(hz / LOWEST_HZ)) / octaves
    return np.asarray(db / (1 + distance**2), "f4")


@dataclass
class Studio:
    """Makes sounds of one length and rate, with an RMS of 1."""

    rng: Random
    rate: int
    count: int  # samples
    rooms: Collection

    def __post_init__(self) -> None:
        hz = np.linspace(0, self.rate / 2, self.count // 2 + 1, dtype=np.float32)
        places = np.log2(np.maximum(hz, LOWEST_HZ) / LOWEST_HZ) / OCTAVES[1]
        self.curve_points = np.minimum(places.round(), len(OCTAVES) - 1).astype(np.intp)

    @property
    def seconds(self) -> float:
        return self.count / self.rate

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def slow(self, curve: Audio) -> Audio:
        return audio.stretch(curve, self.count)

    def wander(self, seconds: float) -> Audio:
        """A curve for slow(), with a value every 4 ms, that turns this often."""
        return audio.wander(self.rng, int(self.seconds * 250) + 2, seconds * 250)

    def room(self, direct_db: float) -> Audio:
        """A measured or a synthetic response, with the direct sound so much over it."""
        rng = self.rng
        if self.chance(0.5):
            samples, rate = self.rooms.draw(rng, self.rate)
            tail = audio.resample(samples.astype(np.float32), rate, self.rate)
        else:
            length = int(log_uniform(rng, 0.15, 2) * self.rate)
            tail = audio.white(rng, length) * audio.gains(
                np.linspace(0, -60, length, dtype="f4")
            )
        tail = tail[: self.count].copy()
        tail[: self.rate // 300] = 0
        tail *= audio.gain(-direct_db) / (np.linalg.norm(tail) + np.float32(1e-9))
        tail[0] = 1
        return tail

    def shape(self, samples: Audio, curve: Audio, room: Audio | None = None) -> Audio:
        """Filters a sound, and resamples it from any length to the studio's."""
        spectrum = np.zeros(self.count // 2 + 1, np.complex64)
        part = fft.rfft(samples)[: len(spectrum)]
        spectrum[1 : len(part)] = part[1:]
        spectrum *= audio.gains(curve)[self.curve_points]
        if room is not None:
            spectrum *= fft.rfft(room, self.count)
        return audio.unit(fft.irfft(spectrum, self.count))

    def noise(self, curve: Audio) -> Audio:
        spectrum = audio.white(self.rng, self.count + 2).view(np.complex64)
        spectrum *= audio.gains(curve)[self.curve_points]
        spectrum[0] = 0
        return audio.unit(fft.irfft(spectrum, self.count))

    def excerpt(self, recordings: Collection, speed: float) -> Audio:
        """As many samples of a recording as shape() will play at this speed."""
        samples, rate = recordings.draw(self.rng, self.rate)
        length = max(round(self.seconds * rate * speed / 1024), 1)
        return corpus.excerpt(self.rng, samples, 1024 * fft.next_fast_len(length, True))
