# SPDX-License-Identifier: LGPL-2.1-or-later
"""Seeded mixtures of voices and background, with their settings.

This file defines what sineseparate calls a voice. When a kind of sound fails, add it
here.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .. import audio, noises, tones
from ..audio import Audio, Random, log_uniform
from ..augment import Studio, low_pass
from . import voices
from .probe import RATE, Settings
from .voices import Sources

KINDS_OF_RECORDING = ("speech", "music", "noise", "rooms")

# All chosen.
SAMPLES = 96 * 1024
LONGEST_ROOM = 12 * 1024  # samples
SPEECH_RANGE, MUSIC_RANGE, DEFAULT_RANGE = (55, 500), (55, 1100), (50, 1200)
# The middle keys of a choir's parts.
PARTS = np.array([71, 65, 58, 51])


@dataclass
class Scene:
    settings: Settings
    dry: list[Audio]  # each voice, before the room
    stems: Audio  # [voice, sample, channel], as the microphones hear them
    mixture: Audio  # [sample, channel], with the background


class Venue:
    """A kind of scene, with a room and microphones that its scenes share."""

    def __init__(self, rng: Random, sources: Sources, kind: str):
        self.rng, self.sources, self.kind = rng, sources, kind
        studio = self.studio = Studio(rng, RATE, SAMPLES, sources.rooms)
        self.is_speech = kind in ("talk", "turns")
        self.layout = str(
            rng.choice(
                ["mono", "panned", "spaced", "close"], p=[0.74, 0.08, 0.06, 0.12]
            )
        )
        self.tail = np.zeros(256, np.float32)
        if studio.chance(0.35 if self.layout in ("mono", "panned") else 0.8):
            self.tail = studio.room(rng.uniform(0, 14))[:LONGEST_ROOM]
            self.tail = np.pad(self.tail, (0, -len(self.tail) % 64))
            self.tail[0] = 0
        self.noise_db = rng.uniform(-30, -8) if studio.chance(0.25) else None
        self.top_hz = rng.uniform(3300, 7000) if studio.chance(0.1) else None

    def response(self, db: float, delay: float, reverberance: float = 1) -> Audio:
        """The spectrum of one path through the room. The delay is in seconds."""
        size = SAMPLES + LONGEST_ROOM
        blocks = self.tail.reshape(-1, 64)
        signs = self.rng.choice(np.array([-1, 1], "f4"), (len(blocks), 1))
        samples = np.pad((blocks * signs).ravel() * reverberance, (0, 128))
        samples[:32] += (
            np.sinc(np.arange(32) - delay * RATE % 1) * np.hanning(65)[32:64]
        )
        samples = np.roll(samples, int(delay * RATE)) * audio.gain(db)
        return np.asarray(fft.rfft(samples, size))

    def place(self, dry: Audio, side: float) -> Audio:
        """As [sample, channel]. The side is from -1 to 1."""
        rng = self.rng
        if self.layout == "mono" and not self.tail.any():
            return dry[:, None]
        if self.layout == "mono":
            paths = [self.response(0, 0)]
        elif self.layout == "panned":
            paths = [self.response(0, 0), self.response(-20 * side**2, 0)]
        elif self.layout == "spaced":
            paths = [
                self.response(0, 0),
                self.response(-3 * abs(side), abs(side) / 1e3),
            ]
        else:
            near = self.response(0, 0, rng.uniform(0, 0.5))
            paths = [near, self.response(rng.uniform(-15, -4), rng.uniform(1e-3, 5e-3))]
        spectra = fft.rfft(dry, SAMPLES + LONGEST_ROOM) * np.array(paths)
        channels = fft.irfft(spectra)[:: 1 if side < 0 else -1, :SAMPLES]
        return audio.unit(np.ascontiguousarray(channels.T))

    def gate(self, spans: list[tuple[float, float]]) -> Audio:
        """1 in these spans of seconds, with short fades."""
        t = np.arange(SAMPLES // 64 + 1, dtype="f4") * 64 / RATE
        curve = sum((np.minimum(t - a, b - t) / 0.03).clip(0, 1) for a, b in spans)
        return self.studio.slow(np.asarray(curve, "f4"))

    def talkers(self) -> list[Audio]:
        rng, end = self.rng, self.studio.seconds
        count = rng.choice(
            [1, 2, 3], p=[0.12, 0.83, 0.05] if self.kind == "talk" else [0, 1, 0]
        )
        dry = [voices.talker(self.studio, self.sources) for _ in range(count)]
        if self.kind == "turns":
            first, second = rng.uniform(1.5, 3), rng.uniform(3.8, 6.5)
            gaps = rng.uniform(-0.3, 0.5, 2)
            dry[0] *= self.gate([(0, first), (second + gaps[1], end + 1)])
            dry[1] *= self.gate([(first + gaps[0], second)])
        elif self.studio.chance(0.3):
            dry[0] *= self.gate([(rng.uniform(-1, 2), rng.uniform(4, 7))])
        return dry

    def ensemble(self) -> list[Audio]:
        rng, studio, sources = self.rng, self.studio, self.sources
        count = rng.choice([1, 2, 3, 4], p=[0.17, 0.4, 0.08, 0.35])
        if count == 1 or (count == 2 and studio.chance(0.25)):
            return [voices.soloist(studio, sources, 0.5) for _ in range(count)]
        score = voices.Score(studio)
        centres = rng.choice(PARTS, count, replace=False) + rng.normal(0, 2.5)
        return [
            voices.musician(studio, sources, score, centre, rng.uniform(1.5, 3))
            for centre in centres
        ]

    def lead(self) -> list[Audio]:
        rng, studio = self.rng, self.studio
        if studio.chance(0.25):
            dry = voices.played(
                studio, self.sources.speech, log_uniform(rng, 0.8, 1.2), 0.03
            )
        else:
            dry = voices.soloist(studio, self.sources, 0.12)
        if studio.chance(0.5):
            rest = rng.uniform(-1, 5)
            dry *= 1 - self.gate([(rest, rest + rng.uniform(0.5, 2.5))])
        return [dry]

    def backing(self) -> Audio:
        rng, studio = self.rng, self.studio
        layers = [self.sources.backings] * (1 + studio.chance(0.3))
        layers += [self.sources.drums] * studio.chance(0.3)
        sounds = [
            studio.shape(
                studio.excerpt(layer, log_uniform(rng, 0.8, 1.2)),
                voices.microphone(studio),
            )
            for layer in layers
        ]
        sounds += [tones.tune(studio) for _ in range(studio.chance(0.08))]
        return audio.unit(
            np.sum([self.place(s, rng.uniform(-1, 1)) for s in sounds], 0)
        )

    def noise(self) -> Audio:
        studio = self.studio
        if studio.chance(0.5):
            sound = noises.steady(studio)
        else:
            sound = studio.shape(
                studio.excerpt(self.sources.noise, 1), voices.microphone(studio)
            )
        return np.stack([sound, np.roll(sound, RATE)][: 1 + (self.layout != "mono")], 1)

    def settings(self, count: int) -> Settings:
        chance = self.studio.chance
        span = SPEECH_RANGE if self.is_speech else MUSIC_RANGE
        allowed = 1 if self.kind == "lead" else max(count + chance(0.06), 2)
        lookahead_ms = 0 if chance(0.07) else 800
        return Settings(
            allowed, *(DEFAULT_RANGE if chance(0.3) else span), lookahead_ms
        )

    def scene(self) -> Scene:
        rng, chance = self.rng, self.studio.chance
        if self.is_speech:
            dry = self.talkers()
        else:
            dry = self.lead() if self.kind == "lead" else self.ensemble()
        sides = rng.uniform(-1, 1, len(dry)) * (0.2 if self.kind == "lead" else 1)
        if self.layout == "close":
            sides = np.abs(sides) * (-1) ** (np.arange(len(dry)) + rng.integers(2))
        stems = np.array(
            [
                self.place(d, s) * audio.gain(rng.normal(0, 2))
                for d, s in zip(dry, sides, strict=True)
            ]
        )
        background = np.zeros_like(stems[0])
        if self.kind == "lead" and chance(0.88):
            background += self.backing() * audio.gain(rng.uniform(-8, 4))
        if chance(0.02):  # noise alone, until the voices enter
            entry = self.gate([(rng.uniform(3, 5), 7)])
            dry, stems = [d * entry for d in dry], stems * entry[:, None]
            background += self.noise() * audio.gain(rng.uniform(-15, 0))
        elif self.noise_db is not None:
            background += self.noise() * audio.gain(self.noise_db)
        if self.top_hz is not None:
            gains = audio.gains(low_pass(self.top_hz, 30))[
                self.studio.curve_points, None
            ]
            stems, background = (
                fft.irfft(fft.rfft(x, axis=-2) * gains, axis=-2)
                for x in (stems, background)
            )
        stems = np.ascontiguousarray(stems * 0.05, "f4")
        mixture = np.ascontiguousarray(stems.sum(axis=0) + 0.05 * background, "f4")
        return Scene(self.settings(len(dry)), [0.05 * d for d in dry], stems, mixture)
