# SPDX-License-Identifier: LGPL-2.1-or-later
"""The mask network; separate/mask-network.c and masker.c are its twins.

The loss is the error of each voice's waveform in dB, plus that after the mixture's
spectrum has been half whitened, so that consonants count.
"""

import ctypes
import pickle
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from .. import weights
from ..audio import Random
from ..layers import Array, Graph, Parameters
from ..trainer import Batches
from . import material, probe
from .material import Take
from .probe import BAND_CELLS, BANDS, CELLS, CONDITIONS, MASK_FEATURES

# As in the twin.
UNITS, NARROW_UNITS, FRAME_UNITS, BAND_MEMORY = 48, 16, 64, 32
CLAIMS = {"own": 5, "others": 1, "remainder": 2}  # with their usual logits
LEAST_SHARE = 1 / (1 + np.exp(12))
USUAL_ODDS = np.exp(np.array(list(CLAIMS.values()), "f4"))[:, None]

# All chosen.
CHUNK = 42  # frames through which the gradient goes back
MAPPED_CHUNKS = 2  # have one order of the voices
STREAMS = 48  # from which a batch is drawn
CARRY_OVER = 0.2  # of scenes start with another's state, as after a cut
WHITENED = 0.4  # the weight of the second error
ENOUGH = 5e-3  # an error far under this share of a voice no longer counts
LEAST_HELD = 0.2  # of a stem's harmonics; a voice with less is not its voice
FEATURE_STEP = 1 / 32  # to which the features are rounded on disk
DB = float(10 / np.log(10))


@dataclass
class Example:
    """A scene's frames. Its parts are each voice's harmonics, then the remainder."""

    kind: str
    features: NDArray[np.int8]  # [frame, voice, value]
    # [frame, i, part, cell]: the inner products of the parts with themselves, and then
    # with each voice's target. They are in units of the scales.
    products: NDArray[np.int16]
    scales: Array  # [frame, cell]
    emphases: Array  # [error, cell]; a voice's mean power under each is about 1
    energies: Array  # [frame, error, voice], of the targets


def map_stems(held: Array) -> Array:
    """1 for each [voice, stem] that belong together, from the power that they share.

    A mask cannot mend a wrong assignment of whole notes, so it is not asked to.
    """
    stems, voices = linear_sum_assignment(held.T, maximize=True)
    chosen = held.argmax(axis=0)
    fair = held[voices, stems] > LEAST_HELD * held.sum(axis=0)[stems]
    chosen[stems[fair]] = voices[fair]
    return np.eye(len(held), dtype="f4")[:, chosen]


def prepare(library: ctypes.CDLL, embedding: bytes, take: Take) -> Example:
    frames, count = take.frames(), take.settings.voices
    probe.embed(library, embedding, frames)
    voicings = probe.assign(library, take.settings, frames)
    sounds = take.mixture.astype("f4"), take.stems.astype("f4")
    features, inner = probe.describe(library, take.settings, *sounds, voicings)
    span, parts = MAPPED_CHUNKS * CHUNK, count + 1
    length = len(inner) // span * span

    spectrum = inner[:, :parts, :parts].sum(axis=(0, 1, 2)) / len(inner)
    emphases = np.array(
        [np.ones_like(spectrum), (spectrum + 1e-4 * spectrum.mean()) ** -0.6]
    )
    emphases *= len(take.stems) / (emphases @ spectrum)[:, None]
    products = np.empty((length, parts + count, parts, CELLS), np.float32)
    energies = np.empty((length, 2, count), np.float32)
    products[:, :parts] = inner[:length, :parts, :parts]
    for start in range(0, length, span):
        at = slice(start, start + span)
        mix = map_stems(inner[at, :count, parts:].sum(axis=(0, 3)))
        crosses = mix @ inner[at, parts:, :parts].reshape(span, len(take.stems), -1)
        products[at, parts:] = crosses.reshape(span, count, parts, CELLS)
        stems = inner[at, parts:, parts:] @ emphases.T
        energies[at] = np.einsum("vi,tije,vj->tev", mix, stems, mix)

    scales = np.abs(products).max(axis=(1, 2)) / 32000 + np.float32(1e-20)
    return Example(
        take.kind,
        np.rint(features[:length] / FEATURE_STEP).clip(-127, 127).astype("i1"),
        np.rint(products / scales[:, None, None]).astype("i2"),
        scales,
        emphases,
        energies,
    )


