# SPDX-License-Identifier: LGPL-2.1-or-later
"""Separation and enhancement, scored by the rise in SI-SDR."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

import numpy as np
from scipy.signal import istft, stft

from . import material
from .material import MUSIC_RANGE, SPEECH_RANGE, Take
from .measures import Figures, si_sdr
from .system import System, read_audio

# A cap on one voice's gain, so that perfect silence cannot outweigh the rest.
MAX_GAIN_DB = 20.0
MASK_SECONDS = 0.064
Stems = list[np.ndarray]


@dataclass
class Mixture:
    stems: Stems
    rate: int
    span: tuple[int, int]  # of pitch, in Hz
    voices: int  # the first stems, which are to be recovered

    @property
    def samples(self) -> np.ndarray:
        return np.sum(self.stems, axis=0)


def mono(samples: np.ndarray) -> np.ndarray:
    return samples.reshape(len(samples), -1).mean(axis=1)


def conversations(data: Path, seed: int) -> dict[str, list[Stems]]:
    """Pairs of talkers at 16 kHz."""
    rng = np.random.default_rng(seed)
    women, men = (
        [take.samples for take in material.talkers(data, sex)] for sex in "fm"
    )
    couples = [[a, b] for a, b in zip(women, men, strict=False)]
    alike = [
        [a, b]
        for group in (women, men)
        for a, b in zip(group[::2], group[1::2], strict=False)
    ]
    mixed = couples[:4] + alike[::2]

    def in_turns(a: np.ndarray, b: np.ndarray) -> Stems:
        half, rest = len(a) // 2, np.zeros(len(a) // 2 + 6400)  # 0.2 s between turns
        return [
            np.r_[a[:half], rest, a[half:], rest[3200:]],
            np.r_[rest[3200:], b[:half], rest, b[half:]],
        ]

    def with_bleed(a: np.ndarray, b: np.ndarray) -> Stems:
        """Each is on their own microphone, and 6 dB lower on the other's."""
        far_a, far_b = (material.in_room(s, 16000, rng, 0.003) / 2 for s in (a, b))
        return [np.c_[a, far_a], np.c_[far_b, b]]

    return {
        "talkers": couples,
        "same-sex": alike,
        "room": [[material.in_room(s, 16000, rng) for s in pair] for pair in couples],
        "turns": [in_turns(*pair) for pair in mixed],
        "two-mics": [with_bleed(*pair) for pair in mixed],
    }


def mixtures(data: Path, seed: int) -> Iterator[tuple[str, list[Mixture]]]:
    for name, pairs in conversations(data, seed).items():
        yield name, [Mixture(pair, 16000, SPEECH_RANGE, 2) for pair in pairs]
    for name, excerpts in material.ensembles(data).items():
        yield (
            name,
            [
                Mixture(
                    [p.samples for p in parts], parts[0].rate, MUSIC_RANGE, len(parts)
                )
                for parts in excerpts
            ],
        )
    yield (
        "lead",
        [
            Mixture([voice.samples, backing], voice.rate, MUSIC_RANGE, 1)
            for voice, backing in material.songs(data)
        ],
    )


def improvement(mixture: Mixture, outputs: Stems) -> float:
    """The mean over the voices, in the best order of the outputs."""
    mixed, voices = mono(mixture.samples), range(mixture.voices)
    stems = [mono(mixture.stems[v]) for v in voices]
    gains = np.array(
        [[si_sdr(s, out) - si_sdr(s, mixed) for out in outputs] for s in stems]
    ).clip(max=MAX_GAIN_DB)
    return max(float(gains[voices, order].mean()) for order in permutations(voices))


def separate(system: System, data: Path, seed: int) -> Figures:
    def split(mixture: Mixture) -> Stems:
        samples, (low, high), voices = mixture.samples, mixture.span, mixture.voices
        out = system.run(
            "separate", samples, mixture.rate, "out", low=low, high=high, voices=voices
        )
        return [read_audio(Path(f"{out}{k}.wav"), samples) for k in range(voices)]

    for name, group in mixtures(data, seed):
        yield name, float(np.mean([improvement(m, split(m)) for m in group]))


