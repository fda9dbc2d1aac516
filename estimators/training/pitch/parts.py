# SPDX-License-Identifier: LGPL-2.1-or-later
"""Random notes for singers, choirs and keyboards. Times are in ms, and all the
ranges are chosen."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..audio import Random, log_uniform, wander
from ..layers import Array
from .stems import Note, smooth

CHORDS: list[tuple[int, ...]] = [(0, 4, 7), (0, 3, 7)] * 3
CHORDS += [(0, 4, 7, 10), (0, 3, 7, 10), (0, 4, 7, 11)]
CHORDS += [(0, 5, 7), (0, 3, 6, 9), (0, 2, 4, 7), (0, 4, 7, 9), (0, 7)]


def rhythm(rng: Random, length: int, beat: float) -> list[tuple[int, int]]:
    edges = [int(rng.integers(0, 800) * (rng.random() < 0.7))]
    while edges[-1] < length:
        edges.append(edges[-1] + int(beat * rng.choice([0.5, 1, 1, 1, 2, 2, 4])))
    return list(pairwise(edges))


def nearest(classes: Array, key: float) -> float:
    """The nearest key that lies whole octaves from one of the pitch classes."""
    distances = (classes - key + 6) % 12 - 6
    return float(key + distances[np.abs(distances).argmin()])


def random_chord(rng: Random, tuning: float) -> Array:
    chord = CHORDS[rng.integers(len(CHORDS))]
    return np.array(chord, "f4") + np.float32(rng.integers(12) + tuning)


def melody(
    rng: Random, length: int, centre: float, scale: Array | None = None
) -> list[Note]:
    """Phrases with rests between them; chromatic unless there is a scale."""
    notes: list[Note] = []
    key, detached, phrase = centre, rng.random() * 0.5, log_uniform(rng, 1200, 6000)
    silent_until = 0.0 if scale is None else rng.uniform(-1500, 0.3 * length)
    for start, end in rhythm(rng, length, log_uniform(rng, 110, 600)):
        if start < silent_until and (notes or end < length):
            continue
        step = rng.choice([0, 0, 1, 1, 2, 2, 2, 2, 3, 4, 5, 7, 12])
        key += step * (1 if rng.normal(centre - key, 3) > 0 else -1)
        key = key if scale is None else nearest(scale, key)
        gap = int(rng.uniform(0.1, 0.4) * (end - start) * (rng.random() < detached))
        notes.append(Note(start, end - gap, np.clip(key, 24, 96), rng.normal(0, 2.5)))
        if rng.random() < (end - start) / phrase:
            silent_until = end + log_uniform(rng, 150, 3000)
    return notes


def harmony(rng: Random, length: int, count: int) -> list[list[Note]]:
    """Parts that move from chord to chord, a little out of step."""
    low = rng.uniform(41, 56) + (10 * rng.random() if count < 3 else 0)
    steps = rng.uniform(3, 9 + 10 * (count < 3), count - 1)
    centres = np.minimum(low + np.cumsum([0, *steps]), 78)
    parts: list[list[Note]] = [[] for _ in centres]
    loose, tuning = log_uniform(rng, 8, 90), rng.random()
    holds = rng.choice([0.1, 0.2, 0.3, 0.3, 0.8], count)
    for start, end in rhythm(rng, length, log_uniform(rng, 180, 900)):
        chord, silent = random_chord(rng, tuning), rng.random() < 0.08
        for centre, hold, notes in zip(centres, holds, parts, strict=True):
            key = nearest(chord, rng.normal(centre, 2.5))
            key += rng.choice([-2, -1, 1, 2]) * (rng.random() < 0.1)
            begin = min(start + int(abs(rng.normal(0, loose))), end - 40, length - 1)
            if notes and (silent or rng.random() < 0.1):
                continue
            if notes and notes[-1].end == start:
                held = rng.random() < hold
                notes[-1] = notes[-1]._replace(end=end if held else begin)
                if held:
                    continue
            notes.append(Note(begin, end, key, rng.normal(0, 2.5)))
    return parts


def voicing(rng: Random, chord: Array, bass: float, count: int) -> list[float]:
    """Rising keys, with the doublings of a keyboard or a guitar."""
    keys = [nearest(chord[:1] if rng.random() < 0.7 else chord, bass)]
    while len(keys) < count:
        wide = keys[-1] < 48 or rng.random() < 0.15
        step = rng.choice([7, 7, 12, 12, 10, 16]) if wide else rng.choice([3, 4, 5, 7])
        step = 12 if keys[-1] < 36 else step
        keys.append(nearest(chord, keys[-1] + step))
    return sorted({round(key, 2) for key in keys if key < 96})


def accompany(
    rng: Random, start: int, end: int, keys: list[float], style: int, step: float
) -> Iterator[tuple[float, float, float]]:
    """The start, end and key of a bar's notes."""
    times = np.arange(start, end - step / 2, step)
    if style == 0:  # one chord, which may be rolled
        spread = rng.choice([0, 0, 0, 12, 35])
        yield from ((start + i * spread, end, key) for i, key in enumerate(keys))
    elif style == 1:  # a broken chord
        order = keys + keys[-2:0:-1] if rng.random() < 0.7 else rng.permutation(keys)
        for i, time in enumerate(times):
            yield time, time + 1.1 * step, order[i % len(order)]
    else:  # strums, or a bass and then chords
        spread, legato = rng.choice([0, 0, 6, 15]), rng.uniform(0.6, 1.1)
        for i, time in enumerate(times[::2]):
            some = keys if style == 2 else keys[1:] if i else keys[:1]
            for j, key in enumerate(some[:: -1 if i % 2 else 1]):
                yield time + j * spread, time + 2 * step * legato, key


