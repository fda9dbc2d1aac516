# SPDX-License-Identifier: LGPL-2.1-or-later
"""Random tunes and chords, and instruments from sound fonts that play them. All
their ranges are chosen."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import oaconvolve

from .. import audio, compositions
from ..audio import Audio, Random, log_uniform
from ..compositions import SECONDS, Piece
from ..corpus import WIDE_RATE

RATE = 16000
MAJOR = (0, 2, 4, 5, 7, 9, 11)
# General MIDI programs, each with its lowest key.
SOLOISTS = {0: 53, 11: 61, 24: 48, 25: 48, 26: 51, 27: 48, 33: 36, 40: 60, 41: 53}
SOLOISTS |= {42: 41, 43: 34, 56: 58, 57: 45, 60: 48, 65: 55, 66: 49, 68: 63, 73: 65}

Curve = NDArray[np.float64]
Note = tuple[float, float, float]  # onset, offset and key
Example = tuple[Audio, list[Note]]


def in_body(rng: Random, sound: Audio) -> Audio:
    """Mostly through dense resonances, like a violin's. Vibrato sweeps harmonics
    across them, so that the level of a held note dips as if it were bowed again."""
    if rng.random() < 0.25:
        return sound
    length = int(log_uniform(rng, 0.04, 0.2) * RATE)
    body = audio.white(rng, length) * np.exp(np.linspace(0, -7, length, dtype="f4"))
    return np.asarray(oaconvolve(sound, body)[: len(sound)], "f4")


def record(rng: Random, sound: Audio, least_direct_db: float) -> Audio:
    """In a room, with a little noise."""
    length = int(log_uniform(rng, 0.2, 1.2) * RATE)
    room = audio.white(rng, length) * audio.gains(
        np.linspace(0, -60, length, dtype="f4")
    )
    room[:60] = 0
    room *= audio.gain(-least_direct_db - rng.uniform(0, 24)) / np.linalg.norm(room)
    room[0] = 1
    noise = audio.white(rng, len(sound)) * audio.gain(-rng.uniform(35, 60))
    return (audio.unit(oaconvolve(sound, room)[: len(sound)]) + noise) * audio.gain(-26)


def tune(rng: Random, low: int, high: int, beat: float) -> list[Note]:
    keys = [key for key in range(low, high) if (key - low) % 12 in MAJOR]
    place, time, rests = len(keys) // 2, rng.uniform(0.2, 0.3), rng.uniform(0.05, 0.3)
    notes: list[Note] = []
    while time < SECONDS - 1.3:
        length = beat * rng.choice([1, 1, 1, 1, 2, 2, 3, 5]) * rng.uniform(0.85, 1.15)
        step = rng.choice([0, 0, 1, -1, 1, -1, 1, -1, 2, -2, 3, -4, 5])
        place = int(np.clip(place + step, 0, len(keys) - 1))
        notes.append((time, min(time + length, SECONDS - 1), keys[place]))
        time += length + log_uniform(rng, 0.08, 0.6) * (rng.random() < rests)
    return notes


def runs(rng: Random, low: int) -> list[Note]:
    """Scales and trills of 55 to 100 ms a note, and a rest after each."""
    time = 0.4
    notes: list[Note] = []
    while time < SECONDS - 2:
        length, key = rng.uniform(0.055, 0.1), low + int(rng.integers(8, 16))
        shape = [(0, 1) * 4, (0, 2) * 4, (*MAJOR, 12), range(8)][rng.integers(4)]
        for i, step in enumerate(np.array(shape) * rng.choice([-1, 1])):
            end = time + (rng.uniform(length, 0.3) if i == 7 else length)
            notes.append((time, end, key + int(step)))
            time = end
        time += 0.2
    return notes


def strike(
    piece: Piece, channel: int, notes: list[tuple[float, float, int]], least: float
) -> None:
    """A key is let go before it is struck again, which takes `least` seconds."""
    struck: dict[int, float] = {}
    for start, end, key in sorted(notes, reverse=True):
        room = struck.get(key, np.inf) - start
        if room > least:
            piece.note(channel, key, start, max(min(end - start, room - 0.025), 0.025))
            struck[key] = start


def solo(piece: Piece) -> None:
    rng = piece.rng
    program = int(rng.choice(list(SOLOISTS)))
    channel, low = piece.instrument([program]), SOLOISTS[program]
    # A string may ring on under the next note.
    ringing = rng.uniform(0, 0.8) * (program < 33 and rng.random() < 0.5)
    legato, notes = rng.uniform(0.75, 0.99), []
    if rng.random() < 0.12:
        melody = runs(rng, low + 4)
    else:
        melody = tune(rng, low, low + 19, log_uniform(rng, 0.1, 0.5))
    for start, end, key in melody:
        length = (end - start) * legato - 0.02 + ringing * rng.random() ** 3
        notes.append((start, start + length, int(key)))
    strike(piece, channel, notes, 0.05)


def chords(piece: Piece) -> None:
    """A piano or a guitar: struck or broken chords, often under a tune."""
    rng, beat = piece.rng, piece.beat
    channel = piece.instrument([0, 0, 0, 1, 24, 25])
    piece.send(0, "control_change", channel, control=1, value=0)
    base, span = int(rng.integers(38, 55)), int(rng.choice([1, 1, 2, 2, 4]))
    spread, notes = rng.choice([0, 0, 0.012, beat / 2, beat / 3]), []
    for at in range(1, len(piece.roots), span):
        steps = rng.choice([0, 4, 7, 9, 11, 14], rng.integers(2, 5), replace=False)
        for i, step in enumerate(sorted(steps)):
            key = piece.near(base, piece.roots[at // (2 * span)] + step)
            notes.append(
                (at * beat + i * spread, (at + span) * beat + i * spread / 2, key)
            )
    if rng.random() < 0.7:
        melody = tune(rng, 62, 84, beat / rng.choice([1, 2]))
        notes += [(a, b + rng.uniform(0, 0.3), piece.near(key)) for a, b, key in melody]
    strike(piece, channel, notes, 0.12)


def play(
    rng: Random, style: Callable[[Piece], None], count: int, font: Path
) -> Iterator[Example]:
    pieces = [Piece(rng) for _ in range(count)]
    for piece in pieces:
        style(piece)
    sound = audio.resample(compositions.play(pieces, font), WIDE_RATE, RATE)
    for i, piece in enumerate(pieces):
        ons = [(time, m.note) for time, m in piece.events if m.type == "note_on"]
        offs = [time for time, m in piece.events if m.type == "note_off"]
        part = sound[i * SECONDS * RATE :][: SECONDS * RATE - RATE // 4]
        notes: list[Note] = [
            (on, off, key) for (on, key), off in zip(ons, offs, strict=True)
        ]
        yield record(rng, part, 0), notes
