# SPDX-License-Identifier: LGPL-2.1-or-later
"""Feeds the gain network its scenes, a chunk of frames at a time."""

import ctypes
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..audio import Random
from ..corpus import Collection
from ..layers import Array, Parameters
from ..trainer import Batches
from . import model, probe
from .loss import Loss, Reference
from .model import GainNetwork
from .probe import Keep, Settings
from .scenes import Scene, Sources, make_scene

KINDS_OF_RECORDING = ("speech", "music", "noise", "rooms")

# All chosen.
CHUNK = 96  # frames through which the gradient goes back
STREAMS_PER_EXAMPLE = 4  # a batch is drawn from so many times as many streams
NEW_SHARE = 0.4  # of scenes; the rest are repeats, as mixing is slow
KEPT_PER_EXAMPLE = 24  # scenes that wait to be repeated
CARRY_OVER = 0.2  # of scenes start with the last one's state, as after a cut
VALIDATION_BATCHES = 6
# The norm of one example's gradient on the logits, which one in six passes. Without a
# limit, the few examples whose error lies in a few cells drown all the others.
MOST_SLOPE = 0.25


@dataclass
class Example:
    kind: str
    features: Array
    reference: Reference


@dataclass
class Stream:
    example: Example
    frame: int = 0
    state: model.State = field(default_factory=model.initial_state)

    @property
    def ended(self) -> bool:
        return self.frame >= len(self.example.features)


def advance(network: GainNetwork, streams: Sequence[Stream]) -> Array:
    """Runs the streams' next chunks. The gains are [frame, stream, cell]."""
    chunks = [s.example.features[s.frame : s.frame + network.frames] for s in streams]
    for stream in streams:
        stream.frame += network.frames
    return network.advance(chunks, [stream.state for stream in streams])


class EnhancerTask:
    def __init__(
        self,
        library: ctypes.CDLL,
        recordings: Mapping[str, tuple[Collection, Collection]],
        batch: int,
    ):
        self.library, self.batch = library, batch
        self.network = GainNetwork(library, batch, CHUNK)
        self.fitted, self.held_out = (
            Sources({kind: pair[side] for kind, pair in recordings.items()})
            for side in (0, 1)
        )
        silence = np.zeros((256, 1), np.float32)
        settings = Settings(16000, 256, 0, Keep.ANY, 50, 1200)
        self.loss = Loss(probe.describe(library, settings, silence, silence).edges)
        self.validation: list[Example] = []

    def initial_parameters(self) -> Parameters:
        return {name: p.copy() for name, p in self.network.parameters.items()}

    def prepare(self, scene: Scene) -> Example:
        found = probe.describe(
            self.library, scene.settings, scene.mixture, scene.target
        )
        reference = self.loss.refer(found.powers, scene.kind == "speech")
        return Example(scene.kind, found.features, reference)

    def learn(
        self,
        parameters: Parameters,
        streams: Sequence[Stream],
        most_slope: float = np.inf,
    ) -> tuple[float, Parameters]:
        """The mean loss of the streams' next chunks, and its gradients."""
        self.network.load(parameters)
        gains, total = advance(self.network, streams), 0.0
        assert self.network.gains.gradient is not None
        slopes = self.network.gains.gradient.reshape(gains.shape)
        for i, stream in enumerate(streams):
            whole = stream.example.reference
            part = whole.powers[stream.frame - CHUNK : stream.frame]
            loss, slope = self.loss(gains[:, i], replace(whole, powers=part))
            size = float(np.linalg.norm(slope * gains[:, i] * (1 - gains[:, i])))
            slopes[:, i] = slope / (self.batch * max(size / most_slope, 1))
            total += loss
        return total / self.batch, self.network.backward()

    def batches(self, rng: Random) -> Batches:
        kept: list[Example] = []

        def next_example() -> Example:
            grows = len(kept) < KEPT_PER_EXAMPLE * self.batch and rng.random() < 0.75
            if kept and not grows and rng.random() >= NEW_SHARE:
                return kept[rng.integers(len(kept))]
            if not grows:
                del kept[:1]
            kept.append(self.prepare(make_scene(rng, self.fitted, CHUNK)))
            return kept[-1]

        streams = [
            Stream(next_example()) for _ in range(STREAMS_PER_EXAMPLE * self.batch)
        ]

        def next_batch(parameters: Parameters) -> tuple[float, Parameters]:
            chosen = rng.choice(len(streams), self.batch, replace=False)
            for i in chosen:
                if streams[i].ended:
                    state, streams[i] = streams[i].state, Stream(next_example())
                    if rng.random() < CARRY_OVER:
                        streams[i].state = state
            return self.learn(parameters, [streams[i] for i in chosen], MOST_SLOPE)

        return next_batch

    def validate(self, parameters: Parameters) -> dict[str, float]:
        """The mean fall in the waveform's error, in dB, for the main targets."""
        rng, frames = np.random.default_rng(0), 2 * CHUNK
        while len(self.validation) < VALIDATION_BATCHES * self.batch:
            scene = make_scene(rng, self.held_out, CHUNK)
            noisy = np.std(scene.mixture - scene.target) > 0.1 * np.std(scene.target)
            if noisy and scene.kind in ("speech", "music"):
                self.validation.append(self.prepare(scene))
        falls = defaultdict(list)
        self.network.load(parameters)
        for start in range(0, len(self.validation), self.batch):
            examples = self.validation[start : start + self.batch]
            streams = [Stream(example) for example in examples]
            chunks = [
                advance(self.network, streams).copy() for _ in range(frames // CHUNK)
            ]
            gains = np.concatenate(chunks).transpose(1, 0, 2)
            for example, g in zip(examples, gains, strict=True):
                mixture, cross, target = example.reference.powers[
                    :frames, :3
                ].transpose(1, 0, 2)
                before = np.sum(mixture - 2 * cross + target) + 1e-3
                after = np.sum(g * g * mixture - 2 * g * cross + target) + 1e-3
                falls[example.kind].append(10 * np.log10(before / after))
        return {kind: float(np.mean(values)) for kind, values in sorted(falls.items())}
