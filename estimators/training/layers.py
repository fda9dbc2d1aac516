# SPDX-License-Identifier: LGPL-2.1-or-later
"""The twins of network/layers.h, with their gradients. graph.c does the work."""

import ctypes
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float32]
Parameters = dict[str, Array]


def aligned_zeros(*shape: int) -> Array:
    size, line = int(np.prod(shape)), 16  # floats in a cache line
    values = np.zeros(size + line, np.float32)
    start = -(values.ctypes.data // 4) % line
    return values[start : start + size].reshape(shape)


def address(array: Array | None) -> int | None:
    return None if array is None else int(array.ctypes.data)


class Kind(IntEnum):
    DENSE = 0
    ADD = 1
    GRU = 2
    RULES = 3
    LINK = 4
    POOL = 5


class CNode(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_void_p) for name in ("value", "gradient")),
        *(
            (n, ctypes.c_int64)
            for n in ("rows", "units", "value_step", "gradient_step")
        ),
    ]


class CLayer(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int64) for name in ("kind", "taps", "rectified")),
        ("bias_rows", ctypes.c_int64),
        *((name, ctypes.c_int64) for name in ("first_to_x", "first_to_y")),
        *((name, CNode) for name in ("x", "y", "z", "out")),
        *((name, ctypes.c_void_p) for name in ("weights", "transposed", "biases")),
        *((name, ctypes.c_void_p) for name in ("to_weights", "to_biases")),
    ]


@dataclass
class Node:
    """Arrays of [frame, example, row, unit], where a row is a band, say."""

    value: Array
    gradient: Array | None  # may have one frame, which all use in turn

    @property
    def rows(self) -> int:
        return int(self.value.shape[2])

    @property
    def units(self) -> int:
        return int(self.value.shape[3])

    def regrouped(self, rows: int) -> "Node":
        """The same values, in so many rows for each example."""
        assert self.gradient is not None
        arrays = self.value, self.gradient
        value, gradient = (a.reshape(*a.shape[:2], rows, -1) for a in arrays)
        return Node(value, gradient)

    def to_c(self) -> CNode:
        size = self.value[0].size
        kept = self.gradient is not None and len(self.gradient) > 1
        pointers = address(self.value), address(self.gradient)
        return CNode(*pointers, self.rows, self.units, size, size * kept)


