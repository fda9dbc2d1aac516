# SPDX-License-Identifier: LGPL-2.1-or-later
"""Ratios of signal to error, in dB."""

from collections.abc import Iterator

import numpy as np

Figures = Iterator[tuple[str, float]]


def snr(reference: np.ndarray, estimate: np.ndarray) -> float:
    return float(
        10
        * np.log10(np.sum(reference**2) / (np.sum((reference - estimate) ** 2) + 1e-20))
    )


def si_sdr(reference: np.ndarray, estimate: np.ndarray) -> float:
    """Scale-invariant SDR, floored at -30 dB so that silence has a finite score."""
    gain = reference @ estimate / (reference @ reference)
    return max(snr(gain * reference, estimate), -30.0) if abs(gain) > 1e-9 else -30.0
