# SPDX-License-Identifier: LGPL-2.1-or-later
"""The gain network; enhance/gain-network.c is its twin."""

import ctypes
from collections.abc import Sequence

import numpy as np

from ..layers import Array, Graph
from .probe import BAND_CELLS, BANDS, CELLS, CONDITIONS, FEATURES

BAND_UNITS, NARROW_UNITS, BAND_MEMORY, FRAME_MEMORY = 48, 16, 32, 128

State = list[Array]  # of one example


def initial_state() -> State:
    return [np.zeros((1, FRAME_MEMORY), "f4"), np.zeros((BANDS, BAND_MEMORY), "f4")]


class GainNetwork(Graph):
    def __init__(self, library: ctypes.CDLL, batch: int, frames: int):
        super().__init__(library, batch, frames)
        dense, add = self.dense, self.add
        self.features = self.input(BANDS, FEATURES * BAND_CELLS)
        self.conditions = self.input(1, CONDITIONS)

        shared = dense("conditions", self.conditions, BAND_UNITS, scale=0.3)
        bands = add(dense("embed", self.features, BAND_UNITS), shared, rectified=True)
        bands = add(bands, dense("spread", bands, BAND_UNITS, taps=3, rectified=True))

        narrow = dense("squeeze", bands, NARROW_UNITS).regrouped(1)
        frame = dense("gather", narrow, FRAME_MEMORY)
        frame = dense(
            "context",
            self.conditions,
            FRAME_MEMORY,
            onto=frame,
            rectified=True,
            scale=0.3,
        )
        frame = add(frame, self.gru("frame_gru", frame, FRAME_MEMORY))
        narrow = dense("scatter", frame, BANDS * NARROW_UNITS).regrouped(BANDS)
        bands = dense("expand", narrow, BAND_UNITS, onto=bands, scale=0.5)

        memory = self.gru("band_gru", bands, BAND_MEMORY)
        merged = dense("merge", memory, BAND_UNITS, taps=3)
        merged = dense("skip", bands, BAND_UNITS, onto=merged, rectified=True)
        rules = dense("rules", merged, FEATURES + 2 * BAND_CELLS, scale=0.05)
        self.gains = self.rules(rules, self.features, BAND_CELLS)

    def advance(self, features: Sequence[Array], states: Sequence[State]) -> Array:
        """Runs a chunk of each example and updates its state.

        Returns the gains, as [frame, example, cell].
        """
        bands = self.features.value.reshape(self.frames, self.batch, -1)
        for i, (rows, state) in enumerate(zip(features, states, strict=True)):
            bands[:, i] = rows[:, :-CONDITIONS]
            self.conditions.value[:, i, 0] = rows[:, -CONDITIONS:]
            for node, values in zip(self.states, state, strict=True):
                node.value[0, i] = values
        self.forward()
        for i, state in enumerate(states):
            state[:] = [node.value[-1, i].copy() for node in self.states]
        return self.gains.value.reshape(self.frames, self.batch, CELLS)
