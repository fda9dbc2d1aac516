# SPDX-License-Identifier: LGPL-2.1-or-later
"""Feeds the two networks their scenes, and gives their loss."""

import argparse
import ctypes
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d
from scipy.special import expit

from .. import weights
from ..audio import Random
from ..layers import Array, Parameters
from ..trainer import Batches
from . import material, model
from .material import Material
from .model import LOGITS, ContextNetwork, FrameNetwork, Memory, Packed
from .probe import CONTEXT_FEATURES, CONTEXT_POINTS, POINT_FEATURES, Description, Probe
from .scenes import Scene, make_scene
from .stems import HOP, UNSURE, to_keys

# Each network's steps, and the examples in its batch.
PLANS = {
    "pitch-solo-frame": (12_000, 8),
    "pitch-solo-context": (2000, 12),
    "pitch-ensemble-frame": (7000, 4),
    "pitch-ensemble-context": (2000, 16),
}

# All chosen.
RIGHT = 0.55  # semitones from a voice, within which a candidate is right
WRONG = (1.1, 0.8)  # and past which it is wrong, for one voice and for several
ONSET_FRAMES = 4  # from a note's start
ONSET_WEIGHT = (0.15, 1)
CHUNK = 128  # frames through which the gradient goes back
STREAMS_PER_EXAMPLE = 4  # a batch is drawn from so many times as many streams
NEW_SHARE = 0.22  # of scenes; the rest are repeats, as mixing is slow
KEPT_PER_EXAMPLE = 40  # scenes that wait to be repeated
CARRY_OVER = 0.15  # of scenes start with the last one's memory, as after a cut
CONTEXT_ROWS = 128  # of a batch, for each example
KEPT_CONTEXT_ROWS = 120_000  # likewise
CONTEXT_REPEATS = 6  # of a row, on average
VALIDATION_SCENES = 3  # for each example


def judge(scene: Scene, frequencies: Array) -> Array:
    """What each [frame, candidate, logit] should say: 1, 0, or NaN for either."""
    hop, several = scene.settings.hop, scene.settings.voices > 1
    frames = np.round(np.arange(len(frequencies)) * hop / HOP).astype(int)
    frames = np.minimum(frames, scene.sound.keys.shape[1] - 1)
    starts = maximum_filter1d(scene.sound.onsets, ONSET_FRAMES, origin=1)
    heard = to_keys(frequencies)
    right, near, fresh = np.zeros((3, *heard.shape), bool)
    for keys, onsets in zip(
        scene.sound.keys[:, frames], starts[:, frames], strict=True
    ):
        at = np.flatnonzero(keys)
        key = keys[at, None]
        distances = np.abs(heard[at] - np.abs(key))
        hits = (distances < RIGHT) & (key > 0)
        right[at] |= hits
        fresh[at] |= hits & onsets[at, None]
        near[at] |= (distances < WRONG[several]) | (key == UNSURE)
    sounds = np.where(right, 1, np.where(near | (frequencies == 0), np.nan, 0))
    return np.stack([sounds, np.where(right, fresh, np.nan)], -1).astype("f4")


def cross_entropy(logits: Array, wanted: Array, several: bool) -> tuple[float, Array]:
    """Its sum, and its slopes."""
    weights = np.array([1, ONSET_WEIGHT[several]], "f4") * ~np.isnan(wanted)
    errors = expit(logits) - np.nan_to_num(wanted)
    loss = -np.vdot(weights, np.log(1.000001 - np.abs(errors)))
    return float(loss), weights * errors


