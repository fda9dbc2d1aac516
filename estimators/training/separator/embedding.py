# SPDX-License-Identifier: LGPL-2.1-or-later
"""The voice embedding; separate/voice-embedding.c is its twin.

It learns from trials: are two stretches of sound, heard in one venue, one voice or
two? The loss is the cross-entropy of their log-likelihood ratio, plus those of each
pitch's weight and of whether it is spoken.
"""

import ctypes
import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from .. import tones, weights
from ..audio import Audio, Random, log_uniform
from ..augment import CURVE_HZ
from ..layers import Array, Graph, Parameters
from ..trainer import Batches
from . import material, probe, voices
from .probe import EMBEDDING_SIZE as SIZE
from .scenes import MUSIC_RANGE, SPEECH_RANGE, Venue
from .voices import Sources

# As in the twin.
UNITS, OUTPUTS, MOST_PRECISION = 128, 64, 100
STRAY_VARIANCES = np.repeat(np.array([0.02, 0.05, 0.1, 0.2, 0.4, 0.8], "f4"), 4)

SPEECH = {"talk": 1, "turns": 1, "ensemble": 0, "lead": np.nan}

# All chosen.
VOICES_PER_VENUE = 12
STRIDE = 3  # frames; one is kept of so many
SECONDS = STRIDE * probe.STEP / probe.RATE
LEAST_PITCHES = 8  # of a voice
BLOCK = 64  # pitches go through the layers at once, to stay in the cache
FEATURE_NOISE = 0.2
LENGTHS = (1, 0.3, 0.08)  # of the stretches, about, as shares of half a voice
# Of the cross-entropies, as [weight | speech, no | yes]. Music is rare in the scenes.
PITCH_LOSSES = np.array([[1.5, 1.5], [1.2, 0.4]])


@dataclass
class Voice:
    """The pitches that one voice of a scene has caused, in order of time."""

    features: Array
    is_true: NDArray[np.bool_]  # the voice has that pitch at that time
    speech: float  # 1, or 0 for music, and NaN for a lead, which may be either


def read_voices(path: Path) -> list[Voice]:
    found = []
    for take in material.read(path):
        on_stride = np.nonzero(take.found)[0] % STRIDE == 0
        for voice in range(len(take.stems)):
            own = on_stride & (take.owners == voice)
            if own.sum() >= LEAST_PITCHES:
                found.append(
                    Voice(
                        take.features[own].astype("f4"),
                        take.is_true[own],
                        SPEECH[take.kind],
                    )
                )
    return found


def talkers(venue: Venue) -> Iterator[Audio]:
    for _ in range(VOICES_PER_VENUE):
        yield voices.talker(venue.studio, venue.sources)


