# SPDX-License-Identifier: LGPL-2.1-or-later
"""Scenes with the pitches that the library finds in them, kept on disk.

Finding the pitches is the slowest step of the training, so both networks learn from
the same scenes. The pitches are model-labelled, by sinepitch on each voice alone.
"""

import ctypes
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.recfunctions import repack_fields
from numpy.typing import NDArray

from .. import audio, corpus, weights
from . import probe
from .scenes import KINDS_OF_RECORDING, Scene, Venue
from .voices import Sources

# All chosen.
KINDS = {"talk": 0.4, "turns": 0.15, "ensemble": 0.2, "lead": 0.25}
SCENES_PER_VENUE = 6
HELD_OUT = 12  # one venue in so many has the held-out recordings
SAME_PITCH = 0.04  # the largest relative error
LEAST_TRUE = 0.3  # of a scene's pitches; with fewer, its voice is out of range

# What is known of a pitch before it is embedded.
OBSERVED = ["frequency", "pitch", "slope", "confidence", "tracklet", "previous"]


@dataclass
class Take:
    """A scene as the library hears it. All but the sound is for each pitch."""

    kind: str
    settings: probe.Settings
    stems: NDArray[np.float16]
    mixture: NDArray[np.float16]
    found: NDArray[np.bool_]  # [frame, observation]: the places of the pitches
    observations: probe.Frames
    features: NDArray[np.float16]
    owners: NDArray[np.intp]  # the voice that has caused it
    is_true: NDArray[np.bool_]  # that voice has that pitch at that time

    def frames(self) -> probe.Frames:
        frames = np.zeros(len(self.found), probe.OBSERVED_FRAME)
        frames["n"] = self.found.sum(axis=1)
        for name in OBSERVED:
            frames["observations"][name][self.found] = self.observations[name]
        frames["features"][self.found] = self.features
        return frames


def label(
    library: ctypes.CDLL, scene: Scene, frames: probe.Frames
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For [frame, observation]: its voice or -1, and whether the pitch is true.

    A false pitch is put down to the voice that has most of its tracklet, or else to
    the loudest.
    """
    observations = frames["observations"]
    found = np.arange(probe.MAX_VOICES) < frames["n"][:, None]
    hz = np.where(found, observations["frequency"], np.inf)
    owners, least = np.full(hz.shape, -1), np.full(hz.shape, SAME_PITCH)
    for voice, dry in enumerate(scene.dry):
        truth = probe.label(library, scene.settings, dry)[:, None] + 1e-9
        errors = np.min([np.abs(hz / np.roll(truth, k) - 1) for k in (-1, 0, 1)], 0)
        nearer = (errors < least) & (errors == errors.min(axis=1, keepdims=True))
        owners[nearer], least[nearer] = voice, errors[nearer]
    is_true = owners >= 0

    tracklets = np.where(found, observations["tracklet"], 0)
    votes = np.zeros((tracklets.max() + 1, len(scene.dry)))
    np.add.at(votes, (tracklets[is_true], owners[is_true]), 1)
    levels = [audio.block_levels(stem[:, 0], probe.STEP) for stem in scene.stems]
    loudest = np.argmax(levels, axis=0)[:, None]
    guesses = np.where(votes.sum(1)[tracklets] > 0, votes.argmax(1)[tracklets], loudest)
    return np.where(is_true | ~found, owners, guesses), is_true


def hear(library: ctypes.CDLL, kind: str, scene: Scene) -> Take:
    frames = probe.observe(library, scene.settings, scene.mixture)
    owners, is_true = label(library, scene, frames)
    found = owners >= 0
    return Take(
        kind,
        scene.settings,
        scene.stems.astype("f2"),
        scene.mixture.astype("f2"),
        found,
        repack_fields(frames["observations"][found][OBSERVED]),
        frames["features"][found].astype("f2"),
        owners[found],
        is_true[found],
    )


def read(path: Path) -> list[Take]:
    """The takes of one venue."""
    return [Take(**fields) for fields in pickle.loads(path.read_bytes())]


def make_venue(library: ctypes.CDLL, sources: Sources, path: Path) -> None:
    """The file's name is the seed."""
    rng = np.random.default_rng(int(path.stem))
    venue = Venue(rng, sources, str(rng.choice(list(KINDS), p=list(KINDS.values()))))
    takes = [hear(library, venue.kind, venue.scene()) for _ in range(SCENES_PER_VENUE)]
    kept = [t for t in takes if t.is_true.sum() >= LEAST_TRUE * len(t.owners)]
    weights.replace(path, pickle.dumps([vars(take) for take in kept]))


def make(
    library: ctypes.CDLL, folders: Sequence[Path], count: int, work: Path
) -> tuple[Sources, tuple[list[Path], list[Path]]]:
    """The recordings to fit, and a file for each of so many venues: those to fit, and
    those held out."""
    if count < 2:
        raise ValueError("one venue is held out, so at least two are needed")
    recordings = {
        kind: corpus.load(folders, kind, work / "cache") for kind in KINDS_OF_RECORDING
    }
    sources = [Sources({k: pair[i] for k, pair in recordings.items()}) for i in (0, 1)]
    (work / "separator").mkdir(exist_ok=True)
    paths: tuple[list[Path], list[Path]] = [], []
    for seed in range(count):
        side, path = int(seed % HELD_OUT == 1), work / f"separator/{seed}.venue"
        if not path.exists():
            make_venue(library, sources[side], path)
        paths[side].append(path)
    return sources[0], paths
