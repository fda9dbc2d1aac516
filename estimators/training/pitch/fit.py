# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the networks of the harmonic pitch method, and rewrites their C files.

Needs numba, praat-parselmouth, scipy and soundfile, and the Debian packages
fluid-soundfont-gm, ktuberling-data, asterisk-core-sounds-en-wav and
asterisk-core-sounds-it-wav. A context network is fitted to its frame network,
so refit it after that.
"""

import argparse
import ctypes
import pickle
import re
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import network
import numpy as np
import recordings
from scenes import Studio
from stems import RATE, UNSURE

HERE = Path(__file__).resolve().parent
ESTIMATORS = HERE.parents[2] / "estimators"
BATCH_OF_SCENES = 500
BATCHES = {
    "solo": [("solo", 0), ("solo", 1), ("solo", 2), ("contest", 0)],
    "ensemble": [("ensemble", 0), ("ensemble", 1), ("sparse", 0)],
}
RANGES = [(55, 500), (75, 600), (55, 1100), (50, 1200), (30, 1450)]
FUTURE_POINTS, POINT_SIZE = 8, 5

# Hidden units, one frame in how many is used, and training steps.
PLANS = {
    "solo_frame": (64, 2, 18_000),
    "solo_context": (48, 2, 8_000),
    "ensemble_frame": (96, 4, 14_000),
    "ensemble_context": (64, 2, 7_000),
}


class Job(ctypes.Structure):
    _fields_ = (
        [(name, ctypes.c_void_p) for name in ("samples", "features", "hz", "frames")]
        + [(name, ctypes.c_int) for name in ("n_frames", "every", "voices")]
        + [(name, ctypes.c_double) for name in ("low", "high")]
    )


def build_probe(build, folder):
    subprocess.run(
        ["ninja", "-j1", "-C", build, "gst/libgstsinemodel.so"],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    flags = subprocess.check_output(
        ["pkg-config", "--cflags", "--libs", "glib-2.0", "fftw3f"], text=True
    )
    archives = sorted(build.glob("estimators/libsinemodel-*.a"))
    command = [
        "cc",
        "-O2",
        "-shared",
        "-fPIC",
        f"-I{ESTIMATORS}",
        HERE / "probe.c",
        "-Wl,-(",
        *archives,
        "-Wl,-)",
    ]
    subprocess.run(
        [*command, "-lfftw3f_threads", *flags.split(), "-o", folder / "probe.so"],
        check=True,
    )
    return ctypes.CDLL(folder / "probe.so")


def cached(path, make):
    if not path.exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def make_scenes(args, kind, batch):
    def load():
        return recordings.load_speech(args.share), recordings.load_instruments(
            args.share
        )

    studio = Studio(*cached(args.cache / "recordings.pickle", load))
    rng = np.random.default_rng(batch)
    if kind in ("contest", "sparse"):
        return [getattr(studio, kind)(rng) for _ in range(BATCH_OF_SCENES * 2 // 3)]
    return [getattr(studio, kind)(rng) for _ in range(BATCH_OF_SCENES)] + [
        studio.tones(rng, 1 if kind == "solo" else 5) for _ in range(BATCH_OF_SCENES)
    ]


def choose_range(rng, f0):
    """Mostly one that holds the scene's pitches."""
    sung = f0[f0 > 0]
    for low, high in rng.permutation(RANGES):
        if rng.random() < 0.04 or np.sum((sung < low) | (sung > high)) <= 0.02 * len(
            sung
        ):
            return low, high
    return RANGES[-1]


def examples(rng, probe, size, every, voices, scene):
    """Features, and whether each candidate is right. Doubtful ones are left out."""
    samples, f0 = scene
    padded, most = np.pad(samples, RATE), 32 * f0.shape[1]
    features = np.empty((most, size), np.float32)
    hz, frames = np.empty(most, np.float32), np.empty(most, np.int32)
    arrays = [array.ctypes.data for array in (padded, features, hz, frames)]
    count = probe(
        ctypes.byref(Job(*arrays, f0.shape[1], every, voices, *choose_range(rng, f0)))
    )
    truth = f0[:, frames[:count]]
    cents = np.abs(1200 * np.log2(np.maximum(truth, 1e-9) / hz[:count])).min(0)
    right = cents < 60
    known = right | ((cents > (200 if voices == 1 else 100)) & (truth != UNSURE).all(0))
    packed = np.clip(features[:count][known] * network.SCALE, -32767, 32767)
    return packed.astype(np.int16), right[known]


def hide_future(rng, x):
    """Some rows see few later frames or none, as with a short look-ahead."""
    part = len(x) // 16
    x[: 2 * part, : FUTURE_POINTS * POINT_SIZE] = 0
    x[
        2 * part : 4 * part,
        rng.integers(1, FUTURE_POINTS) * POINT_SIZE : FUTURE_POINTS * POINT_SIZE,
    ] = 0
    return x


def fit(args, name, folder):
    kind, stage = name.split("_")
    hidden, every, steps = PLANS[name]
    header = ESTIMATORS / f"pitch/harmonic/{stage}-features.h"
    size = int(re.search(r"_FEATURES_SIZE (\d+)", header.read_text())[1])
    probe = getattr(build_probe(args.build, folder), f"probe_{stage}")
    rng = np.random.default_rng(1)
    parts = [
        examples(rng, probe, size, every, 1 + (kind == "ensemble"), scene)
        for source, batch in BATCHES[kind]
        for scene in cached(
            args.cache / f"{source}-{batch}.pickle",
            partial(make_scenes, args, source, batch),
        )
    ]
    features, wanted = (np.concatenate(column) for column in zip(*parts, strict=False))
    del parts
    print(f"{name}: {len(wanted)} candidates, {wanted.sum()} of them right")
    disturb = (lambda x: hide_future(rng, x)) if stage == "context" else (lambda x: x)
    layers = network.train(
        rng,
        features,
        wanted.astype(np.float32),
        hidden,
        int(steps * args.effort),
        disturb,
    )
    network.write(ESTIMATORS / f"network/weights/pitch-{kind}-{stage}.c", name, layers)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a meson build folder")
    parser.add_argument("cache", type=Path, help="a folder that keeps the material")
    parser.add_argument("--networks", nargs="+", choices=PLANS, default=PLANS)
    parser.add_argument("--share", type=Path, default=Path("/usr/share"))

    parser.add_argument(
        "--effort", type=float, default=1, help="scales the training steps"
    )
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    for name in args.networks:
        with tempfile.TemporaryDirectory() as folder:
            fit(args, name, Path(folder))


if __name__ == "__main__":
    main()