def relatives(venue: Venue) -> Iterator[Audio]:
    """One recording at several speeds: one microphone, but throats of other sizes."""
    for _ in range(VOICES_PER_VENUE // 3):
        recording = venue.sources.speech.draw(venue.rng, probe.RATE)[0]
        for speed in 0.78, 1, 1.28:
            yield voices.vary_speed(venue.studio, recording, speed, 0.012, 0 * CURVE_HZ)


def synthesisers(venue: Venue) -> Iterator[Audio]:
    """Of one range and the same phases, so that only timbre and place differ."""
    rng, studio = venue.rng, venue.studio
    centre, seed = rng.uniform(52, 68), rng.integers(1 << 30)
    for _ in range(VOICES_PER_VENUE):
        notes = voices.Score(studio).part(centre, 5)
        curves = voices.performance(studio, *notes, rng.random() ** 2)
        harmonics = tones.random_harmonics(rng, 80, 3)
        harmonics = harmonics[: int(rng.uniform(3000, 7000) / curves[0].max())]
        alike = replace(studio, rng=np.random.default_rng(seed))
        yield tones.harmonic_tone(alike, curves[0], harmonics) * studio.slow(curves[1])


# Voices are five times quicker to analyse one at a time. Each kind has its value of
# Voice.speech, and is made once for so many venues of mixtures.
Kind = Callable[[Venue], Iterator[Audio]]
ALONE: dict[Kind, tuple[int, int]] = {
    talkers: (1, 1),
    relatives: (1, 8),
    synthesisers: (0, 8),
}


def hear_alone(
    library: ctypes.CDLL,
    sources: Sources,
    kind: Kind,
    path: Path,
) -> list[Voice]:
    """The voices of one venue. The file's name is the seed."""
    if not path.exists():
        rng = np.random.default_rng([int(path.stem), 1 + list(ALONE).index(kind)])
        venue, heard = Venue(rng, sources, "turns"), []
        if kind is synthesisers and rng.random() < 0.4:
            venue.layout = "spaced"
        span = SPEECH_RANGE if ALONE[kind][0] else MUSIC_RANGE
        for dry in kind(venue):
            sound = venue.place(dry.astype("f4"), rng.uniform(-1, 1))
            frames = probe.observe(library, probe.Settings(1, *span, 800), sound)
            frames = frames[::STRIDE][frames["n"][::STRIDE] > 0]
            features = frames["features"][:, 0].copy()
            features[:, probe.INVERSE_VOICES] = 1 / 2
            heard.append((features, frames["observations"]["confidence"][:, 0] > 0.3))
        weights.replace(path, pickle.dumps(heard))
    return [
        Voice(features, is_true, ALONE[kind][0])
        for features, is_true in pickle.loads(path.read_bytes())
        if len(features) >= LEAST_PITCHES
    ]


class EmbeddingNetwork(Graph):
    def __init__(self, library: ctypes.CDLL, rows: int):
        super().__init__(library, BLOCK, -(-rows // BLOCK))
        self.features = self.input(1, probe.VOICE_FEATURES)
        hidden = self.dense("first", self.features, UNITS, rectified=True)
        for name in "second", "third":
            hidden = self.add(hidden, self.dense(name, hidden, UNITS, rectified=True))
        self.outputs = self.dense("last", hidden, OUTPUTS, scale=0.2)
        self.parameters["last.biases"][:, SIZE : 2 * SIZE] = -3.5

    def embed(self, features: Array) -> tuple[Array, Array, Array]:
        """The means, the precisions of a second, and [weight | speech, pitch]."""
        self.features.value.reshape(-1, probe.VOICE_FEATURES)[: len(features)] = (
            features
        )
        self.forward()
        out = self.outputs.value.reshape(-1, OUTPUTS)[: len(features)]
        precisions = MOST_PRECISION * expit(out[:, SIZE : 2 * SIZE])
        return out[:, :SIZE], precisions, expit(out[:, 2 * SIZE : 2 * SIZE + 2].T)


class Trials:
    """Every stretch of one list against every stretch of another.

    Each list is [sums | precisions, stretch, dimension].
    """

    def __init__(self, first: Array, second: Array):
        self.raw = first[:, :, None], second[:, None]
        self.trusts = [1 / (1 + side[1] * STRAY_VARIANCES) for side in self.raw]
        self.sides = [r * t for r, t in zip(self.raw, self.trusts, strict=True)]
        self.sides.append(self.sides[0] + self.sides[1])
        a, b, both = (
            np.sum(x * x / (1 + p) - np.log1p(p), axis=-1) / 2 for x, p in self.sides
        )
        self.ratios: Array = both - a - b

    def backward(self, to_ratios: Array) -> list[Array]:
        """The gradients of the two lists."""
        slopes = []
        for x, p in self.sides:
            mean = x / (1 + p)
            slopes.append(np.array([mean, -(mean * mean + 1 / (1 + p)) / 2]))
        gradients = []
        for i, (raw, trust) in enumerate(zip(self.raw, self.trusts, strict=True)):
            to_x, to_p = np.sum((slopes[2] - slopes[i]) * to_ratios[..., None], 2 - i)
            x, t = raw[0].squeeze(1 - i), trust.squeeze(1 - i)
            gradients.append(
                np.array([to_x * t, (to_p - to_x * x * STRAY_VARIANCES) * t * t])
            )
        return gradients


def vary(rng: Random, venue: Sequence[Voice]) -> tuple[Array, Array]:
    """The venue's features under other microphones, and [half, stretch, pitch]: the
    seconds that each pitch gives to each stretch of the halves of each voice."""
    features = np.concatenate([voice.features for voice in venue])
    stretches = np.zeros((2, len(venue) * len(LENGTHS), len(features)), np.float32)
    cosines = np.cos(
        np.outer(np.arange(1, 7), np.linspace(0, np.pi, probe.TIMBRE_BANDS))
    )
    features[:, probe.LEVELS] += rng.normal(0, 0.06, len(cosines)) @ cosines
    start, stray = 0, rng.choice([0, 1])  # whether each has its own microphone
    for index, voice in enumerate(venue):
        count = len(voice.features)
        own = features[start : start + count]
        own[:, probe.LEVELS] += rng.normal(0, 0.04 * stray, len(cosines)) @ cosines
        turns = np.exp(
            1j * rng.normal(0, 0.7 * stray, own[:, probe.PHASES].shape[1] // 2)
        )
        own[:, probe.PHASES] = (
            own[:, probe.PHASES].copy().view("c8") * turns.astype("c8")
        ).view("f4")
        cut = start + int(count * rng.uniform(0.25, 0.75))
        for half, (a, b) in enumerate([(start, cut), (cut, start + count)]):
            # People talk and sing more variously than they do in a few seconds.
            features[a:b, probe.LEVELS] += rng.normal(0, 0.025, len(cosines)) @ cosines
            features[a:b, probe.PITCH] += rng.normal(0, 0.12)
            for row, share in enumerate(LENGTHS, index * len(LENGTHS)):
                length = int(
                    np.clip((b - a) * share * log_uniform(rng, 0.6, 2), 1, b - a)
                )
                first = rng.integers(a, b - length + 1)
                stretches[half, row, first : first + length] = SECONDS
        start += count
    return features, stretches


class EmbeddingTask:
    def __init__(
        self,
        library: ctypes.CDLL,
        batch: int,
        sources: Sources,
        fitted: list[Path],
        held_out: list[Path],
    ):
        """`batch` counts pitches. The rest is from material.make()."""
        self.batch, self.network = batch, EmbeddingNetwork(library, batch)
        self.fitted = [read_voices(path) for path in fitted]
        for kind, (_, stride) in ALONE.items():
            paths = [path.with_suffix(f".{kind.__name__}") for path in fitted[::stride]]
            venues = [hear_alone(library, sources, kind, path) for path in paths]
            self.fitted += venues * min(stride, 3)
        self.held_out = [read_voices(path) for path in held_out]

    def initial_parameters(self) -> Parameters:
        return {name: p.copy() for name, p in self.network.parameters.items()}

    def learn(
        self, parameters: Parameters, rng: Random, pool: Sequence[Sequence[Voice]]
    ) -> tuple[dict[str, float], Parameters]:
        """The figures of one batch of venues, and the gradients of its loss."""
        venues, left = [], self.batch
        for index in rng.permutation(len(pool))[:8]:
            fitting = np.cumsum([len(voice.features) for voice in pool[index]]) <= left
            if fitting.sum() > 1:
                venues.append(pool[index][: fitting.sum()])
                left -= sum(len(voice.features) for voice in venues[-1])
        if not venues:
            raise ValueError("no voices are heard in the recordings")
        varied = [vary(rng, venue) for venue in venues]
        features = np.concatenate([rows for rows, _ in varied])
        if pool is self.fitted:
            noise = rng.integers(-128, 128, (len(features), probe.PHASES.stop), "i1")
            features[:, : probe.PHASES.stop] += noise * np.float32(FEATURE_NOISE / 74)
        self.network.load(parameters)
        means, precisions, found = self.network.embed(features)

        evidence = np.array([means * precisions, precisions])
        to_evidence, start = np.zeros_like(evidence), 0
        loss, wrong, n_stretches = 0.0, 0.0, sum(s.shape[1] for _, s in varied)
        for rows, stretches in varied:
            span, count = slice(start, start + len(rows)), stretches.shape[1]
            trials = Trials(*(half @ evidence[:, span] for half in stretches))
            owners = np.arange(count) // len(LENGTHS)
            same = owners[:, None] == owners
            shares = np.where(same, 1 / same.sum(), 1 / (~same).sum()) / 2
            shares *= count / n_stretches
            signed = np.where(same, -trials.ratios, trials.ratios)
            loss += float(np.vdot(shares, np.logaddexp(0, signed)))
            wrong += float(np.vdot(shares, signed > 0))
            slopes = trials.backward(
                (shares * (expit(trials.ratios) - same)).astype("f4")
            )
            to_evidence[:, span] = (
                stretches[0].T @ slopes[0] + stretches[1].T @ slopes[1]
            )
            start = span.stop

        heard = [voice for venue in venues for voice in venue]
        truth = np.hstack(
            [[v.is_true, np.full(len(v.is_true), v.speech)] for v in heard]
        )
        shares = np.where(truth == 0, PITCH_LOSSES[:, :1], PITCH_LOSSES[:, 1:])
        shares *= ~np.isnan(truth) / len(features)
        loss -= float(
            np.vdot(shares, np.log(np.where(truth == 1, found, 1 - found) + 1e-7))
        )
        assert self.network.outputs.gradient is not None
        self.network.outputs.gradient.fill(0)
        out = self.network.outputs.gradient.reshape(-1, OUTPUTS)[: len(features)]
        out[:, :SIZE] = to_evidence[0] * precisions
        out[:, SIZE : 2 * SIZE] = (to_evidence[0] * means + to_evidence[1]) * (
            precisions * (1 - precisions / MOST_PRECISION)
        )
        out[:, 2 * SIZE : 2 * SIZE + 2] = (shares * (found - (truth == 1))).T
        figures = {
            "loss": loss,
            "% of trials wrong": 100 * wrong,
            "% of weights wrong": 100 * float(np.mean((found[0] > 0.5) != truth[0])),
        }
        return figures, self.network.backward()

    def batches(self, rng: Random) -> Batches:
        def next_batch(parameters: Parameters) -> tuple[float, Parameters]:
            figures, gradients = self.learn(parameters, rng, self.fitted)
            return figures["loss"], gradients

        return next_batch

    def validate(self, parameters: Parameters) -> dict[str, float]:
        rng, count = np.random.default_rng(0), 2 * len(self.held_out)
        runs = [self.learn(parameters, rng, self.held_out)[0] for _ in range(count)]
        return {f"held-out {n}": float(np.mean([r[n] for r in runs])) for n in runs[0]}