def prepare_venues(
    library: ctypes.CDLL, embedding: bytes, venues: Sequence[Path]
) -> list[Path]:
    """A file for each scene, beside its venue's."""
    paths = []
    for venue in venues:
        folder = venue.with_suffix(".masks")
        if not folder.exists():
            unfinished = venue.with_suffix(".part")
            unfinished.mkdir(exist_ok=True)
            for i, take in enumerate(material.read(venue)):
                example = prepare(library, embedding, take)
                weights.replace(unfinished / str(i), pickle.dumps(vars(example), 5))
            unfinished.rename(folder)
        paths += sorted(folder.iterdir())
    return paths


class Stream:
    def __init__(self, path: Path):
        self.example = Example(**pickle.loads(path.read_bytes()))
        self.frame, self.voices = 0, self.example.features.shape[1]
        self.state = [
            np.zeros((self.voices, 1, FRAME_UNITS), "f4"),
            np.zeros((self.voices, BANDS, BAND_MEMORY), "f4"),
        ]

    @property
    def ended(self) -> bool:
        return self.frame >= len(self.example.features)


class MaskNetwork(Graph):
    def __init__(self, library: ctypes.CDLL, batch: int):
        super().__init__(library, batch, CHUNK)
        dense, add = self.dense, self.add
        self.features = self.input(BANDS, MASK_FEATURES * BAND_CELLS)
        self.conditions = self.input(1, CONDITIONS)

        conditions = dense("conditions", self.conditions, UNITS, scale=0.5)
        bands = add(dense("embed", self.features, UNITS), conditions, rectified=True)
        bands = add(bands, dense("spread", bands, UNITS, taps=3, rectified=True))

        narrow = dense("squeeze", bands, NARROW_UNITS).regrouped(1)
        frame = dense("gather", narrow, FRAME_UNITS, rectified=True)
        frame = add(frame, self.gru("frame_gru", frame, FRAME_UNITS))
        narrow = dense("scatter", frame, BANDS * NARROW_UNITS).regrouped(BANDS)
        bands = dense("expand", narrow, UNITS, onto=bands, scale=0.5)

        recalled = dense("recall", self.gru("band_gru", bands, BAND_MEMORY), UNITS)
        bands = dense("skip", bands, UNITS, onto=recalled, rectified=True)
        size = MASK_FEATURES + 2 * BAND_CELLS
        self.claims = [
            self.rules(dense(name, bands, size, scale=0.03), self.features, BAND_CELLS)
            for name in CLAIMS
        ]

    def advance(self, streams: Sequence[Stream]) -> tuple[list[slice], Array, Array]:
        """Runs the streams' next chunks. Returns their voices' places in the batch, the
        logistic of the logits, and the odds, both as [frame, voice, claim, cell]."""
        places: list[slice] = []
        bands = self.features.value.reshape(CHUNK, self.batch, -1)
        for stream in streams:
            first = places[-1].stop if places else 0
            places.append(at := slice(first, first + stream.voices))
            rows = stream.example.features[stream.frame : stream.frame + CHUNK]
            np.multiply(
                rows[..., :-CONDITIONS], np.float32(FEATURE_STEP), out=bands[:, at]
            )
            self.conditions.value[:, at, 0] = rows[..., -CONDITIONS:] * FEATURE_STEP
            for node, values in zip(self.states, stream.state, strict=True):
                node.value[0, at] = values
        self.forward()
        for stream, at in zip(streams, places, strict=True):
            stream.state = [node.value[-1, at].copy() for node in self.states]
            stream.frame += CHUNK
        shares = np.stack([n.value.reshape(CHUNK, -1, CELLS) for n in self.claims], 2)
        shares.clip(np.float32(LEAST_SHARE), np.float32(1 - LEAST_SHARE), out=shares)
        is_near = self.conditions.value[..., -1:]
        return places, shares, shares / (1 - shares) * (is_near * USUAL_ODDS)