def keyboard(rng: Random, length: int, lowest: float) -> tuple[list[Note], Array]:
    """A piece for a piano or a guitar, and its first chord."""
    tuning, bass = rng.normal(0, 0.2), lowest + rng.uniform(0, 24)
    step, pedal = log_uniform(rng, 105, 420), rng.random() < 0.35
    style, size = int(rng.integers(4)), rng.choice([2, 3, 3, 3, 4, 4, 5])
    top = rng.uniform(64, 84) if rng.random() < 0.7 else 0
    lead_db, doubles = rng.uniform(0, 9), rng.choice([0, 0, 0, 0, 12, 12, 4, 9])
    first = chord = random_chord(rng, tuning)
    notes, slack = [], log_uniform(rng, 3, 18)
    for start, end in rhythm(rng, length, step * rng.choice([3, 4, 4, 6])):
        style = int(rng.integers(4)) if rng.random() < 0.2 else style
        keys = voicing(rng, chord, max(rng.normal(bass, 3), lowest + 3), size)
        bar = [(*note, 0.0) for note in accompany(rng, start, end, keys, style, step)]
        time, key = float(start), top
        while top and time < end - step / 2:
            span = step * rng.choice([1, 1, 2, 2, 3, 4])
            key = nearest(chord, rng.normal((2 * key + top) / 3, 2.5))
            key += rng.choice([-2, -1, 1, 2]) * (rng.random() < 0.3)
            bar.append((time, min(time + 1.05 * span, end), key, lead_db))
            if doubles:
                bar.append((*bar[-1][:2], nearest(chord, key - doubles), lead_db - 3))
                if doubles == 12:
                    bar[-1] = (*bar[-1][:2], key - 12, lead_db - 2)
            time += span
        dynamics, lifted = rng.normal(0, 3), rng.random() < 0.08
        for on, off, key, db in bar[:1] if lifted else bar:
            on += abs(rng.normal(0, slack))
            off = max(end + 30 if pedal else off, on + 70)
            notes.append(Note(int(on), int(off), key, db + rng.normal(dynamics, 2.5)))
        chord = random_chord(rng, tuning) if rng.random() < 0.7 else chord
    return sorted(note for note in notes if lowest <= note.key < 96), first


def contour(rng: Random, notes: list[Note], count: int, freedom: float) -> Array:
    """The key at each millisecond, as a performer bends the notes."""
    keys, depth = np.full(count, notes[0].key, "f4"), np.zeros(count, "f4")
    for start, end, key, _ in notes:
        keys[max(start - 20, 0) :] = key + freedom * rng.normal(0, 0.15)
        age = np.arange(len(keys[start:end]))
        scoop = rng.normal(-0.5, 0.9) * np.exp(-age / rng.uniform(20, 110))
        fall = rng.normal(-0.3, 0.8) * np.exp(-age[::-1] / 40)
        keys[start:end] += freedom * (scoop + fall)
        depth[start:end] = np.minimum(age / rng.uniform(50, 600), 1)
    speed = rng.uniform(4.5, 7) * (1 + 0.06 * wander(rng, count, 400))
    vibrato = np.sin(2 * np.pi * np.cumsum(speed) / 1000) * smooth(depth, 60)
    drift = 0.1 * wander(rng, count, 250) + 0.06 * wander(rng, count, 50)
    bend = drift * rng.uniform(0.5, 1.5) + log_uniform(rng, 0.03, 1.3) * vibrato
    glide = smooth(keys, 2 + freedom * rng.uniform(40, 160))
    return np.asarray(glide + freedom * bend, "f4")
