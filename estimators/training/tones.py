# SPDX-License-Identifier: LGPL-2.1-or-later
"""Synthetic pitched sounds, for the kinds of which there are too few recordings."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from . import audio
from .audio import Audio, Random, log_uniform
from .augment import Studio, colouring, high_pass, resonance

PERIOD = 1 << 16  # values in the table of one period


def random_harmonics(rng: Random, count: int, scatter_db: float) -> Audio:
    amplitudes = np.arange(1, count + 1) ** -rng.uniform(0.3, 2)
    amplitudes *= audio.gains(audio.white(rng, count) * scatter_db * rng.random())
    if rng.random() < 0.25:
        amplitudes[1::2] *= audio.gain(-rng.uniform(5, 30))
    return amplitudes.astype(np.float32)


def period(rng: Random, amplitudes: Audio) -> Audio:
    """The table of one period, with random phases."""
    spectrum = np.zeros(PERIOD // 2 + 1, np.complex64)
    phases = 2j * np.pi * rng.random(len(amplitudes))
    spectrum[1 : len(amplitudes) + 1] = amplitudes * np.exp(phases)
    return audio.unit(fft.irfft(spectrum))


def harmonic_tone(studio: Studio, hz: Audio, amplitudes: Audio) -> Audio:
    """Follows a slow curve of pitch, with the harmonics that the rate allows."""
    table = period(studio.rng, amplitudes[: max(int(0.49 * studio.rate / hz.max()), 1)])
    places = np.cumsum(studio.slow(hz) * (PERIOD / studio.rate), dtype=float)
    return table.take(places.astype(int) % PERIOD)


def phrase(
    studio: Studio, hz: float, note_seconds: float, glide: float
) -> tuple[Audio, Audio]:
    """Slow curves of the pitch and the amplitude of notes around `hz`."""
    rng = studio.rng
    drift = studio.wander(0.3) * rng.uniform(0, 0.25)
    semitones, amplitude = np.zeros_like(drift), np.zeros_like(drift)
    at, key = 0, 0.0
    while at < len(drift):
        length = int(250 * note_seconds * rng.lognormal(0, 0.6)) + 5
        key = 0.7 * key + rng.normal(0, 2.5)
        semitones[at : at + length] = key
        amplitude[at : at + length] = audio.gain(rng.normal(0, 3)) * (
            rng.random() > 0.15
        )
        at += length
    t = np.arange(len(drift)) / 250
    vibrato = np.sin(2 * np.pi * rng.uniform(4.5, 7) * t + studio.wander(0.7))
    vibrato *= rng.uniform(0, 1.1) * studio.chance(0.6) * (1 + 0.3 * studio.wander(1))
    for _ in range(2):
        semitones = uniform_filter1d(semitones, int(250 * glide) + 1)
        amplitude = uniform_filter1d(amplitude, int(rng.integers(2, 20)))
    amplitude *= audio.gains(2 * studio.wander(0.25))
    return (hz * np.exp2((semitones + vibrato + drift) / 12)).astype("f4"), amplitude


def vowel(rng: Random) -> Audio:
    curve = colouring(rng, 0, 2) + high_pass(60, 2)
    for low, high in (300, 900), (900, 2300), (2400, 3600):
        curve += resonance(log_uniform(rng, low, high), 0.2, rng.uniform(6, 20))
    return curve


def breathy(studio: Studio, tone: Audio, amplitude: Audio, breath_db: float) -> Audio:
    breath = audio.white(studio.rng, studio.count) * audio.gain(breath_db)
    return (tone + breath) * studio.slow(amplitude)


def held_notes(studio: Studio) -> Audio:
    """A note or a chord, up to perfectly steady and as long as the scene."""
    rng, sound = studio.rng, np.zeros(studio.count, np.float32)
    pure = studio.chance(0.2)
    root = log_uniform(rng, 150, 7000) if pure else log_uniform(rng, 35, 1300)
    # The mains' own pitches stay noise.
    if any(abs(root / hz - 1) < 0.03 for hz in (50, 60, 100, 120)):
        root *= 1.08
    count = 1 if pure else int(log_uniform(rng, 4, 60))
    steps = rng.choice([3, 4, 5, 7, 9, 12, 16], rng.integers(1, 4), replace=False)
    for step in [0, *steps] if studio.chance(0.3) and not pure else [0]:
        bend = log_uniform(rng, 1e-4, 0.15) * studio.wander(0.5)
        vibrato = np.sin(np.arange(len(bend)) * rng.uniform(0.11, 0.18))
        bend += vibrato * rng.uniform(0, 0.8) * studio.chance(0.25)
        hz = (root * np.exp2((step + bend) / 12)).astype("f4")
        sound += harmonic_tone(studio, hz, random_harmonics(rng, count, 5))
    if studio.chance(0.4):
        start = int(rng.uniform(0, 0.3) * studio.count)
        sound *= np.clip((np.arange(studio.count, dtype="f4") - start) / 200, 0, 1)
    return audio.unit(sound)


def tune(studio: Studio) -> Audio:
    """A plain synthesiser: up to three parts of exact notes, and perhaps a drum."""
    rng, rate = studio.rng, studio.rate
    sound, beat = np.zeros(studio.count, np.float32), log_uniform(rng, 0.2, 0.8)
    t = np.arange(int(beat * rate), dtype=np.float32) / rate
    starts = range(0, studio.count - len(t), len(t))
    for _ in range(rng.integers(1, 4)):
        root, decay = log_uniform(rng, 55, 900), rng.uniform(0, 6) * studio.chance(0.6)
        harmonics = random_harmonics(rng, int(log_uniform(rng, 3, 30)), 4)
        table = period(rng, harmonics[: max(int(0.25 * rate / root), 1)])
        envelope = np.exp(-decay * t) * np.minimum(t / log_uniform(rng, 1e-4, 0.03), 1)
        key, restless = 0, rng.uniform(0.3, 1)
        for start in starts:
            key = int(rng.integers(12)) if studio.chance(restless) else key
            places = (t * (root * 2 ** (key / 12) * PERIOD)).astype(int) % PERIOD
            sound[start : start + len(t)] += table[places] * envelope
    if studio.chance(0.5):
        level, decay = audio.gain(rng.uniform(-3, 12)), rng.uniform(15, 50)
        kick = np.sin(2 * np.pi * rng.uniform(45, 110) * t)
        for i, start in enumerate(starts):
            stroke = 0.4 * audio.white(rng, len(t)) if i % 2 else kick
            sound[start : start + len(t)] += level * stroke * np.exp(-decay * t)
    return audio.unit(sound)


def singing(studio: Studio) -> Audio:
    rng = studio.rng
    hz, amplitude = phrase(
        studio,
        log_uniform(rng, 90, 800),
        log_uniform(rng, 0.2, 2),
        rng.uniform(0.03, 0.15),
    )
    tone = harmonic_tone(studio, hz, random_harmonics(rng, 100, 3))
    source = breathy(studio, tone, amplitude, rng.uniform(-55, -28))
    share = studio.slow(np.clip(0.5 + 0.6 * studio.wander(0.5), 0, 1))
    first, second = (studio.shape(source, vowel(rng)) for _ in range(2))
    return audio.unit(first + share * (second - first))


def whistle(studio: Studio) -> Audio:
    rng = studio.rng
    hz, amplitude = phrase(
        studio,
        log_uniform(rng, 800, 2500),
        log_uniform(rng, 0.25, 1.5),
        rng.uniform(0.02, 0.2),
    )
    tone = harmonic_tone(studio, hz, np.array([1, 0.03 * rng.random()], "f4"))
    return audio.unit(breathy(studio, tone, amplitude, rng.uniform(-60, -25)))


def scream(studio: Studio) -> Audio:
    """A high voice with arching pitch, jitter and roughness."""
    rng = studio.rng
    hz, amplitude = phrase(
        studio, log_uniform(rng, 400, 1500), rng.uniform(0.6, 1.8), 0.3
    )
    hz *= 1 + rng.uniform(0.003, 0.03) * studio.wander(0.008)
    amplitude *= audio.gains(rng.uniform(0.5, 4) * studio.wander(0.008))
    tone = harmonic_tone(studio, hz, random_harmonics(rng, 20, 4))
    source = breathy(studio, tone, amplitude, rng.uniform(-35, -12))
    return studio.shape(source, vowel(rng) + high_pass(700, 1))


def chirps(studio: Studio, low: float, high: float) -> Audio:
    """Birdsong: a few sweeps and trills, repeated in strophes."""
    rng = studio.rng
    hz = np.full_like(studio.wander(1), np.sqrt(low * high))
    amplitude, at = np.zeros_like(hz), int(rng.integers(200))
    while at < len(hz):
        length, gap = int(log_uniform(rng, 8, 80)), int(log_uniform(rng, 3, 40))
        sweep = audio.wander(rng, length, length / log_uniform(rng, 0.7, 5))
        syllable = log_uniform(rng, low, high) * np.exp2(rng.uniform(0.02, 0.3) * sweep)
        for _ in range(rng.integers(1, 9)):
            part = len(hz[at : at + length])
            hz[at : at + length] = syllable.clip(low, high)[:part]
            amplitude[at : at + length] = np.sqrt(np.hanning(length))[:part]
            at += length + gap
        at += int(rng.exponential(120))
    tone = harmonic_tone(studio, hz, np.array([1, 0.2 * rng.random()], "f4"))
    return audio.unit(tone * studio.slow(amplitude))