class PitchTask:
    network: model.PitchGraph

    def __init__(self, probe: Probe, sources: Material, several: bool, batch: int):
        self.probe, self.several, self.batch = probe, several, batch
        self.fitted, self.held_out = material.split(sources)

    def initial_parameters(self) -> Parameters:
        return {name: p.copy() for name, p in self.network.parameters.items()}

    def score(
        self, describe: Callable[..., Description], *files: bytes
    ) -> dict[str, float]:
        """The candidates' F-measure in each kind of held-out scene, in percent."""
        rng = np.random.default_rng(0)
        counts: dict[str, Array] = defaultdict(lambda: np.zeros(2, "f4"))
        for _ in range(VALIDATION_SCENES * self.batch):
            scene = make_scene(rng, self.held_out, self.several)
            found = describe(scene.sound.samples, scene.settings, *files)
            wanted = judge(scene, found.frequencies)[..., 0]
            said, right = (found.logits[..., 0] > 0) & ~np.isnan(wanted), wanted == 1
            counts[scene.kind] += 2 * np.sum(said & right), said.sum() + right.sum()
        return {
            kind: float(100 * hits / total)
            for kind, (hits, total) in sorted(counts.items())
            if total
        }


@dataclass
class Example:
    """Arrays of [frame, proposal, ...], for a whole number of chunks."""

    kind: str
    features: Packed
    links: NDArray[np.int32]
    present: NDArray[np.bool_]
    wanted: Array


@dataclass
class Stream:
    example: Example
    frame: int = 0
    memory: Memory = field(default_factory=Memory)

    @property
    def ended(self) -> bool:
        return self.frame >= len(self.example.features)


class FrameTask(PitchTask):
    network: FrameNetwork

    def __init__(self, probe: Probe, sources: Material, several: bool, batch: int):
        super().__init__(probe, sources, several, batch)
        self.network = FrameNetwork(
            probe.library, several, probe.count_rows(1 + several), batch, CHUNK
        )

    def prepare(self, scene: Scene) -> Example:
        found = self.probe.describe_frames(scene.sound.samples, scene.settings)
        if spare := -len(found.features) % CHUNK:
            for name, values in vars(found).items():
                setattr(
                    found,
                    name,
                    np.pad(values, [(0, spare)] + [(0, 0)] * (values.ndim - 1)),
                )
        features, present = model.pack(found.features), found.frequencies > 0
        return Example(
            scene.kind, features, found.links, present, judge(scene, found.frequencies)
        )

    def advance(self, streams: Sequence[Stream]) -> list[tuple[Array, Array]]:
        """The logits of each stream's next chunk, and what they should say."""
        network, wanted = self.network, []
        for i, stream in enumerate(streams):
            example, span = stream.example, slice(stream.frame, stream.frame + CHUNK)
            network.set_inputs(
                i, example.features[span], example.links[span], example.present[span]
            )
            wanted.append(example.wanted[span])
            stream.frame += CHUNK
        network.advance([stream.memory for stream in streams])
        logits = network.outputs.value[..., :LOGITS]
        return [(network.of_example(logits, i), w) for i, w in enumerate(wanted)]

    def learn(
        self, parameters: Parameters, streams: Sequence[Stream]
    ) -> tuple[float, Parameters]:
        """The loss of the streams' next chunks for each frame, and its gradients."""
        network, total, frames = self.network, 0.0, CHUNK * self.batch
        network.load(parameters)
        assert network.outputs.gradient is not None
        for i, (logits, wanted) in enumerate(self.advance(streams)):
            loss, slopes = cross_entropy(logits, wanted, self.several)
            network.of_example(network.outputs.gradient, i)[..., :LOGITS] = (
                slopes / frames
            )
            total += loss
        return total / frames, network.backward()

    def batches(self, rng: Random) -> Batches:
        kept: list[Example] = []

        def next_example() -> Example:
            grows = len(kept) < KEPT_PER_EXAMPLE * self.batch and rng.random() < 0.25
            if kept and not grows and rng.random() >= NEW_SHARE:
                return kept[rng.integers(len(kept))]
            kept.append(self.prepare(make_scene(rng, self.fitted, self.several)))
            del kept[: -KEPT_PER_EXAMPLE * self.batch]
            return kept[-1]

        streams = [
            Stream(next_example()) for _ in range(STREAMS_PER_EXAMPLE * self.batch)
        ]

        def next_batch(parameters: Parameters) -> tuple[float, Parameters]:
            chosen = rng.choice(len(streams), self.batch, replace=False)
            for i in chosen:
                if streams[i].ended:
                    memory = (
                        streams[i].memory if rng.random() < CARRY_OVER else Memory()
                    )
                    streams[i] = Stream(next_example(), 0, memory)
            return self.learn(parameters, [streams[i] for i in chosen])

        return next_batch

    def validate(self, parameters: Parameters) -> dict[str, float]:
        return self.score(self.probe.describe_frames, weights.encode(parameters))


