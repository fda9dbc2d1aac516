# SPDX-License-Identifier: LGPL-2.1-or-later
"""Sampled and synthetic instruments, and their playing. All the ranges are chosen."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import audio, compositions
from ..audio import Audio, Random, log_uniform, wander
from ..augment import Studio
from ..compositions import Piece
from ..corpus import WIDE_RATE
from ..layers import Array
from . import parts
from .stems import HOP, RATE, Note, Stem, count_ms, hertz, oscillate, smooth

OVERSAMPLING = 3  # so that linear interpolation will do
SECONDS = 3  # of a sample
MASKED_DB = 20  # a note so far under the whole may not be heard

# General MIDI programs, each with its lowest key and its range in semitones.
PIANOS = {0: (28, 68), 1: (30, 64)}
PLUCKED = {4: (36, 52), 6: (36, 48), 11: (53, 36), 46: (36, 56), 105: (48, 32)}
PLUCKED |= dict.fromkeys((24, 25, 26, 27), (40, 44)) | dict.fromkeys((32, 33), (28, 32))
SUSTAINED = {21: (53, 32), 22: (60, 24), 29: (40, 44), 40: (55, 40), 41: (48, 36)}
SUSTAINED |= {42: (36, 40), 43: (28, 32), 53: (48, 32), 56: (54, 32), 57: (40, 32)}
SUSTAINED |= {60: (41, 36), 65: (49, 32), 66: (44, 32), 68: (58, 32), 70: (34, 36)}
SUSTAINED |= {71: (50, 40), 73: (60, 36)}


@dataclass
class Instrument:
    family: str  # "piano", "plucked" or "sustained"
    keys: Array
    samples: list[NDArray[np.int16]]  # oversampled, each from its onset

    @classmethod
    def of(cls, family: str, notes: list[tuple[float, Audio]]) -> "Instrument":
        wide = [audio.resample(sound, 1, OVERSAMPLING) for _, sound in notes]
        samples = [(3e4 * sound / np.abs(sound).max()).astype("i2") for sound in wide]
        return cls(family, np.array([key for key, _ in notes], "f4"), samples)


def render_font(rng: Random, font: Path) -> Iterator[Instrument]:
    families = {"piano": PIANOS, "plucked": PLUCKED, "sustained": SUSTAINED}
    each = compositions.SECONDS // SECONDS
    for family, programs in families.items():
        pieces: list[Piece] = []
        ranges = [
            range(low, low + span + 1, 2 if family == "piano" else 4)
            for low, span in programs.values()
        ]
        notes = [
            (p, key) for p, keys in zip(programs, ranges, strict=True) for key in keys
        ]
        for i, (program, key) in enumerate(notes):
            pieces += [Piece(rng)] if i % each == 0 else []
            send, start = pieces[-1].send, i % each * SECONDS
            send(start, "program_change", 0, program=program)
            send(start, "note_on", 0, note=key, velocity=int(rng.integers(35, 115)))
            send(start + SECONDS - 0.1, "note_off", 0, note=key)
            send(start + SECONDS - 0.05, "control_change", 0, control=120)
        sound = audio.resample(compositions.play(pieces, font), WIDE_RATE, RATE)
        cuts = (sound[i * SECONDS * RATE :] for i in range(len(notes)))
        for keys in ranges:
            found = [(float(k), next(cuts)[: SECONDS * RATE - RATE // 8]) for k in keys]
            if heard := [note for note in found if audio.rms(note[1]) > 1e-5]:
                yield Instrument.of(family, heard)


def model_strings(rng: Random) -> Instrument:
    """Stiff strings, struck or plucked near one end. Their partials beat."""
    piano = rng.random() < 0.55
    t = np.arange(SECONDS * RATE, dtype="f4") / RATE
    stiffness = (
        log_uniform(rng, 1.5e-4, 5e-4) if piano else log_uniform(rng, 5e-6, 1e-4)
    )
    place, corner = (
        rng.uniform(0.09, 0.14 if piano else 0.3),
        log_uniform(rng, 300, 2500),
    )
    fading, lowest = log_uniform(rng, 5, 20), log_uniform(rng, 60, 200)  # dB/s, Hz
    notes = []
    for key in np.arange(28 if piano else 38, 97 if piano else 84, 4) + rng.random():
        orders, f0 = np.arange(1, 41), float(hertz(key))
        stretch = stiffness * 2 ** (max(key - 60, -12) / 9) if piano else stiffness
        hz = f0 * orders * np.sqrt((1 + stretch * orders**2) / (1 + 3 * stretch))
        sizes = (np.abs(np.sin(np.pi * place * orders)) + 0.1) / orders ** rng.uniform(
            0.7, 1.4
        )
        sizes /= np.hypot(1, (hz / corner) ** 1.5) * np.hypot(1, (lowest / hz) ** 2)
        sizes *= audio.gains(4 * audio.white(rng, len(hz)))
        sound: Audio = np.zeros(len(t), "f4")
        for frequency, size in zip(hz[hz < 0.48 * RATE], sizes, strict=False):
            speed = fading * (frequency / 300) ** 0.5 * rng.lognormal(0, 0.4)
            slow = t[::HOP]
            beat = np.exp(2j * np.pi * rng.normal(0, 0.1 + frequency / 1500) * slow)
            aftersound = (
                rng.uniform(0.05, 0.5) * audio.gains(-0.3 * speed * slow) * beat
            )
            envelope = size * np.abs(audio.gains(-speed * slow) + aftersound)
            phases = float(2 * np.pi * frequency) * t + 7 * rng.random()
            sound += np.sin(phases) * audio.stretch(envelope.astype("f4"), len(t))
        thump = smooth(audio.white(rng, len(t)), log_uniform(rng, 3, 30))
        thump *= np.exp(-t / log_uniform(rng, 0.005, 0.06))
        sound = audio.unit(sound) + audio.unit(thump) * log_uniform(rng, 0.02, 0.25)
        sound *= np.minimum(t / 0.004, 1)
        notes.append((float(key), sound))
    return Instrument.of("piano" if piano else "plucked", notes)


def sound_note(rng: Random, instrument: Instrument, keys: Array) -> Audio:
    """A sample that follows a key for each ms, for as long as it lasts."""
    index = np.argmin(
        np.abs(instrument.keys - keys[0]) + 2 * rng.random(len(instrument.keys))
    )
    sample = instrument.samples[index]
    speeds = OVERSAMPLING * np.exp2((keys - instrument.keys[index]) / 12)
    places = np.cumsum(np.repeat(speeds.astype(float), RATE // 1000))
    places = places[
        : max(int(np.searchsorted(places, len(sample) - 2)) // HOP, 1) * HOP
    ]
    left = np.minimum(places.astype(int), len(sample) - 2)
    before = sample[left].astype("f4")
    sound = before + (sample[left + 1] - before) * (places - left).astype("f4")
    return np.asarray(sound / (audio.rms(sound[: RATE // 6]) + 1), "f4")


def play(
    studio: Studio, instrument: Instrument, notes: list[Note], freedom: float = 0
) -> Stem:
    """Each note gets a row of labels. One part may bend its notes with `freedom`."""
    rng, frames = studio.rng, studio.count // HOP
    bent = parts.contour(rng, notes, count_ms(studio), freedom) if freedom else None
    out, release = np.zeros(studio.count, "f4"), log_uniform(rng, 10, 70)  # ms
    keys, levels = np.zeros((2, len(notes), frames), "f4")
    onsets = np.zeros(keys.shape, bool)
    for row, (start, end, key, db) in enumerate(notes):
        again = (n.start for n in notes[row + 1 :] if abs(n.key - key) < 0.5)
        first, cut = round(start / 10), next(again, 10 * frames)
        held = min(end, cut) - 10 * first
        size = min(int(held + 4 * release), cut + 20 - 10 * first) // 10
        size = min(size, frames - first)
        if held < 40 or size < 4:
            continue
        path = np.full(10 * size, key, "f4")
        if bent is not None:
            path[:] = bent[10 * first + np.minimum(np.arange(10 * size), held - 25)]
        sound = sound_note(rng, instrument, path) * audio.gain(db)
        size = len(sound) // HOP
        held = min(held, 10 * size - 20)
        tail = sound[held * RATE // 1000 :]
        tail *= np.exp(np.linspace(0, -4, len(tail), dtype="f4"))
        out[first * HOP :][: len(sound)] += sound
        span = slice(first, first + size)
        keys[row, span] = path[::10][:size] * np.where(
            np.arange(size) < held / 10, 1, -1
        )
        levels[row, span] = smooth(np.mean(sound.reshape(-1, HOP) ** 2, 1), 4)
        onsets[row, first] = True
    masked = levels < levels.sum(0) * 10 ** (-MASKED_DB / 10)
    return Stem(audio.unit(out), np.where(masked, -np.abs(keys), keys), onsets)


def as_one_voice(stem: Stem) -> Stem:
    """The latest note is the tune, while earlier ones may ring on."""
    keys = np.zeros_like(stem.keys[:1])
    for row in stem.keys:
        keys[0] = np.where((row > 0) | (keys[0] <= 0) & (row != 0), row, keys[0])
    return Stem(stem.samples, keys, stem.onsets.sum(0, keepdims=True) > 0)


def generator(studio: Studio, notes: list[Note]) -> Stem:
    """Test tones: pure or rich, some without a fundamental, plucked or swept."""
    rng, count = studio.rng, count_ms(studio)
    keys, envelope = np.full(count, notes[0].key, "f4"), np.zeros(count, "f4")
    decay = log_uniform(rng, 250, 2500) if studio.chance(0.35) else np.inf
    for start, end, key, _ in notes:
        keys[start:] = key
        envelope[start:end] = np.exp(-np.arange(len(envelope[start:end])) / decay)
    if len(notes) == 1 and studio.chance(0.2):
        turns = np.sin(
            np.arange(count) / log_uniform(rng, 150, 3000) + 7 * rng.random()
        )
        keys = np.clip(keys + rng.uniform(2, 14) * turns, 24, 104).astype("f4")
    if studio.chance(0.3):
        keys += log_uniform(rng, 0.005, 0.08) * wander(rng, count, 150)
        envelope *= audio.gains(rng.uniform(0, 2) * wander(rng, count, 400))
    if studio.chance(0.2):
        keys += rng.uniform(0.1, 1) * np.sin(
            np.arange(count) * rng.uniform(0.025, 0.045)
        )
    size = rng.choice([1, 1, 1, 2, 3, 4, 6, 8, 10, 12, 20, 60])
    amplitudes = np.arange(1, size + 1) ** -rng.uniform(0, 2)
    amplitudes *= audio.gains(rng.choice([0, 0, 3, 6]) * audio.white(rng, size))
    if size > 3 and keys.max() < 76:
        amplitudes[0] *= rng.choice([1, 1, 1, 0.1, 0])
        amplitudes[1::2] *= rng.choice([1, 1, 1, 0.02]) if amplitudes[0] > 0.5 else 1
    sound = oscillate(studio, keys, amplitudes.astype("f4"))
    sound *= studio.slow(smooth(envelope, rng.uniform(2, 20)))
    labels = keys * np.where(envelope > 1e-3, 1, -np.sign(envelope))
    return Stem.of_one_voice(sound, labels[::10], notes)
