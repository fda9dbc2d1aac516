# SPDX-License-Identifier: LGPL-2.1-or-later
"""Random pieces of music, played by FluidSynth from General MIDI sound fonts."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import mido
import numpy as np

from . import audio
from .audio import Audio, Random, log_uniform
from .corpus import WIDE_RATE

SECONDS = 12  # of a piece, whose last second is left to ring
DRUMS = 9  # General MIDI's channel for percussion
SCALES = [(0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 3, 5, 7, 10)]

# General MIDI programs, counted from 0.
LEADS = [*range(0, 32), *range(40, 47), *range(52, 88), *range(104, 112), 114]
CHORDAL = [0, 0, 1, 2, 4, 5, 6, 11, *range(16, 31), 46, *range(48, 55), 61, 88, 89]
BASSES = [*range(32, 40), 42, 43, 58, 70]
ORCHESTRA = [*range(40, 50), 48, 48, 49, 56, 57, 60, 61, 68, 70, 71, 73]
TUNED_DRUMS = [47, 114, 116, 117]

# Seconds, and the message.
Event = tuple[float, mido.Message]


class Piece:
    def __init__(self, rng: Random):
        self.rng = rng
        self.beat = log_uniform(rng, 0.28, 0.9)
        scale, tonic = SCALES[rng.integers(len(SCALES))], rng.integers(12)
        self.keys = [k for k in range(24, 104) if (k - tonic) % 12 in scale]
        self.roots = rng.integers(len(scale), size=int(SECONDS / self.beat) + 1)
        self.events: list[Event] = []
        self.channels = iter(range(DRUMS))

    def send(self, time: float, kind: str, channel: int, **fields: int) -> None:
        self.events.append((time, mido.Message(kind, channel=channel, **fields)))

    def instrument(self, programs: list[int]) -> int:
        rng, channel = self.rng, next(self.channels)
        vibrato = int(rng.integers(70)) * (rng.random() < 0.4)
        self.send(0, "program_change", channel, program=int(rng.choice(programs)))
        self.send(0, "control_change", channel, control=1, value=vibrato)
        self.send(0, "pitchwheel", channel, pitch=int(rng.normal(0, 250)))
        return channel

    def note(self, channel: int, key: int, start: float, length: float) -> None:
        start += self.rng.uniform(0.001, 0.02)
        velocity = int(self.rng.integers(55, 120))
        if start < SECONDS - 1.1:
            self.send(start, "note_on", channel, note=key, velocity=velocity)
            self.send(min(start + length, SECONDS - 1), "note_off", channel, note=key)

    def near(self, key: float, steps: int = 0) -> int:
        """The key so many steps of the scale from the first at or over `key`."""
        index = np.searchsorted(self.keys, key) + steps
        return self.keys[int(np.clip(index, 0, len(self.keys) - 1))]

    def melody(self, programs: list[int], low: int, high: int) -> None:
        rng, channel = self.rng, self.instrument(programs)
        key, time = int(rng.integers(low, high)), 0.0
        pace, legato = rng.choice([0.25, 0.5, 0.5, 1, 2, 5]), rng.uniform(0.6, 1.1)
        while time < SECONDS:
            length = float(self.beat * pace * rng.choice([1, 1, 1, 2, 2, 3, 4]))
            key = self.near(np.clip(key, low, high), round(rng.normal(0, 2)))
            if rng.random() < 0.92:
                self.note(channel, key, time, length * min(legato, 0.97))
            time += length

    def chords(self, programs: list[int]) -> None:
        rng, channel = self.rng, self.instrument(programs)
        base, span = int(rng.integers(38, 62)), int(rng.choice([1, 2, 4, 4, 8]))
        spread = rng.choice([0, 0, 0.02, self.beat / 2, self.beat / 4])
        for beat in range(0, len(self.roots), span):
            for i, step in enumerate((0, 2, 4, 7, 9, 11)[: rng.integers(3, 7)]):
                key = self.near(base, self.roots[beat] + step)
                length = max(0.96 * span * self.beat - i * spread, 0.1)
                self.note(channel, key, beat * self.beat + i * spread, length)

    def drums(self, keys: list[int], densities: list[float]) -> None:
        """A bar of sixteenths for each drum, repeated with a few changes."""
        for key, density in zip(keys, densities, strict=True):
            bar = self.rng.random(16) < density
            for tick in range(4 * len(self.roots)):
                if bar[tick % 16] != (self.rng.random() < 0.04):
                    self.note(DRUMS, key, tick * self.beat / 4, 0.1)


def solo(piece: Piece) -> None:
    if piece.rng.random() < 0.15:
        piece.melody(BASSES, 28, 52)
    else:
        piece.melody(LEADS, 48, 88)


def polyphonic(piece: Piece) -> None:
    programs = [int(piece.rng.choice(CHORDAL))]
    piece.chords(programs)
    piece.melody(programs, 60, 88)


def band(piece: Piece) -> None:
    piece.chords(CHORDAL)
    piece.melody(BASSES, 28, 48)
    piece.melody(LEADS, 55, 84)
    other = int(piece.rng.integers(43, 82))
    piece.drums([36, 38, 42, other], [0.2, 0.15, 0.6, 0.15])


def orchestra(piece: Piece) -> None:
    piece.chords([48, 49, 44, 52])
    for low in (30, 40, 48, 55, 60, 67)[: piece.rng.integers(3, 7)]:
        piece.melody(ORCHESTRA, low, low + 20)


def percussion(piece: Piece) -> None:
    rng = piece.rng
    if rng.random() < 0.35:
        piece.melody(TUNED_DRUMS, 40, 66)
    else:
        hand_drums = [41, 43, 45, 47, 48, 50, 60, 61, 62, 63, 64, 65, 66, 86, 87]
        keys = [int(key) for key in rng.choice(hand_drums, 3, replace=False)]
        piece.drums(keys, list(rng.uniform(0.05, 0.35, 3)))


# Each style, and how many pieces of it each sound font plays.
STYLES: dict[Callable[[Piece], None], int] = {
    solo: 56,
    polyphonic: 22,
    band: 20,
    orchestra: 14,
    percussion: 10,
}


def play(pieces: list[Piece], font: Path) -> Audio:
    """One piece after another, each with all sound stopped before it."""
    ticks_per_second, track, now = 960, mido.MidiTrack(), 0
    for index, piece in enumerate(pieces):
        for channel in range(DRUMS + 1):
            piece.send(SECONDS - 0.001, "control_change", channel, control=120)
        for time, message in sorted(piece.events, key=lambda event: event[0]):
            tick = round((index * SECONDS + time) * ticks_per_second)
            track.append(message.copy(time=tick - now))
            now = tick
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "in.mid"), Path(folder, "out.wav")
        mido.MidiFile(ticks_per_beat=ticks_per_second // 2, tracks=[track]).save(score)
        options = ["-niq", "-R0", "-C0", "-Ofloat", f"-r{WIDE_RATE}", "-F", str(sound)]
        subprocess.run(["fluidsynth", *options, font, score], check=True)
        return audio.read(sound)[0]


def render(rng: Random, font: Path) -> Iterator[tuple[str, Audio]]:
    """The name and the samples, at the wide rate, of each piece."""
    size = SECONDS * WIDE_RATE
    for style, count in STYLES.items():
        pieces = [Piece(rng) for _ in range(count)]
        for piece in pieces:
            style(piece)
        samples = play(pieces, font)
        for i in range(count):
            sound = samples[i * size : (i + 1) * size - WIDE_RATE // 2]
            if audio.rms(sound) > 1e-4:
                yield f"{style.__name__}_{font.stem}_{i}", sound