class ContextTask(PitchTask):
    network: ContextNetwork

    def __init__(
        self,
        probe: Probe,
        sources: Material,
        several: bool,
        batch: int,
        frame_weights: bytes,
    ):
        super().__init__(probe, sources, several, batch)
        self.network = ContextNetwork(probe.library, CONTEXT_ROWS, batch)
        self.frame_weights = frame_weights

    def prepare(self, scene: Scene) -> tuple[Packed, Array]:
        """A row of features for each candidate that is right or wrong, and which."""
        found = self.probe.describe_context(
            scene.sound.samples, scene.settings, self.frame_weights
        )
        wanted = judge(scene, found.frequencies)
        known = ~np.isnan(wanted[..., 0])
        return model.pack(found.features[known]), wanted[known]

    def learn(
        self, parameters: Parameters, features: Packed, wanted: Array
    ) -> tuple[float, Parameters]:
        """The mean loss of the candidates, and its gradients."""
        network = self.network
        network.load(parameters)
        network.features.value.reshape(features.shape)[:] = features / np.float32(
            model.SCALE
        )
        network.forward()
        assert network.outputs.gradient is not None
        logits, slopes = (
            values.reshape(len(wanted), -1)[:, :LOGITS]
            for values in (network.outputs.value, network.outputs.gradient)
        )
        loss, slopes[:] = cross_entropy(logits, wanted, self.several)
        slopes /= len(wanted)
        return loss / len(wanted), network.backward()

    def batches(self, rng: Random) -> Batches:
        size, room = CONTEXT_ROWS * self.batch, KEPT_CONTEXT_ROWS * self.batch
        features = np.zeros((room, CONTEXT_FEATURES), "i2")
        wanted = np.zeros((room, LOGITS), "f4")
        made = used = 0

        def next_batch(parameters: Parameters) -> tuple[float, Parameters]:
            nonlocal made, used
            used += size
            # The store fills early, so that the first scenes are not learnt by heart.
            while made < min(used, room / 4) + used / CONTEXT_REPEATS:
                rows = self.prepare(make_scene(rng, self.fitted, self.several))
                places = (made + np.arange(len(rows[0]))) % room
                features[places], wanted[places] = rows
                made += len(places)
            chosen = rng.integers(min(made, room), size=size)
            return self.learn(
                parameters, hide_future(rng, features[chosen]), wanted[chosen]
            )

        return next_batch

    def validate(self, parameters: Parameters) -> dict[str, float]:
        data = weights.encode(parameters)
        return self.score(self.probe.describe_context, self.frame_weights, data)


def hide_future(rng: Random, features: Packed) -> Packed:
    """Some rows see few later frames or none, as with a short look-ahead."""
    part, end = len(features) // 8, CONTEXT_POINTS * POINT_FEATURES
    features[:part, :end] = 0
    features[
        part : 2 * part, rng.integers(1, CONTEXT_POINTS) * POINT_FEATURES : end
    ] = 0
    return features


def make_task(
    library: ctypes.CDLL, args: argparse.Namespace
) -> FrameTask | ContextTask:
    """A context network's frame network is read from the folder of its output."""
    probe, several = Probe(library), "ensemble" in args.model
    frame_file = args.output.with_name(args.model.replace("context", "frame") + ".bin")
    frame_weights = frame_file.read_bytes() if "context" in args.model else None
    sources = material.load(probe, args.recordings, args.fonts, args.work)
    if frame_weights is None:
        return FrameTask(probe, sources, several, args.batch)
    return ContextTask(probe, sources, several, args.batch, frame_weights)
