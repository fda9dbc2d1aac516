# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the perceptron of pitch/harmonic/candidate-network.h, and writes it as C."""

import textwrap

import numpy as np

SUMMARY = 16
SCALE = 1024  # features are kept as 16-bit integers
BATCH = 1024


def initial(rng, sizes):
    """Layers of a row of biases, then a row of weights for each input."""
    return [
        np.vstack([np.zeros(n_out), rng.normal(0, n_in**-0.5, (n_in, n_out))]).astype(
            np.float32
        )
        for n_in, n_out in zip(sizes, sizes[1:], strict=False)
    ]


def whitening(sample):
    """A layer that centres the features and partly decorrelates them."""
    mean, spread = sample.mean(0), sample.std(0) + 0.05 * SCALE
    values, vectors = np.linalg.eigh(np.cov((sample - mean) / spread, rowvar=False))
    matrix = (vectors * (values + 0.1) ** -0.4) @ vectors.T / spread[:, None]
    whole = np.zeros((len(mean) + 1,) * 2, np.float32)
    whole[0, 0], whole[0, 1:], whole[1:, 1:] = 1, -mean @ matrix, matrix
    return whole


def forward(layers, x):
    """Each layer's input, and the logits."""
    inputs = [x]
    for layer in layers[:-1]:
        inputs.append(np.maximum(inputs[-1] @ layer[1:] + layer[0], 0))
    return inputs, np.clip(inputs[-1] @ layers[-1][1:, 0] + layers[-1][0, 0], -30, 30)


def gradients(layers, x, wanted, weight):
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


def draw(rng, layers, features, wanted, count):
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


def train(rng, features, wanted, hidden, steps, disturb):
    """Adam with weight decay. `disturb` may change each batch of features."""
    layers = initial(rng, [features.shape[1], hidden, SUMMARY, 1])
    white = whitening(
        disturb(features[rng.integers(len(features), size=50_000)].astype(np.float32))
    )
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    losses, batches = [], iter(())
    for step in range(1, steps + 1):
        folded = [white @ layers[0], *layers[1:]]
        if not (batch := next(batches, None)):
            batches = draw(rng, folded, features, wanted, min(step + 300, 3000) * BATCH)
            batch = next(batches)
        rows, weights = batch
        x = disturb(features.take(rows, 0).astype(np.float32))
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


def write(path, name, layers):
    text = (
        "/* SPDX-License-Identifier: LGPL-2.1-or-later */\n"
        "/* Written by estimators/training/pitch/fit.py. */\n"
        '#include "pitch/harmonic/candidate-network.h"\n\n/* clang-format off */\n'
    )
    for title, layer in zip(("first", "second", "last"), layers, strict=False):
        numbers = " ".join(f"{value:.3f}," for value in layer.ravel())
        lines = textwrap.fill(numbers, 80, initial_indent="  ", subsequent_indent="  ")
        text += f"static const SM_LAYER_ALIGNED float {title}[] = {{\n{lines}\n}};\n\n"
    inputs, hidden = len(layers[0]) - 1, layers[0].shape[1]
    text += f"const SmNetwork sm_{name}_network =\n"
    text += f"    {{ {inputs}, {hidden}, first, second, last }};\n"
    path.write_text(text)
