# SPDX-License-Identifier: LGPL-2.1-or-later
"""SOAP (Vyas and others, 2024): Adam in the eigenvectors of the gradients'
covariance on each side of a matrix. Small networks learn from far fewer
examples with it than with Adam alone."""

import numpy as np

from .layers import Array, Parameters

# All chosen.
MOMENTUM, SQUARES_MEMORY, COVARIANCE_MEMORY = 0.93, 0.99, 0.99
STEPS_PER_BASIS = 25
LARGEST_BASIS = 256  # a longer side keeps its own axes, to save time
WEIGHT_DECAY = 0.03
MOST_NORM = 2.0  # times the usual norm of the gradient


class MatrixState:
    def __init__(self, shape: tuple[int, ...]):
        self.mean, self.squares = np.zeros(shape, "f4"), np.zeros(shape, "f4")
        sides = {side: n for side, n in enumerate(shape) if n <= LARGEST_BASIS}
        self.covariances = {side: np.zeros((n, n), "f4") for side, n in sides.items()}
        self.bases = {side: np.eye(n, dtype="f4") for side, n in sides.items()}

    def renew_bases(self) -> None:
        """The mean squares follow their directions into the new bases."""
        for side, covariance in self.covariances.items():
            scale = np.trace(covariance) + np.float32(1e-30)
            basis = np.linalg.eigh(covariance / scale)[1].astype("f4")
            shares = (basis.T @ self.bases[side]) ** 2
            self.squares = self.squares @ shares.T if side else shares @ self.squares
            self.bases[side] = basis

    def rotate(self, matrix: Array, back: bool = False) -> Array:
        for side, basis in self.bases.items():
            turn = basis.T if back else basis
            matrix = matrix @ turn if side else turn.T @ matrix
        return matrix

    def direction(self, gradient: Array, step: int) -> Array:
        for side, covariance in self.covariances.items():
            covariance *= COVARIANCE_MEMORY
            covariance += gradient.T @ gradient if side else gradient @ gradient.T
        if step in (1, 3, 10) or step % STEPS_PER_BASIS == 0:
            self.renew_bases()
        self.mean += (1 - MOMENTUM) * (gradient - self.mean)
        squares = self.rotate(gradient) ** 2
        self.squares += max(1 - SQUARES_MEMORY, 1 / step) * (squares - self.squares)
        scaled = self.rotate(self.mean) / (np.sqrt(self.squares) + 1e-10)
        return self.rotate(scaled.astype("f4", copy=False), back=True)


class Optimiser:
    def __init__(self, parameters: Parameters):
        self.steps, self.usual_norm = 0, np.inf
        self.states = {name: MatrixState(p.shape) for name, p in parameters.items()}

    def update(
        self, parameters: Parameters, gradients: Parameters, rate: float
    ) -> None:
        norm = float(np.sqrt(sum(np.vdot(g, g) for g in gradients.values())))
        if not np.isfinite(norm):
            raise FloatingPointError(f"the gradient is {norm} at step {self.steps}")
        clipped = min(norm, MOST_NORM * self.usual_norm)
        self.usual_norm = (
            0.98 * self.usual_norm + 0.02 * clipped if self.steps else norm
        )
        self.steps += 1
        for name, values in parameters.items():
            gradient = gradients[name] * (clipped / (norm + 1e-30))
            if name.endswith(".weights"):
                values *= 1 - rate * WEIGHT_DECAY
            values -= rate * self.states[name].direction(gradient, self.steps)
