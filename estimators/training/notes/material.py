# SPDX-License-Identifier: LGPL-2.1-or-later
"""Pieces whose notes are known exactly: synthetic singers and players, and
instruments from sound fonts. All their ranges are chosen."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import fftconvolve

from .. import audio, compositions
from ..audio import Audio, Random, log_uniform, wander
from ..compositions import SECONDS, Piece
from ..corpus import WIDE_RATE

RATE = 16000
SIZE = 1000 * SECONDS  # of a curve, which has a value for each millisecond
MAJOR = (0, 2, 4, 5, 7, 9, 11)
# General MIDI programs, each with its lowest key.
SOLOISTS = {0: 53, 11: 61, 24: 48, 25: 48, 26: 51, 27: 48, 33: 36, 40: 60, 41: 53}
SOLOISTS |= {42: 41, 43: 34, 56: 58, 57: 45, 60: 48, 65: 55, 66: 49, 68: 63, 73: 65}

Curve = NDArray[np.float64]
Note = tuple[float, float, int]  # onset, offset and key
Example = tuple[Audio, list[Note]]


def smooth(curve: Curve, ms: float) -> Curve:
    width = max(int(ms / 1.5), 1)
    return np.asarray(uniform_filter1d(uniform_filter1d(curve, width), width))


def record(rng: Random, sound: Audio, least_direct_db: float) -> Audio:
    """In a room, with a little noise."""
    length = int(log_uniform(rng, 0.2, 1.2) * RATE)
    room = audio.white(rng, length) * audio.gains(
        np.linspace(0, -60, length, dtype="f4")
    )
    room[:60] = 0
    room *= audio.gain(-least_direct_db - rng.uniform(0, 18)) / np.linalg.norm(room)
    room[0] = 1
    noise = audio.white(rng, len(sound)) * audio.gain(-rng.uniform(35, 60))
    return (audio.unit(fftconvolve(sound, room)[: len(sound)]) + noise) * audio.gain(
        -26
    )


def tune(rng: Random, low: int, high: int, beat: float) -> list[Note]:
    keys = [key for key in range(low, high) if (key - low) % 12 in MAJOR]
    place, time, notes = len(keys) // 2, 0.4, []
    while time < SECONDS - 1.7:
        length = beat * rng.choice([1, 1, 1, 1, 2, 2, 3, 4]) * rng.uniform(0.9, 1.1)
        step = rng.choice([0, 0, 1, -1, 1, -1, 1, -1, 2, -2, 3, -4])
        place = int(np.clip(place + step, 0, len(keys) - 1))
        notes.append((time, min(time + length, SECONDS - 1), keys[place]))
        time += length + rng.uniform(0.15, 0.6) * (rng.random() < 0.13)
    return notes


def runs(rng: Random, low: int) -> list[Note]:
    """Scales and trills of 60 to 100 ms a note, each ending on a longer one."""
    time, notes = 0.4, []
    while time < SECONDS - 3:
        length, key = rng.uniform(0.06, 0.1), low + int(rng.integers(8, 16))
        shape = [(0, 1) * 4, (0, 2) * 4, (*MAJOR, 12), range(8)][rng.integers(4)]
        for i, step in enumerate(np.array(shape) * rng.choice([-1, 1])):
            end = time + (0.3 if i == 7 else length)
            notes.append((time, end, key + int(step)))
            time = end
        time += 0.2
    return notes


class Performance:
    """Curves of what a voice or a bowed or blown instrument does. With more
    `freedom` it scoops, drifts and misses more."""

    def __init__(self, rng: Random, notes: list[Note], freedom: float, sings: bool):
        self.rng, self.freedom, self.sings = rng, freedom, sings
        self.keys = np.full(SIZE, float(notes[0][2]))
        self.bend, self.vibrato, self.amplitude = np.zeros((3, SIZE))
        self.hiss, self.dip, self.closure = np.zeros((3, SIZE))
        self.formants = np.tile([[500.0], [1500], [2600]], SIZE)
        self.wordiness = rng.uniform(0.4, 0.95)
        for before, note in zip([(-1.0, -1.0, 0), *notes], notes, strict=False):
            self.add_note(before, note)
        speed = rng.uniform(4.7, 7) * (1 + 0.06 * wander(rng, SIZE, 400))
        self.swing = np.sin(2 * np.pi * np.cumsum(speed) / 1000) * smooth(
            self.vibrato, 60
        )

    def add_note(self, before: Note, note: Note) -> None:
        rng, start, end = self.rng, int(1000 * note[0]), int(1000 * note[1])
        age, step = np.arange(end - start), note[2] - before[2]
        rested, lead = note[0] - before[1] > 0.05, 0
        if self.sings and (step == 0 or rng.random() < self.wordiness):
            room = 200 if rested else 400 * (before[1] - before[0])
            lead = int(min(log_uniform(rng, 35, 130), room))
            self.add_syllable(start - lead, start)
        elif not self.sings and not rested and (step == 0 or rng.random() < 0.5):
            distance = (np.arange(SIZE) - start + 5) / rng.uniform(
                12, min(35, len(age) / 4)
            )
            self.dip += rng.uniform(7, 22) * np.exp(-(distance**2) / 2)
            self.hiss[start : start + 30] = audio.gain(rng.uniform(-35, -18))

        change = start - (200 if rested else int(lead * rng.random()))
        self.keys[change:] = note[2] + self.freedom * rng.normal(0, 0.17)
        if rested or lead or rng.random() < 0.3:
            scoop, time = rng.normal(-0.8, 1), rng.uniform(15, min(110, len(age) / 3))
        else:
            scoop, time = 0.2 * np.clip(step, -3, 3), 90  # an overshoot
        bend = scoop * np.exp(-np.arange(-lead, len(age)).clip(0) / time)
        bend[lead:] += rng.normal(-0.4, 0.9) * np.exp(-age[::-1] / 45)
        self.bend[start - lead : end] += self.freedom * bend
        self.vibrato[start:end] = np.minimum(age / rng.uniform(100, 600), 1)
        swell = rng.normal(0, 2) + np.linspace(0, rng.normal(-1, 3), len(age))
        self.amplitude[start:end] = 10 ** (swell / 20)
        if self.sings and len(age) > 250 and rng.random() < 0.2:
            self.closure[end - int(rng.uniform(50, 120)) : end] = 0.9

    def add_syllable(self, start: int, vowel: int) -> None:
        """A consonant, which is before the note, and a new vowel."""
        rng, span = self.rng, slice(start, vowel)
        first, kind = rng.uniform(280, 850), rng.random()
        shape = [first, rng.uniform(first + 350, 2300), rng.uniform(2400, 3000)]
        self.formants[:, vowel:] = np.array(shape)[:, None]
        self.bend[span] -= self.freedom * abs(rng.normal(0, 0.7))
        if kind < 0.6:  # a nasal, or else a voiced stop
            db = rng.uniform(-9, 1) if kind < 0.45 else rng.uniform(-22, -8)
            self.amplitude[span] = audio.gain(db)
            self.closure[span] = rng.uniform(0.7, 0.97)
        else:
            self.amplitude[span] = 0
            self.hiss[(start + vowel) // 2 : vowel] = audio.gain(rng.uniform(-32, -12))

    def pitch(self) -> Curve:
        rng = self.rng
        vibrato = self.swing * log_uniform(rng, 0.12, 1.1 if self.sings else 0.6)
        # The pitch is least sure where the sound starts and stops.
        edges = 1 - smooth((self.amplitude > 0.3).astype("f8"), 120)
        vibrato += edges * wander(rng, SIZE, 15) * rng.uniform(0, 1.5) * self.freedom
        drift = sum(
            size * wander(rng, SIZE, ms)
            for size, ms in ((0.12, 250), (0.08, 50), (0.05, 12))
        )
        glide = (
            rng.uniform(50, 170)
            if self.sings
            else rng.uniform(5, 15 + 130 * self.freedom)
        )
        keys = smooth(self.keys, glide) + smooth(self.bend, 30) + vibrato
        return np.asarray(440 * np.exp2((keys + self.freedom * drift - 69) / 12))

    def harmonics(self, hz: Curve) -> Curve:
        """The amplitude of each, over time."""
        rng = self.rng
        orders = np.arange(1, min(int(4500 / hz.max()), 30) + 1)[:, None]
        places = orders * hz
        sizes = orders ** -rng.uniform(0.9, 1.8) * 10 ** rng.normal(
            0, 0.1, orders.shape
        )
        if self.sings:
            for row, width in zip(self.formants, (110, 140, 220), strict=True):
                centre = smooth(row, 60)
                sizes = sizes / np.hypot(
                    1 - (places / centre) ** 2, places * width / centre**2
                )
            sizes *= 1 - smooth(self.closure, 30) * (1 - 1 / (1 + (places / 400) ** 4))
        else:
            # A violin's body has a resonance about every 45 Hz.
            body = 22.5 * np.arange(220), rng.normal(0, rng.uniform(0.1, 0.3), 220)
            sizes = sizes * 10 ** np.interp(places, *body)
        # Bow noise and breath make each harmonic flutter by itself.
        flutter = np.array([wander(rng, SIZE, 25) for _ in orders])
        sizes *= 10 ** (flutter * log_uniform(rng, 0.3, 3) / 20)
        sizes /= np.linalg.norm(sizes, axis=0) ** (0.8 if self.sings else 0.3)
        return np.asarray(sizes / np.linalg.norm(sizes, axis=0).mean())

    def render(self) -> Audio:
        rng, hz, count = self.rng, self.pitch(), SECONDS * RATE
        tremor = 1.5 * wander(rng, SIZE, 250) + 0.5 * wander(rng, SIZE, 30)
        tremor += self.swing * rng.uniform(0, 2.5) * (rng.random() < 0.6)
        amplitude = smooth(self.amplitude, rng.uniform(15, 45))
        amplitude *= 10 ** ((tremor - self.dip) / 20)
        angles = 2 * np.pi * np.cumsum(np.repeat(hz, RATE // 1000)) / RATE
        turn, phasor = np.exp(1j * angles).astype("c8"), np.ones(count, "c8")
        noise = self.hiss / 2 + amplitude * log_uniform(rng, 0.003, 0.03)
        sound = np.diff(audio.white(rng, count + 1)) * np.repeat(
            noise.astype("f4"), RATE // 1000
        )
        for row in self.harmonics(hz):
            phasor *= turn
            wave = (phasor * np.complex64(np.exp(2j * np.pi * rng.random()))).real
            sound += np.repeat((row * amplitude).astype("f4"), RATE // 1000) * wave
        return record(rng, sound, 6 if self.sings else 3)


def singer(rng: Random) -> Example:
    low = int(rng.integers(43, 62))
    notes = tune(rng, low, low + 16, log_uniform(rng, 0.17, 0.5))
    return Performance(rng, notes, rng.uniform(0.5, 1.3), True).render(), notes


def player(rng: Random) -> Example:
    low = int(rng.integers(33, 72))
    notes = tune(rng, low, low + 16, log_uniform(rng, 0.12, 0.6))
    return Performance(rng, notes, rng.uniform(0.15, 0.7), False).render(), notes


def virtuoso(rng: Random) -> Example:
    notes = runs(rng, int(rng.integers(50, 70)))
    return Performance(rng, notes, rng.uniform(0.02, 0.12), False).render(), notes


def solo(piece: Piece) -> None:
    rng = piece.rng
    program = int(rng.choice(list(SOLOISTS)))
    channel, legato = piece.instrument([program]), rng.uniform(0.75, 0.99)
    low = SOLOISTS[program]
    for start, end, key in tune(rng, low, low + 19, log_uniform(rng, 0.1, 0.5)):
        piece.note(channel, key, start, (end - start) * legato - 0.02)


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
    struck: dict[int, float] = {}  # when each key is next struck
    for start, end, key in sorted(notes, reverse=True):
        room = struck.get(key, np.inf) - start
        if room > 0.12:
            piece.note(channel, key, start, max(min(end - start, room - 0.025), 0.08))
            struck[key] = start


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
        notes = [(on, off, key) for (on, key), off in zip(ons, offs, strict=True)]
        yield record(rng, part, 4), notes


def make(rng: Random, fonts: list[Path]) -> Iterator[tuple[str, Example]]:
    """Each example, with the name of its kind."""
    for performer, count in (singer, 32), (player, 22), (virtuoso, 6):
        for _ in range(count):
            yield performer.__name__, performer(rng)
    for font in fonts:
        for style, count in (solo, 14), (chords, 12):
            for example in play(rng, style, count, font):
                yield style.__name__, example
