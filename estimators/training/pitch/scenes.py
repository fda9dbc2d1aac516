# SPDX-License-Identifier: LGPL-2.1-or-later
"""Random scenes with known pitches, to which the networks are fitted."""

import numpy as np

from ..audio import Random, log_uniform
from . import noises, recordings, voices
from .recordings import Instrument, Speaker
from .stems import (
    HOP,
    UNSURE,
    Notes,
    Scene,
    Signal,
    Stem,
    coloured,
    filtered,
    gain,
    hertz,
    mix,
    per_sample,
    smooth,
    unit,
    wander,
)

CHORDS = [
    (0, 4, 7),
    (0, 3, 7),
    (0, 4, 7),
    (0, 3, 7),
    (0, 4, 7, 10),
    (0, 5, 7),
    (0, 3, 6, 9),
]


def rhythm(rng: Random, frames: int) -> list[int]:
    beat, edges = (
        log_uniform(rng, 130, 900),
        [int(rng.integers(0, 900) * (rng.random() < 0.8))],
    )
    while edges[-1] < 10 * frames:
        edges.append(edges[-1] + int(beat * rng.choice([0.5, 1, 1, 1, 2, 2, 4])))
    return edges


def melody(rng: Random, frames: int, centre: float) -> Notes:
    edges, pitch = rhythm(rng, frames), centre
    notes: Notes = []
    rests, detached = rng.uniform(0.05, 0.3), rng.random() * 0.6
    for start, end in zip(edges, edges[1:], strict=False):
        step = rng.choice([0, 1, 2, 2, 2, 3, 4, 5, 7, 12])
        pitch += step * (1 if rng.normal(centre - pitch, 4) > 0 else -1)
        if not notes or rng.random() > rests:
            gap = int(rng.uniform(0.1, 0.4) * (end - start) * (rng.random() < detached))
            notes.append((start, end - gap, float(np.clip(pitch, 24, 89))))
    return notes


def harmony(rng: Random, frames: int, count: int) -> list[Notes]:
    """Parts that move from chord to chord, a little out of step."""
    edges, tuning = rhythm(rng, frames), rng.random()
    low = rng.uniform(38, 56) + (10 * rng.random() if count < 3 else 0)
    centres = np.minimum(
        low + np.cumsum([0, *rng.uniform(3, 10 + 10 * (count < 3), count - 1)]), 82
    )
    parts: list[Notes] = [[] for _ in centres]
    loose = log_uniform(rng, 8, 90)
    holds = rng.choice([0.1, 0.2, 0.3, 0.3, 0.8], count)
    for start, end in zip(edges, edges[1:], strict=False):
        chord = (np.array(CHORDS[rng.integers(len(CHORDS))]) + rng.integers(12)) % 12
        tones = np.array([p for p in range(30, 88) if p % 12 in chord])
        silent = rng.random() < 0.08
        for centre, hold, notes in zip(centres, holds, parts, strict=False):
            pitch = tones[np.argmin(np.abs(tones - rng.normal(centre, 2.5)))] + tuning
            pitch += rng.choice([-2, -1, 1, 2]) * (rng.random() < 0.1)
            late = int(abs(rng.normal(0, loose)))
            begin = min(start + late, end - 40, 10 * frames - 1)
            if notes and (silent or rng.random() < 0.1):
                continue
            if notes and notes[-1][1] == start:
                held = rng.random() < hold
                notes[-1] = (notes[-1][0], end if held else begin, notes[-1][2])
                if held:
                    continue
            notes.append((begin, end, pitch))
    return parts


def test_tones(rng: Random, frames: int, notes: Notes) -> Stem:
    """Pure or rich, some without a fundamental, plucked or swept."""
    count = 10 * frames
    midi, envelope = np.full(count, float(notes[0][2])), np.zeros(count)
    decay = log_uniform(rng, 250, 2000) if rng.random() < 0.3 else np.inf
    for start, end, pitch in notes:
        midi[start:] = pitch
        envelope[start:end] = np.exp(-np.arange(len(envelope[start:end])) / decay)
    if len(notes) == 1 and rng.random() < 0.25:
        turns = np.sin(
            np.arange(count) / log_uniform(rng, 150, 3000) + 7 * rng.random()
        )
        midi = np.clip(midi + rng.uniform(2, 14) * turns, 24, 104)
    if rng.random() < 0.4:
        midi += log_uniform(rng, 0.005, 0.08) * wander(rng, count, 150)
        envelope *= gain(rng.uniform(0, 2) * wander(rng, count, 400))
    size = rng.choice([1, 1, 2, 3, 4, 6, 8, 10, 20, 60])
    amplitudes = np.arange(1, size + 1) ** -rng.uniform(0, 2)
    amplitudes *= gain(rng.normal(0, rng.choice([0, 0, 3, 6]), size))
    if size > 3 and midi.max() < 76:
        amplitudes[0] *= rng.choice([1, 1, 1, 0.1, 0])
        amplitudes[1::2] *= rng.choice([1, 1, 1, 0.02]) if amplitudes[0] > 0.5 else 1
        amplitudes[1] *= rng.choice([1, 1, 1, 0]) if size > 7 and midi.max() < 66 else 1
    tone = voices.harmonics(
        per_sample(hertz(midi)),
        amplitudes,
        rng.uniform(0, 7, size) if rng.random() < 0.6 else np.full(size, np.pi / 2),
    )
    f0 = np.where(envelope > 0.01, hertz(midi), UNSURE * (envelope > 0))
    return Stem(unit(tone * per_sample(smooth(envelope, rng.uniform(2, 20)))), f0[::10])