def soft_masks(mixture: Mixture, guides: Stems) -> Stems:
    """Shares out each bin of the mixture in proportion to the guides' power there."""
    size, mixed = round(MASK_SECONDS * mixture.rate), mono(mixture.samples)
    frames = {"nperseg": size, "noverlap": size - size // 4}
    powers = np.abs(stft(np.array(guides), **frames)[2]) ** 2 + 1e-30
    shares = stft(mixed, **frames)[2] * powers / powers.sum(axis=0)
    return list(istft(shares, **frames)[1][:, : len(mixed)])


def masks(_system: System, data: Path, seed: int) -> Figures:
    """References for `separate`: Wiener masks from the true stems, or the channels."""
    for name, group in mixtures(data, seed):
        gains = [improvement(m, soft_masks(m, [*map(mono, m.stems)])) for m in group]
        yield name, float(np.mean(gains))
        if name == "two-mics":
            gains = [improvement(m, soft_masks(m, list(m.samples.T))) for m in group]
            yield "two-mics.by-channel", float(np.mean(gains))


def noisy_takes(
    data: Path, takes: list[Take], seed: int
) -> Iterator[tuple[Take, np.ndarray]]:
    """Each noise at 0 dB and at 10 dB, from a random place, under a random take."""
    rng = np.random.default_rng(seed)
    paths = material.find(data, "noise/*.flac") + material.find(data, "everyday/*.flac")
    order = np.resize(rng.permutation(len(takes)), 2 * len(paths))
    for i, take in enumerate(takes[k] for k in order):
        noise = material.read(paths[i // 2], take.rate)
        start = rng.integers(max(len(noise) - len(take.samples), 1))
        yield (
            take,
            material.with_noise(
                take.samples, noise[start:] - noise.mean(), 10 * (i % 2)
            ),
        )


def instruments(data: Path) -> list[Take]:
    """Up to 8 s of each part of an ensemble, and of each recording of music."""
    takes = [
        part for parts in material.quartets(data, seconds=8, most=1) for part in parts
    ]
    for path in material.find(data, "sounds/*.flac"):
        if not path.name.startswith("speech"):
            samples, rate = material.load(path)
            takes.append(
                Take(
                    material.without_rumble(samples[: 8 * rate], rate),
                    rate,
                    np.empty(0),
                )
            )
    return takes


def speech_quality(pairs: list[tuple[np.ndarray, np.ndarray]]) -> Figures:
    try:
        from pesq import pesq
        from pystoi import stoi
    except ModuleNotFoundError as error:
        print(f"{error}, so PESQ and STOI are left out.", file=sys.stderr)
        return
    yield "speech.pesq", float(np.mean([pesq(16000, *pair, "wb") for pair in pairs]))
    yield "speech.stoi", float(np.mean([stoi(*pair, 16000) for pair in pairs]))


def enhance(system: System, data: Path, seed: int) -> Figures:
    """`gain` is the mean, and `worst` the mean of the worst quarter of the mixtures.

    `clean` is the SI-SDR of the output for clean input, capped at 40 dB.
    """

    def run(samples: np.ndarray, take: Take) -> np.ndarray:
        return read_audio(system.run("enhance", samples, take.rate, "out.wav"), samples)

    speech = material.talkers(data, "f") + material.talkers(data, "m")
    for name, takes in (("speech", speech), ("music", instruments(data))):
        trials = [
            (take.samples, noisy, run(noisy, take))
            for take, noisy in noisy_takes(data, takes, seed)
        ]
        gains = sorted(
            si_sdr(clean, out) - si_sdr(clean, noisy) for clean, noisy, out in trials
        )
        yield f"{name}.gain", float(np.mean(gains))
        yield f"{name}.worst", float(np.mean(gains[: len(gains) // 4]))
        yield (
            f"{name}.clean",
            float(
                np.mean([min(si_sdr(t.samples, run(t.samples, t)), 40) for t in takes])
            ),
        )
        if name == "speech":
            yield from speech_quality([(clean, out) for clean, _, out in trials])
