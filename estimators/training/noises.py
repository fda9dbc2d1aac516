# SPDX-License-Identifier: LGPL-2.1-or-later
"""Synthetic noises, for the kinds of which there are too few recordings."""

import numpy as np

from . import audio
from .audio import Audio, log_uniform
from .augment import Studio, colouring, high_pass, low_pass, resonance
from .tones import harmonic_tone, random_harmonics


def steady(studio: Studio) -> Audio:
    rng = studio.rng
    if studio.chance(0.25):
        white_pink_or_brown = float(rng.choice([0, 0, -3, -6]))
        return studio.noise(colouring(rng, white_pink_or_brown, 0))
    curve = colouring(rng, rng.uniform(-8, 2), rng.uniform(0, 7))
    for _ in range(rng.integers(4)):
        curve += resonance(log_uniform(rng, 60, 6000), 0.08, rng.uniform(3, 15))
    return studio.noise(curve + high_pass(log_uniform(rng, 15, 300), 2))


def over_floor(studio: Studio, sound: Audio, least_db: float, most_db: float) -> Audio:
    floor = steady(studio) * audio.gain(studio.rng.uniform(least_db, most_db))
    return audio.unit(audio.unit(sound) + floor)


def swell(studio: Studio, sound: Audio, db: float, seconds: float) -> Audio:
    return audio.unit(sound * studio.slow(audio.gains(db * studio.wander(seconds))))


def gusts(studio: Studio) -> Audio:
    """Wind, on a microphone or in the distance, and rumble."""
    rng = studio.rng

    def layer() -> Audio:
        curve = low_pass(log_uniform(rng, 40, 1200), rng.uniform(0.7, 3))
        sound = studio.noise(curve + colouring(rng, 0, 3) + high_pass(20, 2))
        return swell(studio, sound, rng.uniform(1, 9), log_uniform(rng, 0.08, 2))

    return audio.unit(layer() + layer() * audio.gain(rng.uniform(-15, 0)))


def drone(studio: Studio, hz: float, semitones: float) -> Audio:
    rng = studio.rng
    amplitudes = random_harmonics(rng, int(rng.choice([3, 8, 15, 40, 80, 160])), 7)
    path = hz * np.exp2(semitones / 12 * studio.wander(rng.uniform(0.8, 4)))
    return harmonic_tone(studio, path, amplitudes)


def hum(studio: Studio) -> Audio:
    """Of the mains, or of a transformer at twice that."""
    rng = studio.rng
    hz = rng.choice([50, 50, 60, 60, 100, 120]) * rng.normal(1, 0.002)
    return over_floor(studio, drone(studio, hz, log_uniform(rng, 1e-4, 0.02)), -45, -5)


def motor(studio: Studio) -> Audio:
    """One or two rotating parts, whose turning may beat on their roar."""
    rng = studio.rng
    tone = drone(studio, log_uniform(rng, 12, 110), log_uniform(rng, 0.003, 1))
    roar = steady(studio) * (1 + rng.uniform(0, 0.5) * tone).astype("f4")
    if studio.chance(0.5):
        other = drone(studio, log_uniform(rng, 20, 200), log_uniform(rng, 0.001, 0.1))
        tone = tone + other * audio.gain(rng.uniform(-10, 4))
    return audio.unit(tone + roar * audio.gain(rng.uniform(-25, 3)))


def whine(studio: Studio) -> Audio:
    """Steady tones of any pitch. Only what they lie under tells them from notes."""
    rng, sound = studio.rng, np.zeros(studio.count, np.float32)
    for _ in range(rng.integers(1, 4)):
        hz = log_uniform(rng, 90, 0.45 * studio.rate)
        bend = log_uniform(rng, 1e-4, 0.1) / 12 * studio.wander(2)
        amplitudes = random_harmonics(rng, int(rng.choice([1, 1, 2, 5, 20])), 6)
        tone = harmonic_tone(studio, hz * np.exp2(bend), amplitudes)
        sound += tone * audio.gain(rng.uniform(-12, 0))
    return over_floor(studio, sound, -50, -5)


def knocks(studio: Studio) -> Audio:
    """Clicks, keys, thumps and clatter: bursts of noise, on things that may ring."""
    rng, rate = studio.rng, studio.rate
    out = np.zeros(studio.count, np.float32)
    centre, decay = log_uniform(rng, 50, 6000), log_uniform(rng, 0.0005, 0.04)
    t = np.arange(int(rate * min(20 * decay + 0.02, 0.4)), dtype=np.float32) / rate
    ring = np.zeros_like(t)
    for _ in range(rng.integers(5) * studio.chance(0.5)):
        hz = min(centre * log_uniform(rng, 0.7, 3), 0.45 * rate)
        ring += rng.random() * np.sin(2 * np.pi * hz * t) * np.exp(-t / (3 * decay))
    period, spread = log_uniform(rng, 0.06, 1.2), rng.uniform(0.05, 0.8)
    start = int(rng.random() * period * rate)
    while start < studio.count:
        knock = audio.white(rng, len(t)) * np.exp(-t / decay) + ring
        knock = knock[: studio.count - start] * audio.gain(rng.normal(0, 5))
        out[start : start + len(knock)] += knock
        start += int(period * rng.lognormal(0, spread) * rate) + 1
    width, order = log_uniform(rng, 1.5, 8), rng.uniform(0.5, 2.5)
    curve = high_pass(centre / width, order) + low_pass(centre * width, order)
    room = studio.room(rng.uniform(0, 15)) if studio.chance(0.4) else None
    return over_floor(studio, studio.shape(out, curve, room), -50, -10)
