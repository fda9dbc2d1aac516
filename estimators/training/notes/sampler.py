# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tunes made of recorded notes, which have the rough attacks and the unsteady
sustain that looped sound fonts lack. Their keys are model-labelled."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from .. import audio
from ..audio import Audio, Random, log_uniform
from ..compositions import SECONDS
from .material import RATE, Curve, Example, in_body, record, tune

# All chosen.
BLOCK = RATE // 100
OVERSAMPLING = 3  # so that linear interpolation will do
SILENCE_DB, ONSET_DB = 55, 22  # under the file's peak, and the note's
LEAST_BLOCKS, MOST_SECONDS = 110, 100

# The MIDI pitch of each frame of a sound; NaN where it has none.
Labeller = Callable[[Audio], Curve]
Sample = tuple[float, Audio]  # its pitch, and the sound from its onset


def read_samples(path: Path, label: Labeller) -> list[Sample]:
    """From a recording of single notes with silence between them."""
    sound, rate = audio.read(path)
    sound = audio.resample(sound[: MOST_SECONDS * rate], rate, RATE)
    levels, samples = audio.block_levels(sound, BLOCK), []
    sounding = np.r_[False, levels > levels.max() - SILENCE_DB, False]
    for start, end in np.flatnonzero(np.diff(sounding)).reshape(-1, 2):
        head = levels[start:end][:40]
        first = start + int(np.argmax(head > head.max() - ONSET_DB))
        if end - first < LEAST_BLOCKS:
            continue
        note = sound[first * BLOCK : end * BLOCK][: 3 * RATE]
        pitches = label(note)
        pitch = float(np.median(np.nan_to_num(pitches)))
        if pitch > 33 and np.mean(abs(pitches - pitch) < 0.5) > 0.8:
            note = note / audio.rms(note[:RATE])
            samples.append((pitch, audio.resample(note, 1, OVERSAMPLING)))
    return samples


def perform(rng: Random, samples: list[Sample]) -> Example:
    low = round(samples[rng.integers(len(samples))][0]) - 6
    low = max(low, 33)
    notes = tune(rng, low, low + 15, log_uniform(rng, 0.14, 0.8))
    sound, slurs = np.zeros(SECONDS * RATE, "f4"), rng.uniform(0, 0.6)
    depth, speed = rng.uniform(0.05, 0.4) * (rng.random() < 0.7), rng.uniform(5, 7)
    for before, (start, end, key) in zip([(0, 0, 0), *notes], notes, strict=False):
        pitch, source = min(samples, key=lambda s: abs(s[0] - key) + 3 * rng.random())
        t = np.arange(int((end - start + 0.02) * RATE)) / RATE
        vibrato = depth * np.sin(2 * np.pi * speed * t) * np.minimum(t / 0.2, 1)
        speeds = np.exp2((key - pitch + rng.normal(0, 0.1) + vibrato) / 12)
        slurred = before[1] == start and before[2] != key and rng.random() < slurs
        places = OVERSAMPLING * (np.cumsum(speeds) + 0.3 * RATE * slurred)
        note = np.interp(places, np.arange(len(source)), source, right=0)
        note *= np.minimum(t / (0.02 if slurred else 0.003), 1)
        note *= np.minimum(t[::-1] / rng.uniform(0.025, 0.07), 1)
        sound[int(start * RATE) :][: len(t)] += note * audio.gain(rng.normal(0, 2))
    return record(rng, in_body(rng, sound), 3), notes