def with_pause(stem: Stem, frames: int) -> Stem:
    """The stem after that many frames of silence, cut to its old length."""
    samples, f0 = np.pad(stem.samples, (frames * HOP, 0)), np.pad(stem.f0, (frames, 0))
    return Stem(samples[: len(stem.samples)], f0[: len(stem.f0)])


class SceneMaker:
    def __init__(self, speakers: list[Speaker], instruments: list[Instrument]) -> None:
        self.speakers, self.instruments = speakers, instruments

    def speak(self, rng: Random, frames: int) -> Stem:
        if rng.random() < 0.6:
            return recordings.reader(rng, frames, self.speakers)
        return voices.talker(rng, frames)

    def perform(self, rng: Random, frames: int, notes: Notes, kind: str) -> Stem:
        if kind == "singer":
            return voices.singer(rng, frames, notes)
        if kind == "player":
            return recordings.player(rng, frames, notes, self.instruments)
        return test_tones(rng, frames, notes)

    def noise(self, rng: Random, frames: int, pitched: bool) -> tuple[Signal, bool]:
        """Samples, and whether they would pass for a held note if heard alone."""
        choice = rng.random() if pitched else 1
        if choice < 0.16:
            return noises.babble(rng, frames, lambda: self.speak(rng, frames)), False
        if choice < 0.28:
            roar_db = rng.uniform(-35, 3)
            hz = log_uniform(rng, 50, 400) if choice < 0.19 else None
            return noises.hum(rng, frames, hz, roar_db), bool(hz) or roar_db < -12
        if choice < 0.38:
            roar_db = rng.uniform(-18, 5)
            return noises.engine(rng, frames, roar_db), roar_db < -12
        kinds = [
            noises.steady,
            noises.gusts,
            noises.whirr,
            noises.steady,
            noises.clatter,
            noises.clatter,
        ]
        return kinds[rng.integers(len(kinds))](rng, frames), False

    def background(self, rng: Random, f0: Signal, pitched: bool) -> Signal:
        """One noise or two in turn. Marks f0 unsure until a hum has been sung over."""
        frames = f0.shape[1]
        samples = np.zeros(frames * HOP)
        for start in [0, int(rng.integers(frames))][: 1 + (rng.random() < 0.3)]:
            noise, tuneful = self.noise(rng, frames, pitched)
            samples[start * HOP :] = noise[start * HOP :] * gain(
                rng.normal(0, 3) * (start > 0)
            )
            later = f0[:, start:]
            early = np.cumsum((later > 0).any(0)) < 30
            later[(later == 0) & early & tuneful] = UNSURE
        return samples

    def record(
        self, rng: Random, stems: list[Stem], noisy: float, natural: bool
    ) -> Scene:
        """Mixes stems, in loud noise with the probability `noisy`.

        A `natural` scene also gets a room, filters, and noises with a pitch.
        """
        f0 = np.array([stem.f0 for stem in stems])
        sound = mix(stem.samples for stem in stems)
        if natural and rng.random() < 0.4:
            sound = noises.reverberate(rng, sound, rng.uniform(4, 24))
        if natural and rng.random() < 0.15:
            sound = filtered(
                sound, "high", log_uniform(rng, 70, 350), int(rng.integers(2, 5))
            )
        sound = (
            coloured(rng, sound, rng.normal(0, 1.2), rng.uniform(0, 4))
            if natural
            else unit(sound)
        )
        snr = (
            rng.uniform(-5, 14)
            if rng.random() < noisy
            else rng.uniform(15, 60 if natural else rng.choice([50, 120]))
        )
        sound = sound + self.background(rng, f0, natural) * gain(-snr)
        return (0.05 * sound).astype(np.float32), f0

    def solo(self, rng: Random) -> Scene:
        frames = int(rng.choice([400, 600, 800, 1000]))
        kind = rng.choice(
            ["talker", "singer", "player", "tones", "held", "noise"],
            p=[0.46, 0.2, 0.16, 0.04, 0.12, 0.02],
        )
        if kind == "talker":
            stem = self.speak(rng, frames)
            if rng.random() < 0.3:
                stem = with_pause(stem, int(rng.integers(50, frames // 2)))
            return self.record(rng, [stem], 0.65, True)
        if kind == "noise":
            return self.record(
                rng,
                [Stem(self.noise(rng, frames, False)[0], np.zeros(frames))],
                0,
                False,
            )
        if kind == "held":
            start = int(rng.integers(0, 900) * rng.integers(2))
            end = int(rng.integers(2000, 16000))
            notes = [(start, end, rng.uniform(24, rng.choice([55, 89, 89])))]
            kind = rng.choice(["singer", "tones", "tones", "tones"])
            return self.record(
                rng, [self.perform(rng, frames, notes, kind)], 0.2, False
            )
        centre = rng.uniform(42, 80) if kind == "singer" else rng.uniform(28, 86)
        stem = self.perform(rng, frames, melody(rng, frames, centre), kind)
        return self.record(rng, [stem], 0.6, kind != "tones")

    def masked(self, rng: Random) -> Scene:
        """A voice against a crowd or a plain hum that is about as loud."""
        frames = 600
        if rng.random() < 0.6:
            stem = self.speak(rng, frames)
        else:
            notes = melody(rng, frames, rng.uniform(45, 78))
            stem = self.perform(
                rng, frames, notes, rng.choice(["singer", "singer", "player", "tones"])
            )
        f0 = stem.f0[None]
        if rng.random() < 0.55:
            talkers = [self.speak(rng, frames).samples for _ in range(5)]
            noise = mix(
                np.roll(talkers[i % 5], rng.integers(frames * HOP))
                for i in range(rng.integers(6, 18))
            )
        else:
            hz = np.full(frames * HOP, rng.choice([50.0, 60, 100, 120]))
            size = rng.integers(3, 30)
            amplitudes = np.arange(1, size + 1) ** -rng.uniform(0.3, 1.5) * gain(
                rng.normal(0, 2, size)
            )
            noise = unit(voices.harmonics(hz, amplitudes, rng.uniform(0, 7, size)))
            noise += noises.steady(rng, frames) * gain(rng.uniform(-50, -5))
            f0[(f0 == 0) & (np.cumsum(f0 > 0) < 30)] = UNSURE
        sound = stem.samples + unit(noise) * gain(rng.uniform(-8, 4))
        return (0.05 * sound).astype(np.float32), f0

    def sparse(self, rng: Random) -> Scene:
        """One or two bright voices, or noise alone: harmonics are not voices."""
        frames = 250
        if rng.random() < 0.15:
            return self.record(
                rng,
                [Stem(self.noise(rng, frames, False)[0], np.zeros(frames))],
                0,
                False,
            )
        stems = []
        for notes in harmony(rng, frames, rng.choice([1, 1, 2])):
            if rng.random() < 0.5:
                stems.append(self.perform(rng, frames, notes, "player"))
                continue
            hz = hertz(voices.contour(rng, notes, 10 * frames, rng.uniform(0.1, 1)))
            amplitudes = np.arange(1, 41) ** -rng.uniform(0.2, 1.3) * gain(
                rng.normal(0, rng.choice([0, 4]), 40)
            )
            tone = voices.harmonics(per_sample(hz), amplitudes, rng.uniform(0, 7, 40))
            stems.append(Stem(unit(tone), hz[::10]))
        return self.record(rng, stems, 0.1, False)

    def tones(self, rng: Random, most: int) -> Scene:
        """A short steady tone or chord, as from a signal generator."""
        frames, start = 110, int(rng.integers(0, 300) * rng.integers(2))
        steps = rng.choice(
            [2, 3, 3, 4, 4, 5, 5, 7, 8, 9, 11, 14, 16], rng.integers(most)
        )
        root = (
            rng.uniform(33, 70)
            if len(steps)
            else rng.uniform(24, rng.choice([50, 90, 104]))
        )
        end = rng.choice([int(rng.integers(600, 1000)), 1200])
        stems = [
            test_tones(rng, frames, [(start, end, min(root + step, 104))])
            for step in np.cumsum([0, *steps])
        ]
        for stem in stems:
            stem.samples *= gain(rng.normal(0, 2))
        return self.record(rng, stems, 0.05, False)

    def ensemble(self, rng: Random) -> Scene:
        frames = 600
        kind = rng.choice(
            ["talker", "singer", "player", "mixed", "tones"],
            p=[0.2, 0.36, 0.26, 0.1, 0.08],
        )
        if kind == "talker":
            stems = [
                self.speak(rng, frames) for _ in range(rng.choice([1, 2, 2, 2, 2, 3]))
            ]
        else:
            parts = harmony(rng, frames, rng.choice([1, 2, 2, 3, 3, 4, 4, 4, 4, 5, 6]))
            if kind == "tones" and rng.random() < 0.6:
                parts = [[(notes[0][0], 10 * frames, notes[0][2])] for notes in parts]
            stems = [
                self.perform(
                    rng,
                    frames,
                    notes,
                    rng.choice(["singer", "player"]) if kind == "mixed" else kind,
                )
                for notes in parts
            ]
        for stem in stems:
            if kind != "tones":
                stem.samples = coloured(rng, stem.samples, rng.normal(0, 1), 2)
            if kind == "singer" and rng.random() < 0.4:
                stem.samples = noises.reverberate(rng, stem.samples, rng.uniform(3, 18))
            stem.samples = unit(stem.samples) * gain(rng.normal(0, 2.5))
        return self.record(rng, stems, 0.12, kind != "tones")
