# SPDX-License-Identifier: LGPL-2.1-or-later
"""Builds and calls probe.c, so that the networks train on the library's features."""

import ctypes
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..audio import Audio
from ..layers import Array
from .stems import RATE

HERE = Path(__file__).resolve().parent
ESTIMATORS = HERE.parents[1]


class Job(ctypes.Structure):
    _fields_ = (
        [(name, ctypes.c_void_p) for name in ("samples", "features", "hz", "frames")]
        + [(name, ctypes.c_int) for name in ("n_frames", "every", "voices")]
        + [(name, ctypes.c_double) for name in ("low", "high")]
    )


def load(build: Path, frame_weights: Path) -> ctypes.CDLL:
    """If `frame_weights` exists, it takes the place of the library's own."""
    subprocess.run(
        ["meson", "compile", "-C", build, "estimators/sinemodel"], check=True
    )
    flags = subprocess.check_output(
        ["pkg-config", "--cflags", "--libs", "glib-2.0", "fftw3f"], text=True
    ).split()
    archives = sorted(build.glob("estimators/libsinemodel-*.a"))
    with tempfile.TemporaryDirectory() as folder:
        module, embedded = Path(folder, "probe.so"), Path(folder, "weights.c")
        sources = [HERE / "probe.c"]
        if frame_weights.exists():
            embed = ESTIMATORS / "network/embed.py"
            subprocess.run([sys.executable, embed, frame_weights, embedded], check=True)
            sources.append(embedded)
        compiler = [
            "cc",
            "-O2",
            "-shared",
            "-fPIC",
            f"-I{ESTIMATORS}",
            "-o",
            str(module),
        ]
        libraries = [
            "-Wl,-(",
            *map(str, archives),
            "-Wl,-)",
            "-lfftw3f_threads",
            *flags,
        ]
        subprocess.run([*compiler, *sources, *libraries], check=True)
        return ctypes.CDLL(str(module))


class Probe:
    """The inputs of the network of one stage, "frame" or "context"."""

    def __init__(self, build: Path, stage: str, frame_weights: Path) -> None:
        module = load(build, frame_weights)
        self.function = module[f"probe_{stage}"]
        self.size = ctypes.c_int.in_dll(module, f"probe_{stage}_size").value
        self.most = ctypes.c_int.in_dll(module, "probe_max_candidates").value

    def run(
        self,
        samples: Audio,
        n_frames: int,
        every: int,
        voices: int,
        hz_range: tuple[float, float],
    ) -> tuple[Array, Array, NDArray[np.int32]]:
        """The features, frequency (Hz) and frame number of each candidate."""
        padded, most = np.pad(samples, RATE), self.most * n_frames
        features = np.empty((most, self.size), np.float32)
        hz, frames = np.empty(most, np.float32), np.empty(most, np.int32)
        arrays = [array.ctypes.data for array in (padded, features, hz, frames)]
        job = Job(*arrays, n_frames, every, voices, *hz_range)
        count = self.function(ctypes.byref(job))
        return features[:count], hz[:count], frames[:count]