def measure(example: Example, at: slice, odds: Array) -> tuple[Array, Array]:
    """A chunk's errors, as [error, voice], and its loss's gradient on the logits."""
    count = odds.shape[1]
    voices = np.arange(count)
    claims = np.ones((count, count + 1), np.intp)
    claims[voices, voices], claims[:, -1] = 0, 2
    gains = odds[:, voices[:, None], claims]  # [frame, voice, part, cell]
    gains /= 1 + gains.sum(axis=1, keepdims=True)

    products = example.products[at] * example.scales[at, None, None]
    crosses = products[:, count + 1 :]
    excess = -crosses
    for part in range(count + 1):
        excess += gains[:, :, part, None] * products[:, None, part]
    cells = (gains * (excess - crosses)).sum(axis=0).sum(axis=1)
    errors = (example.emphases @ cells.T + example.energies[at].sum(axis=0)) / CHUNK
    errors = np.maximum(errors, 0) + np.float32(ENOUGH)

    slopes = np.array([[1], [WHITENED]], "f4") * (2 * DB / CHUNK) / errors
    excess *= (slopes.T @ example.emphases)[:, None]
    excess *= gains
    excess -= gains * excess.sum(axis=1, keepdims=True)
    own, remainder = excess[:, voices, voices], excess[:, :, -1]
    return errors, np.stack([own, excess.sum(axis=2) - own - remainder, remainder], 2)


class MaskTask:
    def __init__(
        self, library: ctypes.CDLL, batch: int, fitted: list[Path], held_out: list[Path]
    ):
        """`batch` counts voices. The paths are those of prepare_venues()."""
        self.batch, self.network = batch, MaskNetwork(library, batch)
        self.fitted, self.held_out = fitted, held_out

    def initial_parameters(self) -> Parameters:
        return {name: p.copy() for name, p in self.network.parameters.items()}

    def fill_batch(self, streams: Sequence[Stream]) -> list[Stream]:
        chosen, left = [], self.batch
        for stream in streams:
            if stream.voices <= left:
                chosen.append(stream)
                left -= stream.voices
        if not chosen:
            raise ValueError(f"a batch of {self.batch} cannot hold a scene's voices")
        return chosen

    def run(self, streams: Sequence[Stream]) -> list[Array]:
        """Each stream's errors in its next chunk. Sets the outputs' gradients."""
        places, shares, odds = self.network.advance(streams)
        gradients, found = np.zeros_like(odds), []
        for stream, at in zip(streams, places, strict=True):
            chunk = slice(stream.frame - CHUNK, stream.frame)
            errors, gradients[:, at] = measure(stream.example, chunk, odds[:, at])
            found.append(errors)
        gradients /= shares * (1 - shares) * self.batch
        for i, node in enumerate(self.network.claims):
            assert node.gradient is not None
            node.gradient.reshape(CHUNK, -1, CELLS)[:] = gradients[:, :, i]
        return found

    def learn(
        self, parameters: Parameters, streams: Sequence[Stream]
    ) -> tuple[float, Parameters]:
        self.network.load(parameters)
        first, second = (
            DB * np.log(np.hstack(self.run(streams))).sum(axis=1) / self.batch
        )
        return float(first + WHITENED * second), self.network.backward()

    def batches(self, rng: Random) -> Batches:
        def draw() -> Stream:
            return Stream(self.fitted[rng.integers(len(self.fitted))])

        streams = [draw() for _ in range(min(STREAMS, len(self.fitted)))]

        def next_batch(parameters: Parameters) -> tuple[float, Parameters]:
            for i, old in enumerate(streams):
                if old.ended:
                    streams[i] = draw()
                    if streams[i].voices == old.voices and rng.random() < CARRY_OVER:
                        streams[i].state = old.state
            shuffled = [streams[i] for i in rng.permutation(len(streams))]
            return self.learn(parameters, self.fill_batch(shuffled))

        return next_batch

    def validate(self, parameters: Parameters) -> dict[str, float]:
        """The mean ratio of a voice to its error, in dB, for each kind of scene."""
        self.network.load(parameters)
        waiting, ratios = [Stream(path) for path in self.held_out], defaultdict(list)
        while waiting:
            streams = self.fill_batch(waiting)
            waiting = [stream for stream in waiting if stream not in streams]
            chunks = []
            while not streams[0].ended:
                chunks.append([errors[0].mean() for errors in self.run(streams)])
            for stream, error in zip(streams, np.mean(chunks, axis=0), strict=True):
                ratios[stream.example.kind].append(-DB * np.log(error))
        return {kind: float(np.mean(values)) for kind, values in sorted(ratios.items())}
