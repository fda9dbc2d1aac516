# SPDX-License-Identifier: LGPL-2.1-or-later
"""The twins of frame-network.c and context-network.c, in pitch/harmonic/."""

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..layers import Array, Graph, Node
from .probe import CONTEXT_FEATURES, FRAME_FEATURES, LINK_REACH

WIDER, WIDE, NARROW, SCENE_MEMORY, SUMMARY = 96, 64, 32, 48, 16
OUTPUTS = 16  # the least that a layer has
LOGITS = 2  # that the candidate sounds, and that its note has just begun
SCALE = 2048  # features wait as 16-bit integers

Packed = NDArray[np.int16]


def pack(features: Array) -> Packed:
    return np.asarray((features * np.float32(SCALE)).clip(-32767, 32767), "i2")


@dataclass
class Memory:
    """Of one example, between two chunks."""

    states: list[Array | int] = field(default_factory=lambda: [0, 0])


class PitchGraph(Graph):
    """All the examples lie in the rows of a batch of one, for larger products."""

    outputs: Node

    def __init__(self, library: ctypes.CDLL, frames: int):
        super().__init__(library, 1, frames)

    def rectified(
        self, name: str, x: Node, units: int, onto: Node | None = None
    ) -> Node:
        return self.dense(name, x, units, onto=onto, rectified=True, shared=True)

    def finish(self, x: Node) -> None:
        self.outputs = self.dense("last", x, OUTPUTS, shared=True, output=True)
        self.parameters["last.biases"][:] = -1


class FrameNetwork(PitchGraph):
    """Its rows are [proposal, example]."""

    def __init__(
        self,
        library: ctypes.CDLL,
        several: bool,
        proposals: int,
        examples: int,
        frames: int,
    ):
        super().__init__(library, frames)
        self.shape, rows = (proposals, examples), proposals * examples
        self.features = self.input(rows, FRAME_FEATURES)
        self.links, self.present = self.input(rows, 1), self.input(rows, 1)

        wide = self.rectified("first", self.features, WIDER if several else WIDE)
        narrow = self.rectified("second", wide, NARROW)
        paths = self.linked_gru("path_gru", narrow, NARROW, self.links, LINK_REACH)
        merged = self.dense("merge", paths, NARROW, shared=True)
        merged = self.rectified("skip", narrow, NARROW, merged)

        pooled = self.pool(merged, self.present, examples)
        scene = self.gru("scene_gru", pooled, SCENE_MEMORY, shared=True)
        scene = self.dense("recall", scene, NARROW, shared=True, scale=0.5)
        scene = self.dense("rivals", pooled, NARROW, onto=scene, scale=0.3)

        mixed = self.dense("mix", merged, NARROW, shared=True)
        mixed = self.add(mixed, scene, rectified=True)
        self.finish(self.rectified("summary", mixed, SUMMARY))

    def of_example(self, values: Array, example: int) -> Array:
        """A view, as [frame, row, unit]."""
        return values[:, 0, example :: self.shape[1]]

    def set_inputs(
        self,
        example: int,
        features: Packed,
        links: NDArray[np.int32],
        present: NDArray[np.bool_],
    ) -> None:
        proposals, examples = self.shape
        age, index = links[..., 0], links[..., 1]
        offsets = (index - np.arange(proposals) - age * proposals) * examples
        inputs = self.of_example(self.features.value, example)
        np.multiply(features, np.float32(1 / SCALE), out=inputs)
        self.of_example(self.links.value, example)[..., 0] = offsets * (age > 0)
        self.of_example(self.present.value, example)[..., 0] = present

    def advance(self, memories: Sequence[Memory]) -> None:
        """Runs a chunk of each example, and updates its memory."""
        for i, memory in enumerate(memories):
            for node, values in zip(self.states, memory.states, strict=True):
                self.of_example(node.value[: -self.frames], i)[:] = values
        self.forward()
        for i, memory in enumerate(memories):
            memory.states = [
                self.of_example(n.value[self.frames :], i).copy() for n in self.states
            ]


class ContextNetwork(PitchGraph):
    """Its candidates are unrelated. They are cut into frames only to fit the cache."""

    def __init__(self, library: ctypes.CDLL, rows: int, frames: int):
        super().__init__(library, frames)
        self.features = self.input(rows, CONTEXT_FEATURES)
        wide = self.rectified("first", self.features, WIDE)
        self.finish(self.rectified("second", wide, NARROW))
