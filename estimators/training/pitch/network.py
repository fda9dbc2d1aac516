# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the perceptron of pitch/harmonic/candidate-network.h."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..audio import Random
from ..layers import Array, Parameters

SUMMARY = 16  # SM_SUMMARY_SIZE
SCALE = 1024  # features are kept as 16-bit integers
BATCH = 1024

Features = NDArray[np.int16]  # a row for each candidate, times SCALE
Layers = list[Array]  # each a row of biases, then a row of weights for each input
Batch = tuple[NDArray[np.int64], Array]  # row numbers, and their weights in the loss


def initial(rng: Random, sizes: list[int]) -> Layers:
    return [
        np.vstack([np.zeros(n_out), rng.normal(0, n_in**-0.5, (n_in, n_out))]).astype(
            np.float32
        )
        for n_in, n_out in zip(sizes, sizes[1:], strict=False)
    ]


def whitening(sample: Array) -> Array:
    """A layer that centres the features and partly decorrelates them."""
    mean, spread = sample.mean(0), sample.std(0) + 0.05 * SCALE
    values, vectors = np.linalg.eigh(np.cov((sample - mean) / spread, rowvar=False))
    matrix = (vectors * (values + 0.1) ** -0.4) @ vectors.T / spread[:, None]
    whole = np.zeros((len(mean) + 1,) * 2, np.float32)
    whole[0, 0], whole[0, 1:], whole[1:, 1:] = 1, -mean @ matrix, matrix
    return whole


def forward(layers: Layers, x: Array) -> tuple[list[Array], Array]:
    """Each layer's input, and the logits."""
    inputs = [x]
    for layer in layers[:-1]:
        inputs.append(np.maximum(inputs[-1] @ layer[1:] + layer[0], 0))
    return inputs, np.clip(inputs[-1] @ layers[-1][1:, 0] + layers[-1][0, 0], -30, 30)


def gradients(
    layers: Layers, x: Array, wanted: Array, weight: Array
) -> tuple[float, Layers]:
    """Of the weighted cross-entropy, which is returned first."""
    inputs, logits = forward(layers, x)
    loss = np.mean(weight * (np.log1p(np.exp(logits)) - wanted * logits))
    error = (weight * (1 / (1 + np.exp(-logits)) - wanted) / len(x))[:, None]
    result = []
    for layer, given in zip(layers[::-1], inputs[::-1], strict=False):
        result.append(np.vstack([error.sum(0), given.T @ error]))
        if given is not x:
            error = np.dot(error, layer[1:].T) * (given > 0)
    return loss, result[::-1]


def draw(
    rng: Random, layers: Layers, features: Features, wanted: Array, count: int
) -> Iterator[Batch]:
    """Rows, the hard ones more often, with the weights that undo that bias."""
    pool = np.sort(rng.integers(len(features), size=min(len(features), 2 * count // 3)))
    logits = np.concatenate(
        [
            forward(layers, features.take(rows, 0).astype(np.float32))[1]
            for rows in np.array_split(pool, len(pool) // BATCH)
        ]
    )
    hardness = (
        np.sqrt(np.abs(1 / (1 + np.exp(-logits)) - wanted[pool]), dtype=float) + 0.03
    )
    chosen = np.repeat(
        np.arange(len(pool)), rng.poisson(hardness * count / hardness.sum())
    )
    chosen = np.resize(rng.permutation(chosen), count)
    weights = (hardness.mean() / hardness[chosen]).astype(np.float32)
    return zip(
        pool[chosen].reshape(-1, BATCH), weights.reshape(-1, BATCH), strict=False
    )


def train(
    rng: Random,
    features: Features,
    wanted: Array,
    hidden: int,
    steps: int,
    augment: Callable[[Array], Array],
) -> Layers:
    """Adam with weight decay. `augment` may change each batch of features."""
    layers = initial(rng, [features.shape[1], hidden, SUMMARY, 1])
    white = whitening(
        augment(features[rng.integers(len(features), size=50_000)].astype(np.float32))
    )
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    losses = []
    batches: Iterator[Batch] = iter(())
    for step in range(1, steps + 1):
        folded = [white @ layers[0], *layers[1:]]
        if not (batch := next(batches, None)):
            batches = draw(rng, folded, features, wanted, min(step + 300, 3000) * BATCH)
            batch = next(batches)
        rows, weights = batch
        x = augment(features.take(rows, 0).astype(np.float32))
        loss, slopes = gradients(folded, x, wanted[rows], weights)
        slopes[0] = white.T @ slopes[0]
        rate = 5e-3 * min(step / 300, 1) * (1 - step / (steps + 1))
        for layer, slope, mean, square in zip(
            layers, slopes, means, squares, strict=False
        ):
            mean += 0.1 * (slope - mean) + 1e-20
            square += max(0.005, 1 / step) * (slope * slope + 1e-16 - square)
            layer -= rate * (mean / np.sqrt(square) + 0.05 * layer)
        losses.append(loss)
    print(f"cross-entropy {np.mean(losses[-steps // 20 :]):.4f}")
    layers[0] = white @ layers[0]
    layers[0][1:] *= SCALE
    return layers


def to_parameters(layers: Layers) -> Parameters:
    """The matrices of a weight file, rounded to three decimals."""
    parameters = {}
    for name, layer in zip(("first", "second", "last"), layers, strict=True):
        rounded = layer.astype(np.float64).round(3).astype(np.float32)
        parameters[f"{name}.biases"] = rounded[:1]
        parameters[f"{name}.weights"] = rounded[1:]
    return parameters