class Graph:
    """A network for batches of one size. Its layers are added in their order."""

    def __init__(self, library: ctypes.CDLL, batch: int, frames: int):
        self.library, self.batch, self.frames = library, batch, frames
        self.layers: list[CLayer] = []
        self.nodes: list[Node] = []
        self.parameters: Parameters = {}  # as they are before any training
        self.gradients: Parameters = {}
        self.states: list[Node] = []  # which start with the frames before the first
        self.carried: list[Node] = []  # whose gradients pass from frame to frame
        self.on_load: list[Callable[[], None]] = []
        self.on_backward: list[Callable[[], None]] = []
        self.scratch = aligned_zeros(1 << 16)

    def node(self, rows: int, units: int, frames: int, gradient_frames: int) -> Node:
        shape = self.batch, rows, units
        gradient = aligned_zeros(gradient_frames, *shape) if gradient_frames else None
        self.nodes.append(Node(aligned_zeros(frames, *shape), gradient))
        return self.nodes[-1]

    def input(self, rows: int, units: int) -> Node:
        return self.node(rows, units, self.frames, 0)

    def parameter(self, name: str, rows: int, columns: int) -> tuple[Array, Array]:
        self.parameters[name] = aligned_zeros(rows, columns)
        self.gradients[name] = aligned_zeros(rows, columns)
        return self.parameters[name], self.gradients[name]

    def append(self, kind: Kind, x: Node, y: Node | None, out: Node) -> CLayer:
        layer = CLayer(kind=kind, taps=1, x=x.to_c(), out=out.to_c())
        layer.y = y.to_c() if y else CNode()
        layer.first_to_x = layer.first_to_y = True
        written = {layer.x.gradient, layer.y.gradient}
        for earlier in self.layers:
            earlier.first_to_x &= earlier.x.gradient not in written
            earlier.first_to_y &= earlier.y.gradient not in written
        self.layers.append(layer)
        return layer

    def dense(
        self,
        name: str,
        x: Node,
        units: int,
        *,
        onto: Node | None = None,
        taps: int = 1,
        rectified: bool = False,
        scale: float = 1,
        shared: bool = False,
        output: bool = False,
    ) -> Node:
        """x times the weights, plus `onto` or else each row's own biases.

        With three taps a row also sees its neighbours. `scale` is of the first weights.
        Rows have the same biases if `shared`. The caller sets an `output`'s gradient.
        """
        if units % 16 or (x.gradient is not None and x.units % 16):
            raise ValueError(f"the sizes of {name} are not multiples of 16")
        # Products with few rows are slow, so those of all frames are formed at once.
        deferred = x.rows == 1
        kept = self.frames if deferred or output else 1
        out = self.node(x.rows, units, self.frames, kept)
        layer = self.append(Kind.DENSE, x, onto, out)
        layer.taps, layer.rectified = taps, rectified
        layer.bias_rows = 1 if shared else x.rows

        weights, to_weights = self.parameter(f"{name}.weights", taps * x.units, units)
        rng = np.random.default_rng(zlib.crc32(name.encode()))
        weights[:] = rng.normal(0, scale / np.sqrt(len(weights)), weights.shape)
        transposed = aligned_zeros(taps, units, x.units)
        layer.weights, layer.transposed = address(weights), address(transposed)
        layer.to_weights = None if deferred else address(to_weights)
        if onto is None:
            pair = self.parameter(f"{name}.biases", layer.bias_rows, units)
            layer.biases, layer.to_biases = map(address, pair)

        def transpose() -> None:
            transposed[:] = weights.reshape(taps, -1, units)[::-1].transpose(0, 2, 1)

        def form_gradient() -> None:
            assert out.gradient is not None
            inputs = x.value.reshape(-1, x.units)
            to_weights[:] = inputs.T @ out.gradient.reshape(-1, units)

        self.on_load.append(transpose)
        self.on_backward += [form_gradient] * deferred
        return out

    def add(self, x: Node, y: Node, *, rectified: bool = False) -> Node:
        """y may have one row for all of x's."""
        out = self.node(x.rows, x.units, self.frames, 1)
        self.append(Kind.ADD, x, y, out).rectified = rectified
        return out

    def gru(self, name: str, x: Node, units: int, shared: bool = False) -> Node:
        """Its memories start at lengths from one frame to a few hundred."""
        whole = self.node(x.rows, units, self.frames + 1, 1)
        old = Node(whole.value[:-1], whole.gradient)
        return self.recur(name, x, old, whole, shared)

    def linked_gru(
        self, name: str, x: Node, units: int, links: Node, reach: int
    ) -> Node:
        """A GRU whose rows each carry on some row of the last `reach` frames.

        A link is that row's place less its own, counted in rows, or 0 to start anew.
        """
        whole = self.node(x.rows, units, self.frames + reach, self.frames + reach)
        assert whole.gradient is not None
        old = self.node(x.rows, units, self.frames, 1)
        self.carried.append(whole)
        present = Node(whole.value[reach:], whole.gradient[reach:])
        self.append(Kind.LINK, present, links, old)
        return self.recur(name, x, old, whole, True)

    def recur(self, name: str, x: Node, old: Node, whole: Node, shared: bool) -> Node:
        """Updates the `old` states, into the last frames of `whole`."""
        units = old.units
        out = Node(whole.value[-self.frames :], aligned_zeros(1, *old.value.shape[1:]))
        self.states.append(whole)
        self.carried.append(old)
        self.nodes.append(out)
        from_input = self.dense(f"{name}.in", x, 3 * units, shared=shared)
        from_state = self.dense(
            f"{name}.state", old, 3 * units, scale=0.7, shared=shared
        )
        self.layers[-1].first_to_x = False
        self.append(Kind.GRU, from_input, from_state, out).z = old.to_c()
        updates = self.parameters[f"{name}.in.biases"][:, units : 2 * units]
        updates[:] = np.linspace(1, -5, units)
        return out

    def pool(self, x: Node, present: Node, rows: int) -> Node:
        """The maxima of rectified values. Row i of x, if present, goes to i % rows.

        It is for a batch of one, whose rows hold all the examples.
        """
        assert self.batch == 1
        out = self.node(rows, x.units, self.frames, 1)
        self.append(Kind.POOL, x, present, out)
        return out

    def rules(self, rules: Node, features: Node, cells: int) -> Node:
        """The gains of each band's cells; an output."""
        out = self.node(rules.rows, cells, self.frames, self.frames)
        self.append(Kind.RULES, rules, features, out)
        return out

    def load(self, parameters: Parameters) -> None:
        for name, values in self.parameters.items():
            values[:] = parameters[name]
        for action in self.on_load:
            action()

    def run(self, function: Callable[..., object]) -> None:
        layers = (CLayer * len(self.layers))(*self.layers)
        scratch = ctypes.c_void_p(address(self.scratch))
        function(layers, len(layers), self.batch, self.frames, scratch)

    def forward(self) -> None:
        """Once the inputs, and the first frame of each state, have been set."""
        self.run(self.library.graph_forward)

    def backward(self) -> Parameters:
        """The parameters' gradients, once the output's have been set."""
        for array in [*self.gradients.values(), *(s.gradient for s in self.carried)]:
            assert array is not None
            array.fill(0)
        self.run(self.library.graph_backward)
        for action in self.on_backward:
            action()
        return {name: values.copy() for name, values in self.gradients.items()}
