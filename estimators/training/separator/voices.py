# SPDX-License-Identifier: LGPL-2.1-or-later
"""Dry talkers, singers and players, each of one identity for a whole scene."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from .. import audio, corpus, tones
from ..audio import Audio, log_uniform
from ..augment import Studio, colouring, high_pass
from ..corpus import Collection

CURVE_RATE = 250  # values a second, as in Studio.wander()
SCALE = np.array([k for k in range(30, 96) if k % 12 in (0, 2, 4, 5, 7, 9, 11)])

# Patterns in the recordings' names.
MONOPHONIC = "sax|cello_bowed|erhu|flute|trumpet|theremin|staccato"
VOCAL = "singing|voices|dagstuhl|choir"


class Sources:
    """The recordings, weighted for each use."""

    def __init__(self, collections: Mapping[str, Collection]):
        music, speech = collections["music"], collections["speech"]
        self.rooms, self.noise = collections["rooms"], collections["noise"]
        # The lists of words have several talkers in a file.
        weights = {r"_ls\d": 2.5, "_vctk|_emodb": 3, r"_so\d": 0.8}
        self.speech = speech.weighted(
            weights | {"klettres|ktuberling|tuxpaint": 0}, 0.4
        )
        self.singing = music.named("^singing").weighted({"berklee": 3, "massey": 0.1})
        self.instruments = music.named(f"^solo_(Fluid|TimGM|.*({MONOPHONIC}))")
        self.instruments = self.instruments.weighted({MONOPHONIC: 10})
        self.backings = music.weighted(
            {VOCAL: 0, "^ensemble": 3, "piano|guitar|^band": 1.5, "^solo": 0.05}, 0.5
        )
        self.backings = self.backings or music
        self.drums = music.named("^percussion")


def microphone(studio: Studio) -> Audio:
    rng = studio.rng
    curve = colouring(rng, rng.normal(0, 0.7), rng.uniform(0, 2.5))
    return curve + high_pass(log_uniform(rng, 30, 80), 4)


def vary_speed(
    studio: Studio,
    samples: NDArray[np.int16],
    speed: float,
    spread: float,
    curve: Audio,
) -> Audio:
    """Three excerpts of one recording, at speeds that differ by about `spread`."""
    rng = studio.rng
    size, pieces = studio.count // 3, []
    fade = np.minimum(np.arange(size), np.arange(size)[::-1]).clip(0, 240) / 240
    for _ in range(3):
        blocks = round(size * speed * np.exp(rng.normal(0, spread)) / 128)
        excerpt = corpus.excerpt(rng, samples, 128 * fft.next_fast_len(blocks))
        piece = audio.unit(fft.irfft(fft.rfft(excerpt), size))
        pieces.append(piece * fade.astype("f4") * audio.gain(rng.normal(0, 1.5)))
    return studio.shape(np.concatenate(pieces), curve)


def played(
    studio: Studio, recordings: Collection, speed: float, spread: float
) -> Audio:
    samples = recordings.draw(studio.rng, studio.rate)[0]
    return vary_speed(studio, samples, speed, spread, microphone(studio))


def talker(studio: Studio, sources: Sources) -> Audio:
    return played(studio, sources.speech, np.exp(studio.rng.normal(0, 0.08)), 0.012)


def performance(
    studio: Studio, keys: Audio, amplitude: Audio, freedom: float
) -> tuple[Audio, Audio]:
    """Slow curves of pitch and amplitude for written notes. `freedom` is 0 for a
    machine, and 1 for a solo singer."""
    rng, t = studio.rng, np.arange(len(keys)) / CURVE_RATE
    glide = int(CURVE_RATE * rng.uniform(0.03, 0.12) * freedom) + 1
    attack = int(rng.integers(2, int(4 + 16 * freedom)))
    for _ in range(2):
        keys = uniform_filter1d(keys, glide)
        amplitude = uniform_filter1d(amplitude, attack)
    vibrato = np.sin(2 * np.pi * rng.uniform(4.5, 7) * t + freedom * studio.wander(0.7))
    vibrato *= log_uniform(rng, 0.03, 0.7) * (1 + 0.5 * freedom * studio.wander(0.6))
    drift = rng.uniform(0.05, 0.35) * studio.wander(0.25) + 0.04 * studio.wander(0.02)
    hz = 440 * np.exp2((keys + vibrato + freedom * drift - 69) / 12)
    swell_db = freedom * (3 * studio.wander(0.4) + 0.5 * studio.wander(0.03))
    swell = audio.gains(swell_db.astype("f4"))
    return hz.astype("f4"), (amplitude * swell).astype("f4")


def sung(studio: Studio, sources: Sources, hz: Audio, amplitude: Audio) -> Audio:
    """Cross-synthesis: a talker's slowed spectral envelope and hiss, on a melody."""
    rng, size = studio.rng, studio.rate // 1000 * 16
    window = np.sin(np.pi * (np.arange(size, dtype="f4") + 0.5) / size)

    def transform(samples: Audio) -> Audio:
        halves = samples[: len(samples) // size * size].reshape(-1, size // 2)
        return np.asarray(fft.rfft(np.hstack([halves[:-1], halves[1:]]) * window))

    samples = sources.speech.draw(rng, studio.rate)[0]
    power = np.abs(transform(corpus.excerpt(rng, samples, studio.count))) ** 2
    power = uniform_filter1d(uniform_filter1d(power, 4, axis=1), 3, axis=0).clip(1e-3)
    total = power.sum(axis=1)
    voiced = power[:, : size // 8].sum(axis=1) / total
    vowel = (voiced > 0.6) & (total > 0.2 * total.mean())
    # Vowels are held, and louder frames evened out.
    times = np.cumsum(np.where(vowel, log_uniform(rng, 2, 10), 1))
    places = np.searchsorted(times, np.arange(len(power))).clip(0, len(power) - 1)
    evened = power / (total + 0.03 * total.mean())[:, None] ** 0.75
    envelope = np.sqrt(uniform_filter1d(evened[places], 3, axis=0).clip(0))

    orders = np.arange(1, 100, dtype="f4")
    harmonics = audio.gains(audio.white(rng, len(orders)))
    harmonics[0] *= audio.gain(rng.uniform(0, 8))
    tone = transform(tones.harmonic_tone(studio, hz, harmonics))
    hiss = audio.white(rng, 2 * tone.size).view("c8").reshape(tone.shape) * 8
    pitched = np.clip(2.5 * voiced[places, None] - 0.5, 0, 1)
    breath = audio.gain(rng.uniform(-30, -8)) * np.linspace(0.1, 2, tone.shape[1])
    source = pitched * tone + (0.5 * (1 - pitched) + breath).astype("f4") * hiss
    frames = fft.irfft(source * envelope) * window
    halves = np.pad(frames[:, : size // 2], ((0, 1), (0, 0)))
    halves[1:] += frames[:, size // 2 :]
    return studio.shape(halves.ravel() * studio.slow(amplitude), microphone(studio))


def synthesised(studio: Studio, hz: Audio, amplitude: Audio) -> Audio:
    harmonics = tones.random_harmonics(
        studio.rng, int(log_uniform(studio.rng, 5, 80)), 4
    )
    tone = tones.harmonic_tone(studio, hz, harmonics)
    breath_db = studio.rng.uniform(-90, -30)
    return audio.unit(tones.breathy(studio, tone, amplitude, breath_db))


class Score:
    """A chord for each beat, from which parts take their notes."""

    def __init__(self, studio: Studio):
        rng = self.rng = studio.rng
        self.length, self.beat = len(studio.wander(1)), log_uniform(rng, 0.3, 1.5)
        self.roots = rng.integers(7, size=int(studio.seconds / self.beat) + 2)
        self.tonic = int(rng.integers(-5, 7))

    def part(self, centre: float, spread: float) -> tuple[Audio, Audio]:
        """Slow curves of the key and the amplitude."""
        rng, size = self.rng, self.beat * CURVE_RATE
        keys, amplitude = np.zeros((2, self.length), np.float32)
        key, at, rests, legato = centre, 0.0, rng.uniform(0, 0.25), rng.random() < 0.6
        while at < self.length:
            degrees = (np.arange(len(SCALE)) - self.roots[int(at / size)]) % 7
            chord = SCALE if rng.random() < 0.2 else SCALE[np.isin(degrees, (0, 2, 4))]
            aim = centre + 0.6 * (key - centre) + rng.normal(0, spread) - self.tonic
            key = chord[np.abs(chord - aim).argmin()] + self.tonic
            start = int(max(at + rng.normal(0, 6), 0))
            at += size * rng.choice([0.5, 1, 1, 1, 2])
            keys[start:] = key
            amplitude[start:] = audio.gain(rng.normal(0, 2)) * (rng.random() > rests)
            if not legato and rng.random() < 0.6:
                amplitude[int(at - rng.uniform(8, 25)) :] = 0
        return keys, amplitude


def musician(
    studio: Studio, sources: Sources, score: Score, centre: float, spread: float
) -> Audio:
    """Mostly a singer, and sometimes a synthesiser."""
    is_singer = studio.chance(0.8)
    freedom = studio.rng.uniform(0.4, 1.2) if is_singer else studio.rng.random() ** 2
    curves = performance(studio, *score.part(centre, spread), freedom)
    return sung(studio, sources, *curves) if is_singer else synthesised(studio, *curves)


def soloist(studio: Studio, sources: Sources, instruments: float) -> Audio:
    """Over a wide range. `instruments` is the share of recorded instruments."""
    rng = studio.rng
    if studio.chance(instruments):
        return played(studio, sources.instruments, log_uniform(rng, 0.8, 1.3), 0.2)
    if studio.chance(0.35):
        return played(studio, sources.singing, log_uniform(rng, 0.85, 1.4), 0.12)
    centre, spread = rng.uniform(48, 72), rng.uniform(2, 7)
    return musician(studio, sources, Score(studio), centre, spread)
