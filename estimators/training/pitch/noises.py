# SPDX-License-Identifier: LGPL-2.1-or-later
"""Noises, among them those that have a pitch of their own."""

from collections.abc import Callable

import numpy as np
from scipy.signal import fftconvolve

from ..audio import Random, log_uniform
from .stems import (
    HOP,
    RATE,
    Signal,
    Stem,
    coloured,
    gain,
    mix,
    per_sample,
    unit,
    wander,
)
from .voices import harmonics


def steady(rng: Random, frames: int) -> Signal:
    white = rng.standard_normal(frames * HOP)
    return coloured(rng, white, rng.uniform(-7, 2), rng.uniform(0, 7))


def gusts(rng: Random, frames: int) -> Signal:
    def layer() -> Signal:
        swell = wander(rng, 10 * frames, log_uniform(rng, 40, 1500))
        return steady(rng, frames) * per_sample(gain(rng.uniform(2, 8) * swell))

    return unit(layer() + layer())


def clatter(rng: Random, frames: int) -> Signal:
    """Knocks and drops on things that ring."""
    count = frames * HOP
    out = np.zeros(count)
    t = np.arange(RATE // 2) / RATE
    for _ in range(rng.integers(1, 5)):
        decay = log_uniform(rng, 0.003, 0.12)
        ring = rng.standard_normal(len(t)) * np.exp(-t / log_uniform(rng, 0.001, 0.03))
        for _ in range(rng.integers(0, 6)):
            mode = np.sin(2 * np.pi * log_uniform(rng, 70, 3800) * t)
            ring += rng.random() * mode * np.exp(-t / decay)
        hits = np.zeros(count)
        places = rng.integers(
            count, size=1 + int(frames * log_uniform(rng, 0.004, 0.2))
        )
        hits[places] = gain(rng.normal(0, 7, len(places)))
        out += unit(fftconvolve(hits, ring)[:count])
    return unit(unit(out) + steady(rng, frames) * gain(rng.uniform(-20, 3)))


def drone(rng: Random, frames: int, hz: float, unsteadiness: float) -> Signal:
    orders = np.arange(1, 81)
    amplitudes = orders ** -rng.uniform(0.2, 1.8) * gain(rng.normal(0, 6, 80))
    amplitudes[rng.integers(2) :: 2] *= gain(-rng.uniform(0, 25) * rng.integers(2))
    count = 10 * frames
    bend = wander(rng, count, rng.uniform(800, 4000)) + 0.1 * wander(rng, count, 40)
    path = per_sample(hz * 2 ** (unsteadiness * bend / 12))
    return unit(harmonics(path, amplitudes, rng.uniform(0, 7, 80)))


def hum(
    rng: Random, frames: int, hz: float | None = None, roar_db: float | None = None
) -> Signal:
    tone = drone(
        rng, frames, hz or rng.choice([50, 60, 100, 120]), log_uniform(rng, 0.001, 0.05)
    )
    return unit(tone + steady(rng, frames) * gain(roar_db or rng.uniform(-30, 3)))


def whirr(rng: Random, frames: int) -> Signal:
    """Fans and motors: narrow bands of noise, and a few unrelated whistles."""
    count = frames * HOP
    hz = np.fft.rfftfreq(count, 1 / RATE)
    response = np.zeros(len(hz))
    for _ in range(rng.integers(2, 14)):
        width, centre = log_uniform(rng, 0.5, 40), log_uniform(rng, 45, 2500)
        response += gain(rng.normal(0, 5)) / np.sqrt(width + (hz - centre) ** 2 / width)
    bands = np.fft.irfft(np.fft.rfft(rng.standard_normal(count)) * response, count)
    return unit(unit(bands) + steady(rng, frames) * gain(rng.uniform(-10, 8)))


def engine(rng: Random, frames: int, roar_db: float | None = None) -> Signal:
    tone = drone(rng, frames, log_uniform(rng, 15, 160), log_uniform(rng, 0.05, 2))
    tone *= per_sample(gain(rng.uniform(0, 3) * wander(rng, 10 * frames, 60)))
    roar = steady(rng, frames) * (1 + rng.uniform(0, 0.5) * tone)
    return unit(coloured(rng, tone, 0, 5) + roar * gain(roar_db or rng.uniform(-18, 5)))


def babble(rng: Random, frames: int, speak: Callable[[], Stem]) -> Signal:
    talkers = [
        speak().samples * gain(rng.normal(0, 2)) for _ in range(rng.integers(4, 11))
    ]
    crowd = mix(np.roll(talker, rng.integers(frames * HOP)) for talker in talkers)
    return unit(reverberate(rng, crowd, rng.uniform(-6, 15)))


def reverberate(rng: Random, samples: Signal, direct_db: float) -> Signal:
    seconds = log_uniform(rng, 0.15, 1.3)
    t = np.arange(int(0.7 * seconds * RATE)) / RATE
    room = rng.standard_normal(len(t)) * gain(-60 * t / seconds) * (t > 0.003)
    room *= gain(-direct_db) / np.linalg.norm(room)
    room[0] = 1
    return np.asarray(fftconvolve(samples, room)[: len(samples)])
