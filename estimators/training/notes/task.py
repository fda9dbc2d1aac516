# SPDX-License-Identifier: LGPL-2.1-or-later
"""Teaches the network of pitch/notes/onset-network.c where notes start."""

import ctypes
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import expit

from .. import weights
from ..audio import Random
from ..layers import Array, Graph, Parameters
from ..trainer import Batches
from . import probe
from .probe import Doubles, Places, Track
from .tracks import Labelled

# In seconds.
TOLERANCE = 0.05  # of the F-measure, from the true onset
LATEST_PITCH, CONTEXT = 0.12, 0.36  # as in onset-network.h
PEAK_WIDTH = 0.018  # the deviation of the bell that an onset is taught as

# All chosen.
UNITS = 96, 48
HELD_OUT = 12  # one track in so many
SHORT_SHARE = 0.3  # of the examples see less than the whole context ahead
QUIET_SHARE = 0.35  # of the points far from any onset are used, with more weight
DROPPED_SHARE = 0.05  # of the features


def find_peaks(pitches: Doubles, one: Labelled) -> Array:
    """The target for each [voice, frame]. A note goes to the voice that first has
    its pitch, and to none if that is found too late."""
    hop, target = one.track.hop, np.zeros(pitches.shape, "f4")
    times = np.arange(pitches.shape[1]) * hop
    for onset, offset, key in one.notes:
        # A lone voice may scoop for long.
        wait = LATEST_PITCH if len(pitches) > 1 else 3 * LATEST_PITCH
        first, last = np.searchsorted(times, [onset, min(onset + wait, offset)])
        counts = (abs(pitches[:, first : last + 1] - key) < 0.8).sum(axis=1)
        if counts.max() * hop > 0.015:
            away = (abs(times - onset) - (hop - probe.HOP) / 2).clip(0)
            row = target[counts.argmax()]
            np.maximum(row, np.exp(-((away / PEAK_WIDTH) ** 2) / 2), out=row)
    return target


def f_measure(truth: Doubles, found: Doubles) -> float:
    near = abs(truth[:, None, 0] - found[:, 0]) <= TOLERANCE
    right = near & (abs(truth[:, None, 2] - found[:, 2]) <= 0.5)
    hits = min(right.any(axis=0).sum(), right.any(axis=1).sum())
    return float(2 * hits / max(len(truth) + len(found), 1))


def with_twin(rng: Random, one: Labelled) -> list[Labelled]:
    """Some tracks are also taught as files without levels, or at a longer hop."""
    draw, step = rng.random(), int(rng.choice([2, 2, 3]))
    if draw > 0.2:
        return [one]
    records = one.track.records.copy()
    if draw < 0.1:
        records["level"] = records["onset_strength"] = 0
        return [one, Labelled("bare", Track(records), one.notes)]
    sparse = Track(records[::step].copy(), step * probe.HOP)
    return [one, Labelled("sparse", sparse, one.notes)]


class NoteTask:
    def __init__(self, library: ctypes.CDLL, tracks: Sequence[Labelled], batch: int):
        self.library, self.batch = library, batch
        self.network = network = Graph(library, batch, 1)
        self.features = hidden = network.input(1, probe.FEATURES)
        for name, units in zip(("first", "second"), UNITS, strict=True):
            hidden = network.dense(name, hidden, units, rectified=True)
        # Layers are 16 wide at the least; the first unit is the onset's logit.
        self.output = network.dense("last", hidden, 16, scale=0.1)

        rng = np.random.default_rng(0)
        fitted: list[Labelled] = []
        self.held_out: list[Labelled] = []
        for i, one in enumerate(tracks):
            held = i % HELD_OUT == 1
            (self.held_out if held else fitted).extend(with_twin(rng, one))
        self.gather(fitted)

    def gather(self, tracks: Sequence[Labelled]) -> None:
        """Joins all the voices' points, and lists those where a note could start."""
        points, places, targets, hops, first = [], [], [], [], 0
        for one in tracks:
            voices = probe.list_points(self.library, one.track)
            pitches, hop = voices[..., probe.PITCH_WORD], one.track.hop
            width = int(np.ceil(LATEST_PITCH / hop - 1e-3))
            soon = maximum_filter1d(~np.isnan(pitches), width, origin=-(width // 2))
            for voice, peaks, row in zip(
                voices, find_peaks(pitches, one), soon, strict=True
            ):
                at = np.flatnonzero(row)
                points.append(voice)
                places.append(first + np.c_[0 * at, at, 0 * at + len(voice)])
                targets.append(peaks[at])
                hops.append(np.full(len(at), hop, "f4"))
                first += len(voice)
        self.points, self.places, self.targets, self.hops = map(
            np.concatenate, (points, places, targets, hops)
        )

    def initial_parameters(self) -> Parameters:
        return {name: p.copy() for name, p in self.network.parameters.items()}

    def find_odds(self, places: Places, dropping: Random | None = None) -> Array:
        features = self.features.value
        probe.describe(self.library, self.points, places, features)
        if dropping:
            kept = dropping.integers(256, size=features.shape, dtype="u1")
            features *= kept >= 256 * DROPPED_SHARE
        self.network.forward()
        return np.asarray(expit(self.output.value[0, :, 0, 0]))

    def batches(self, rng: Random) -> Batches:
        def next_batch(parameters: Parameters) -> tuple[float, Parameters]:
            drawn = rng.integers(len(self.places), size=6 * self.batch)
            shares = np.where(self.targets[drawn] > 1e-4, 1, QUIET_SHARE)
            order = np.argsort(rng.random(len(drawn)) > shares, kind="stable")
            chosen, weight = drawn[order[: self.batch]], 1 / shares[order[: self.batch]]
            places, target = self.places[chosen], self.targets[chosen]

            seen = CONTEXT * rng.random(self.batch) ** 1.5 / self.hops[chosen]
            short = rng.random(self.batch) < SHORT_SHARE
            ends = np.minimum(places[:, 1] + 1 + seen.astype(int), places[:, 2])
            places[short, 2] = ends[short]

            self.network.load(parameters)
            odds = self.find_odds(places, rng).clip(1e-6, 1 - 1e-6)
            assert self.output.gradient is not None
            self.output.gradient[0, :, 0, 0] = weight * (odds - target) / self.batch
            entropy = target * np.log(odds) + (1 - target) * np.log(1 - odds)
            return float(-10 * np.mean(weight * entropy)), self.network.backward()

        return next_batch

    def validate(self, parameters: Parameters) -> dict[str, float]:
        """The F-measure of each kind's notes, in per cent."""
        file, scores = weights.encode(parameters), defaultdict(list)
        for one in self.held_out:
            found = probe.hear(self.library, file, one.track)
            scores[one.kind].append(100 * f_measure(one.notes, found))
        return {kind: float(np.mean(values)) for kind, values in scores.items()}
