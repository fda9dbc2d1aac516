# SPDX-License-Identifier: LGPL-2.1-or-later
"""Recordings for training, decoded once and kept in a cache."""

import pickle
import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from . import audio
from .audio import Audio, Random

NARROW_RATE, WIDE_RATE = 16000, 48000
SUFFIXES = {".flac", ".mp3", ".ogg", ".opus", ".wav"}
HELD_OUT = 16  # one recording in this many is kept from the fit


class CorpusError(Exception):
    pass


def is_held_out(name: str) -> bool:
    return zlib.crc32(name.encode()) % HELD_OUT == 0


@dataclass
class Recording:
    name: str
    samples: dict[int, NDArray[np.int16]]  # by rate; the wide one only if it is wide

    @property
    def held_out(self) -> bool:
        return is_held_out(self.name)


class Collection:
    """Recordings to draw excerpts from, each with a weight."""

    def __init__(self, recordings: Sequence[Recording], weights: Sequence[float]):
        self.recordings = list(recordings)
        self.weights = np.array(weights, float)

    def __bool__(self) -> bool:
        return bool(self.weights.any())

    def weighted(self, factors: Mapping[str, float], others: float = 1) -> "Collection":
        """Each weight times the factor of the first pattern found in the name."""
        scales = [
            next((f for p, f in factors.items() if re.search(p, r.name)), others)
            for r in self.recordings
        ]
        return Collection(self.recordings, list(self.weights * scales))

    def by_length(self) -> "Collection":
        """Longer recordings hold more sounds, so they are drawn more often."""
        lengths = [len(r.samples[NARROW_RATE]) for r in self.recordings]
        return Collection(self.recordings, list(self.weights * np.sqrt(lengths)))

    def named(self, pattern: str) -> "Collection":
        """Those whose names hold the pattern, or all if there are none."""
        return self.weighted({pattern: 1}, others=0) or self

    def draw(self, rng: Random, rate: int) -> tuple[NDArray[np.int16], int]:
        """A whole recording and its rate, which is `rate` if there is one such."""
        weights = self.weights * [rate in r.samples for r in self.recordings]
        if not weights.any():
            weights, rate = self.weights, NARROW_RATE
        index = rng.choice(len(weights), p=weights / weights.sum())
        return self.recordings[index].samples[rate], rate


def excerpt(rng: Random, samples: NDArray[np.int16], count: int) -> Audio:
    """From a random place. A recording that is too short is looped."""
    spare = len(samples) - count
    if spare >= 0:
        start = rng.integers(spare + 1)
        return samples[start : start + count].astype(np.float32)
    looped = np.resize(np.roll(samples, rng.integers(len(samples))), count)
    return looped.astype(np.float32)


def is_wide(samples: Audio, rate: int) -> bool:
    """Whether there is sound over 9 kHz, which a file's rate does not tell."""
    power = np.abs(np.fft.rfft(samples[: 10 * rate] * 1.0)) ** 2
    top = power[int(len(power) * 18000 / rate) :]
    return bool(top.sum() > 1e-7 * power.sum())


def decode(path: Path) -> Recording:
    try:
        samples, rate = audio.read(path)
    except soundfile.SoundFileError as error:
        raise CorpusError(f"cannot read {path}: {error}") from error
    if not np.isfinite(samples).all() or not samples.any():
        raise CorpusError(f"{path} is silent or holds broken samples")
    scale = 24000 / np.abs(samples).max()
    rates = [NARROW_RATE, WIDE_RATE] if is_wide(samples, rate) else [NARROW_RATE]
    versions = {r: audio.resample(samples, rate, r) * scale for r in rates}
    return Recording(
        path.stem,
        {r: v.clip(-32767, 32767).round().astype("i2") for r, v in versions.items()},
    )


def decode_cached(path: Path, cache: Path) -> Recording:
    status = path.stat()
    key = zlib.crc32(f"{path.resolve()} {status.st_size} {status.st_mtime}".encode())
    kept = cache / f"{path.stem}-{key:08x}.pickle"
    if not kept.exists():
        recording, unfinished = decode(path), kept.with_suffix(".part")
        unfinished.write_bytes(pickle.dumps((recording.name, recording.samples)))
        unfinished.rename(kept)
    return Recording(*pickle.loads(kept.read_bytes()))


def find(folders: Sequence[Path], kind: str) -> list[Path]:
    return [
        path
        for folder in folders
        for path in sorted((folder / kind).rglob("*"))
        if path.suffix.lower() in SUFFIXES
    ]


def load(
    folders: Sequence[Path], kind: str, cache: Path
) -> tuple[Collection, Collection]:
    """All recordings under FOLDER/kind: those to fit, and those held out."""
    paths = find(folders, kind)
    if not paths:
        places = " or ".join(str(folder / kind) for folder in folders)
        raise CorpusError(f"there are no recordings in {places}")
    cache.mkdir(parents=True, exist_ok=True)
    recordings = [decode_cached(path, cache) for path in paths]
    everything = Collection(recordings, [1] * len(recordings))
    fitted = Collection(recordings, [not r.held_out for r in recordings])
    held_out = Collection(recordings, [r.held_out for r in recordings])
    return fitted or everything, held_out or everything
