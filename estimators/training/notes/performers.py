# SPDX-License-Identifier: LGPL-2.1-or-later
"""Synthetic singers and players, whose notes are known exactly. All their ranges
are chosen. Times within a piece are in ms."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from .. import audio
from ..audio import Audio, Random, log_uniform, wander
from ..compositions import SECONDS
from .material import RATE, Curve, Example, Note, in_body, record, runs, tune

SIZE = 1000 * SECONDS  # of a curve
COARSE = 4  # ms between the values of the harmonics' amplitudes
FORMANT_WIDTHS = 100, 130, 200, 280  # Hz

Span = tuple[float, float]


@dataclass
class Consonant:
    share: float
    length: Span
    level: Span  # dB
    closure: Span  # how much of the sound over 400 Hz is lost
    bend: float  # the mean fall of the pitch, in semitones
    hiss: Span = (-90, -90)  # dB
    glides: bool = False  # the mouth moves slowly to the vowel


CONSONANTS = {
    "nasal": Consonant(22, (45, 150), (-9, 1), (0.6, 0.97), 0.3),
    "approximant": Consonant(16, (50, 140), (-7, 0), (0, 0.6), 0.5, glides=True),
    "flap": Consonant(7, (20, 45), (-16, -4), (0.3, 0.9), 0.6),
    "voiced": Consonant(15, (40, 130), (-22, -6), (0.6, 0.97), 1.6, (-50, -20)),
    "glottal": Consonant(8, (20, 70), (-35, -8), (0, 0.5), 1.8, (-50, -28)),
    "breathy": Consonant(5, (50, 120), (-18, -5), (0.2, 0.7), 0.7, (-32, -18)),
    "unvoiced": Consonant(27, (40, 170), (-99, -99), (0, 0), 0.8, (-32, -12)),
}
CODAS = "nasal", "nasal", "approximant", "approximant", "voiced", "unvoiced"


def smooth(curve: Curve, ms: float) -> Curve:
    width = max(int(ms / 1.5), 1)
    return np.asarray(uniform_filter1d(uniform_filter1d(curve, width), width))


class Performance:
    """Curves of what a voice or an instrument does. With more `freedom` it scoops,
    drifts and misses more."""

    harmonic_tilt = 0.6, 1.8
    deepest_vibrato = 0.8  # semitones each way
    swells = 3.0  # dB

    def __init__(self, rng: Random, notes: list[Note], freedom: float):
        self.rng, self.freedom = rng, freedom
        self.bend, self.vibrato, self.amplitude = np.zeros((3, SIZE))
        self.hiss, self.dip = np.zeros((2, SIZE))
        self.keys, self.glide = np.full(SIZE, float(notes[0][2])), self.choose_glide()
        self.notes = [
            (a, b, key + freedom * rng.normal(0, 0.15)) for a, b, key in notes
        ]
        self.scooping, self.wait = rng.uniform(0.1, 0.7), log_uniform(rng, 30, 700)
        for before, note in zip([(-1, -1, 0), *self.notes], self.notes, strict=False):
            self.add_note(before, note)
        speed = rng.uniform(4.3, 7) * (1 + 0.07 * wander(rng, SIZE, 300))
        depth = smooth(self.vibrato, 60) * np.exp(0.2 * wander(rng, SIZE, 200))
        self.swing = np.sin(2 * np.pi * np.cumsum(speed) / 1000) * depth

    def choose_glide(self) -> float:
        return self.rng.uniform(5, 15 + 130 * self.freedom)

    def move_to(self, key: float, time: int, glide: float) -> None:
        """The pitch is halfway there at that time."""
        first = max(time - int(glide / 2), 0)
        share = ((np.arange(first, SIZE) - time) / glide + 0.5).clip(0, 1)
        self.keys[first:] += share**2 * (3 - 2 * share) * (key - self.keys[first:])

    def articulate(self, start: int, end: int, before: Note, step: float) -> int:
        """Parts a note from the last. Returns the ms of that before its start."""
        rng = self.rng
        if start - 1000 * before[1] < 50 and (abs(step) < 0.6 or rng.random() < 0.5):
            width = rng.uniform(10, max(min(35, (end - start) / 4), 11))
            distance = (np.arange(SIZE) - start + 5) / width
            self.dip += rng.uniform(6, 22) * np.exp(-(distance**2) / 2)
            self.hiss[start : start + 30] = audio.gain(rng.uniform(-35, -18))
        return 0

    def add_note(self, before: Note, note: Note) -> None:
        rng, start, end = self.rng, int(1000 * note[0]), int(1000 * note[1])
        age, step = np.arange(end - start), note[2] - before[2]
        rested = note[0] - before[1] > 0.05
        swell = rng.normal(0, 2) + np.linspace(0, rng.normal(-1, 3), len(age))
        self.amplitude[start:end] = 10 ** (swell / 20)
        lead = self.articulate(start, end, before, step)
        if rested:
            self.move_to(note[2], max(start - lead - 10, 0), 2)
            soft = rng.uniform(0, 15) * np.exp(-age / log_uniform(rng, 15, 150))
            self.dip[start:end] += soft * self.freedom
            self.release(before)
        else:
            glide = min(self.glide * rng.lognormal(0, 0.3), 0.8 * len(age))
            self.move_to(note[2], start - int(lead * rng.uniform(-0.2, 1)), glide)

        ages = np.arange(-lead, len(age)).clip(0)
        if (rested or lead or rng.random() < 0.3) and rng.random() < self.scooping:
            depth = min(rng.exponential(1.3), 5) * (-1 if rng.random() < 0.88 else 0.6)
            time = rng.uniform(15, max(min(150, len(age) / 3), 16))
            bend = depth * np.exp(-((ages / time) ** rng.choice([1, 1, 2, 3])))
        else:  # an overshoot
            bend = rng.uniform(0, 0.5) * np.clip(step, -3, 3) * ages / 70
            bend *= np.exp(-ages / 70) * (not rested)
        bend[lead:] += np.linspace(-1, 1, len(age)) * rng.normal(0, 0.18)
        self.bend[start - lead : end] += self.freedom * bend
        growth = np.minimum(age / (self.wait * rng.uniform(0.5, 1.5)), 1)
        self.vibrato[start:end] = growth * rng.uniform(0.4, 1)

    def release(self, note: Note) -> None:
        """Before a rest the level fades, and the pitch may fall."""
        rng, end = self.rng, int(1000 * note[1])
        left = np.arange(int(700 * (note[1] - note[0])))[::-1]
        span = slice(end - len(left), end)
        fall = rng.exponential(1.3) * rng.choice([-1, -1, -1, 0, 0.5])
        self.bend[span] += self.freedom * fall * np.exp(-left / rng.uniform(15, 70))
        fade = rng.uniform(0, 25) * np.exp(-left / log_uniform(rng, 20, 250))
        self.amplitude[span] *= 10 ** (-min(2 * self.freedom, 1) * fade / 20)

    def pitch(self) -> Curve:
        """In Hz."""
        rng = self.rng
        depth = self.deepest_vibrato * rng.uniform(0.25, 1) ** 2
        vibrato = self.swing * depth * min(6 * self.freedom, 1)
        # The pitch is least sure where the sound starts and stops.
        edges = 1 - smooth((self.amplitude > 0.3).astype("f8"), 100)
        drift = edges * wander(rng, SIZE, 15) * rng.uniform(0, 1.5)
        for size, ms in (0.1, 250), (0.07, 50), (0.04, 12):
            drift += size * rng.lognormal(0, 0.4) * wander(rng, SIZE, ms)
        keys = self.keys + smooth(self.bend, 25) + vibrato + self.freedom * drift
        return np.asarray(440 * np.exp2((keys - 69) / 12))

    def resonate(self, sizes: Audio, places: Audio) -> Audio:
        """A player's body is a filter on the sound instead."""
        return sizes * np.ones_like(places)

    def harmonics(self, hz: Curve) -> Audio:
        """The amplitude of each, over time."""
        rng = self.rng
        orders = np.arange(1, min(int(5500 / hz.max()), 24) + 1, dtype="f4")[:, None]
        slope = np.asarray(orders ** -rng.uniform(*self.harmonic_tilt), "f4")
        sizes = slope * audio.gains(2 * audio.white(rng, len(slope)))[:, None]
        sizes = self.resonate(sizes, orders * hz[::COARSE].astype("f4"))
        # Bow noise and breath make each harmonic flutter by itself.
        flutter = wander(rng, sizes.size, 25 / COARSE).reshape(sizes.shape)
        sizes *= audio.gains(flutter * log_uniform(rng, 0.2, 2.5))
        return np.asarray(sizes / np.linalg.norm(sizes, axis=0).mean())

    def render(self) -> Audio:
        rng, hz, count = self.rng, self.pitch(), SECONDS * RATE
        tremor = 1.5 * wander(rng, SIZE, 250) + 0.5 * wander(rng, SIZE, 30)
        swing = np.roll(self.swing, rng.integers(180))
        tremor += swing * max(rng.uniform(-1, 3), 0)
        tremor += self.swells * wander(rng, SIZE, rng.uniform(300, 900))
        amplitude = smooth(self.amplitude, rng.uniform(10, 45))
        amplitude *= 10 ** ((tremor * min(4 * self.freedom, 1) - self.dip) / 20)
        turns = np.cumsum(np.repeat(hz / RATE, RATE // 1000))
        angles = (2 * np.pi * (turns - np.floor(turns))).astype("f4")
        sound, wave = np.zeros(count, "f4"), np.empty(count, "f4")
        for order, row in enumerate(self.harmonics(hz), 1):
            np.sin(order * angles + np.float32(2 * np.pi * rng.random()), out=wave)
            sound += (wave.reshape(len(row), -1) * row[:, None]).ravel()
        noise = self.hiss / 2 + amplitude * log_uniform(rng, 0.002, 0.04)
        sound *= np.repeat(amplitude.astype("f4"), RATE // 1000)
        hiss = np.diff(audio.white(rng, count + 1))
        sound += hiss * np.repeat(noise.astype("f4"), RATE // 1000)
        return sound


class Plucking(Performance):
    """Each note starts at once, and decays."""

    def __init__(self, rng: Random, notes: list[Note], freedom: float):
        self.decay = log_uniform(rng, 8, 50)  # dB a second
        self.damping = int(rng.choice([0, 2, 4, 10, 20]))
        super().__init__(rng, notes, freedom)

    def articulate(self, start: int, end: int, before: Note, step: float) -> int:
        self.dip[start:end] += self.decay * np.arange(end - start) / 1000
        self.dip[max(start - self.damping, 0) : start] += 25
        return 0

    def choose_glide(self) -> float:
        return 2


class Singing(Performance):
    """A note's onset is about where its vowel starts."""

    harmonic_tilt = 0.7, 1.9
    deepest_vibrato = 1.9
    swells = 0.0

    def __init__(self, rng: Random, notes: list[Note], freedom: float):
        self.closure, self.wordiness = np.zeros(SIZE), rng.uniform(0.55, 1)
        self.formants = np.tile([[500.0], [1500], [2600], [3500]], SIZE)
        self.size = rng.uniform(0.9, 1.2)
        super().__init__(rng, notes, freedom)

    def choose_glide(self) -> float:
        return self.rng.uniform(50, 190)

    def shape_mouth(self, time: int, glide: float, closed: bool = False) -> None:
        rng = self.rng
        first = rng.uniform(250, 380) if closed else rng.uniform(280, 850)
        second = rng.uniform(first + 400, 2400 - first / 2)
        shape = [first, second, rng.uniform(2400, 3000), rng.uniform(3300, 3900)]
        start = max(time - int(glide / 2), 0)
        old = self.formants[:, start, None].copy()
        new = self.size * np.array(shape)[:, None]
        self.formants[:, start:] = new
        way = self.formants[:, start : start + int(glide)]
        way[:] = np.linspace(old[:, 0], new[:, 0], way.shape[1], axis=1)

    def add_consonant(self, consonant: Consonant, start: int, end: int) -> None:
        rng, span = self.rng, slice(start, end)
        self.amplitude[span] = audio.gain(rng.uniform(*consonant.level))
        self.closure[span] = rng.uniform(*consonant.closure)
        self.hiss[(start + end) // 2 : end] = audio.gain(rng.uniform(*consonant.hiss))
        self.shape_mouth(start, 90 if consonant.glides else 30, closed=True)
        around = np.arange(max(start - 60, 0), min(end + 40, SIZE))
        distance = (around - (start + end) / 2 + 10) / ((end - start) / 2 + 10)
        fall = min(rng.exponential(consonant.bend), 5) * self.freedom
        self.bend[around] -= fall * np.exp(-(distance**2))

    def articulate(self, start: int, end: int, before: Note, step: float) -> int:
        rng, rested = self.rng, start - 1000 * before[1] > 50
        lead = 0
        if abs(step) < 0.6 or rng.random() < (0.75 if rested else self.wordiness):
            room = 150 if rested else 450 * (before[1] - before[0])
            shares = np.array([c.share for c in CONSONANTS.values()]) / 100
            consonant = list(CONSONANTS.values())[rng.choice(len(shares), p=shares)]
            lead = int(min(log_uniform(rng, *consonant.length), room))
            vowel = start + int(lead * rng.uniform(0, 0.4) * (consonant.level[1] > -9))
            self.add_consonant(consonant, vowel - lead, vowel)
            self.shape_mouth(vowel, rng.uniform(50, 130) if consonant.glides else 35)
        elif rested or rng.random() < 0.4:
            self.shape_mouth(start, rng.uniform(50, 130))
        if end - start > 300 and rng.random() < 0.25:  # a diphthong
            late = int(start + rng.uniform(0.5, 0.9) * (end - start))
            self.shape_mouth(late, rng.uniform(70, 250))
        elif end - start > 250 and rng.random() < 0.22:
            length = int(min(rng.uniform(60, 260), 0.45 * (end - start)))
            self.add_consonant(CONSONANTS[rng.choice(CODAS)], end - length, end)
        return lead

    def resonate(self, sizes: Audio, places: Audio) -> Audio:
        rng, sharpness = self.rng, log_uniform(self.rng, 0.6, 1.8)
        for row, width in zip(self.formants, FORMANT_WIDTHS, strict=True):
            centre = row[::COARSE].astype("f4")
            ratios = (places / centre) ** 2
            damping = ratios * (width / sharpness / centre) ** 2
            sizes = sizes / np.sqrt((1 - ratios) ** 2 + damping)
        closure = smooth(self.closure, rng.uniform(15, 45))[::COARSE].astype("f4")
        sizes *= 1 - closure * (1 - 1 / (1 + ((places / 400) ** 2) ** 2))
        sizes /= np.linalg.norm(sizes, axis=0) ** rng.uniform(0.5, 0.9)
        return sizes


def singer(rng: Random) -> Example:
    low = int(rng.integers(41, 64))
    notes = tune(rng, low, low + 16, log_uniform(rng, 0.15, 0.65))
    made = Singing(rng, notes, rng.uniform(0.4, 1.3))
    return record(rng, made.render(), 6), made.notes


def player(rng: Random) -> Example:
    low = int(rng.integers(33, 76))
    notes = tune(rng, low, low + 16, log_uniform(rng, 0.12, 0.9))
    if rng.random() < 0.15:
        made: Performance = Plucking(rng, notes, rng.uniform(0, 0.1))
    else:
        made = Performance(rng, notes, rng.uniform(0.13, 0.5))
    return record(rng, in_body(rng, made.render()), 0), made.notes


def virtuoso(rng: Random) -> Example:
    notes, style = runs(rng, int(rng.integers(50, 70))), rng.random()
    made = (Plucking if style < 0.5 else Performance)(rng, notes, style / 9)
    return record(rng, made.render(), 6), made.notes


def duet(rng: Random) -> Example:
    first, second = singer(rng), (singer if rng.random() < 0.5 else player)(rng)
    return first[0] + second[0], first[1] + second[1]


def drawn(rng: Random) -> tuple[Curve, list[Note]]:
    """The pitch itself, in Hz, with no sound made of it."""
    low, draw = int(rng.integers(36, 76)), rng.random()
    if draw < 0.15:
        notes = runs(rng, low)
    else:
        notes = tune(rng, low, low + 16, log_uniform(rng, 0.07, 0.9))
    made = Plucking(rng, notes, 0) if draw < 0.45 else Singing(rng, notes, draw - 0.3)
    return made.pitch() * (made.amplitude > 0.1), made.notes
