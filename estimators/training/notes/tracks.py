# SPDX-License-Identifier: LGPL-2.1-or-later
"""Renders the pieces, and keeps the library's pitch of them with their notes."""

import ctypes
import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import weights
from ..audio import Audio, Random
from ..corpus import CorpusError
from . import material, performers, probe, sampler
from .material import RATE, Curve, Example
from .probe import Doubles, Track

# Chosen: each kind's pieces in a hundred, and the voices that it is tracked with.
KINDS = {
    "singer": (34, 1),
    "player": (15, 1),
    "virtuoso": (4, 1),
    "drawn": (7, 1),
    "solo": (12, 1),
    "recorded": (12, 1),
    "chords": (12, 6),
    "duet": (4, 3),
}


@dataclass
class Labelled:
    kind: str
    track: Track
    notes: Doubles  # rows of onset, offset and key


def draw(rng: Random) -> Labelled:
    """A curve that no analyser measured, as in a file that was edited by hand."""
    hz, notes = performers.drawn(rng)
    records = np.zeros((len(hz) // 10, 1), probe.RECORD)
    records["frequency"][:, 0] = hz[::10]
    return Labelled("drawn", Track(records), np.array(notes))


def read_instruments(
    library: ctypes.CDLL, paths: Sequence[Path]
) -> list[list[sampler.Sample]]:
    def label(sound: Audio) -> Curve:
        hz = probe.track(library, sound, RATE, 1).records["frequency"][:, 0]
        return np.asarray(69 + 12 * np.log2(np.where(hz > 0, hz, np.nan) / 440))

    instruments = [sampler.read_samples(path, label) for path in paths]
    for path, samples in zip(paths, instruments, strict=True):
        if not samples:
            raise CorpusError(f"{path} has no single notes with silence between them")
    return instruments


def render(
    library: ctypes.CDLL, kind: str, count: int, files: Sequence[Path], rng: Random
) -> Iterator[Example]:
    fonts = [file for file in files if file.suffix == ".sf2"]
    if kind in ("solo", "chords"):
        for font in fonts:
            style = getattr(material, kind)
            yield from material.play(rng, style, -(-count // len(fonts)), font)
    elif kind == "recorded":
        recordings = [file for file in files if file not in fonts]
        instruments = read_instruments(library, recordings)
        for i in range(count * bool(instruments)):
            yield sampler.perform(rng, instruments[i % len(instruments)])
    else:
        perform: Callable[[Random], Example] = getattr(performers, kind)
        yield from (perform(rng) for _ in range(count))


def load(
    library: ctypes.CDLL, files: Sequence[Path], pieces: int, cache: Path
) -> list[Labelled]:
    """Each kind is rendered once, and then read from the cache."""
    cache.mkdir(parents=True, exist_ok=True)
    tracks: list[Labelled] = []
    for seed, (kind, (share, voices)) in enumerate(KINDS.items()):
        count, rng = -(-share * pieces // 100), np.random.default_rng(seed)
        kept = cache / f"{kind}-{count}.pickle"
        if kind == "drawn":
            tracks += [draw(rng) for _ in range(count)]
            continue
        if not kept.exists():
            made = [
                (probe.track(library, sound, RATE, voices).records, np.array(notes))
                for sound, notes in render(library, kind, count, files, rng)
            ]
            weights.replace(kept, pickle.dumps(made))
        for records, notes in pickle.loads(kept.read_bytes()):
            tracks.append(Labelled(kind, Track(records), notes))
    return tracks
