# SPDX-License-Identifier: LGPL-2.1-or-later
"""Trains the networks of sinepitch's harmonic method."""

import argparse
import pickle
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .. import weights
from ..audio import Random
from ..layers import Array
from . import network
from .probe import Probe
from .stems import UNSURE, Scene, Signal

Material = TypeVar("Material")

# Each module with its name on PyPI, and each package with a path under --share.
MODULES = {"numba": "numba", "parselmouth": "praat-parselmouth"}
PACKAGES = {
    "asterisk-core-sounds-en-wav": "asterisk/sounds/en_US_f_Allison/*.wav",
    "asterisk-core-sounds-it-wav": "asterisk/sounds/it_IT_m_Carlo/*.wav",
    "fluid-soundfont-gm": "sounds/sf2/FluidR3_GM.sf2",
    "ktuberling-data": "ktuberling/sounds/*/*",
}

BATCH_OF_SCENES = 500
# The kind of scene and the seed of each batch.
BATCHES = {
    "solo": [("solo", 0), ("solo", 1), ("solo", 2), ("masked", 0)],
    "ensemble": [("ensemble", 0), ("ensemble", 1), ("sparse", 0)],
}
# min-frequency and max-frequency, in Hz.
RANGES = [(55, 500), (75, 600), (55, 1100), (50, 1200), (30, 1450)]
# The context features start with those of later frames.
FUTURE_POINTS, POINT_SIZE = 8, 5

# Hidden units, one frame in how many is used, and training steps. A context
# network reads its frame network's output, so it comes after that.
PLANS = {
    "solo-frame": (64, 2, 18_000),
    "solo-context": (48, 2, 8_000),
    "ensemble-frame": (96, 4, 14_000),
    "ensemble-context": (64, 2, 7_000),
}


def check_requirements(args: argparse.Namespace) -> None:
    missing = []
    if modules := [name for module, name in MODULES.items() if not find_spec(module)]:
        missing.append(f"Python modules (pip install {' '.join(modules)})")
    if packages := [
        name for name, pattern in PACKAGES.items() if not any(args.share.glob(pattern))
    ]:
        missing.append(f"recordings in {args.share} (apt install {' '.join(packages)})")
    if not (args.build / "build.ninja").exists():
        missing.append(f"a build folder (meson setup {args.build})")
    if not args.output.is_dir():
        missing.append(f"the output folder {args.output}")
    if missing:
        raise FileNotFoundError(f"the pitch trainer lacks {'; '.join(missing)}")


def cached(path: Path, make: Callable[[], Material]) -> Material:
    if not path.exists():
        weights.replace(path, pickle.dumps(make()))
    return cast(Material, pickle.loads(path.read_bytes()))


def make_scenes(share: Path, cache: Path, kind: str, seed: int) -> list[Scene]:
    # These need numba and parselmouth, which the toolkit's other commands do not.
    from .recordings import load_instruments, load_speech
    from .scenes import SceneMaker

    maker = SceneMaker(
        cached(cache / "speech.pickle", partial(load_speech, share)),
        cached(cache / "instruments.pickle", partial(load_instruments, share)),
    )
    make, rng = getattr(maker, kind), np.random.default_rng(seed)
    if kind in ("masked", "sparse"):
        return [make(rng) for _ in range(BATCH_OF_SCENES * 2 // 3)]
    return [make(rng) for _ in range(BATCH_OF_SCENES)] + [
        maker.tones(rng, 1 if kind == "solo" else 5) for _ in range(BATCH_OF_SCENES)
    ]


def choose_range(rng: Random, f0: Signal) -> tuple[float, float]:
    """Mostly one that holds the scene's pitches."""
    sung = f0[f0 > 0]
    for low, high in rng.permutation(RANGES):
        outside = np.sum((sung < low) | (sung > high))
        if rng.random() < 0.04 or outside <= 0.02 * len(sung):
            return low, high
    return RANGES[-1]


def examples(
    rng: Random, probe: Probe, every: int, voices: int, scene: Scene
) -> tuple[network.Features, NDArray[np.bool_]]:
    """Features, and whether each candidate is right. Doubtful ones are left out."""
    samples, f0 = scene
    features, hz, frames = probe.run(
        samples, f0.shape[1], every, voices, choose_range(rng, f0)
    )
    truth = f0[:, frames]
    cents = np.abs(1200 * np.log2(np.maximum(truth, 1e-9) / hz)).min(0)
    right = cents < 60
    known = right | ((cents > (200 if voices == 1 else 100)) & (truth != UNSURE).all(0))
    packed = np.clip(features[known] * network.SCALE, -32767, 32767)
    return packed.astype(np.int16), right[known]


def hide_future(rng: Random, x: Array) -> Array:
    """Some rows see few later frames or none, as with a short look-ahead."""
    part = len(x) // 16
    x[: 2 * part, : FUTURE_POINTS * POINT_SIZE] = 0
    x[
        2 * part : 4 * part,
        rng.integers(1, FUTURE_POINTS) * POINT_SIZE : FUTURE_POINTS * POINT_SIZE,
    ] = 0
    return x


def fit(args: argparse.Namespace, cache: Path, name: str) -> None:
    kind, stage = name.split("-")
    hidden, every, steps = PLANS[name]
    probe = Probe(args.build, stage, args.output / f"pitch-{kind}-frame.bin")
    rng = np.random.default_rng(1)
    parts = [
        examples(rng, probe, every, 1 + (kind == "ensemble"), scene)
        for source, seed in BATCHES[kind]
        for scene in cached(
            cache / f"{source}-{seed}.pickle",
            partial(make_scenes, args.share, cache, source, seed),
        )
    ]
    features, wanted = (np.concatenate(column) for column in zip(*parts, strict=True))
    del parts
    print(f"{name}: {len(wanted)} candidates, {wanted.sum()} of them right")
    layers = network.train(
        rng,
        features,
        wanted.astype(np.float32),
        hidden,
        max(int(steps * args.effort), 1),
        lambda x: hide_future(rng, x) if stage == "context" else x,
    )
    data = weights.encode(network.to_parameters(layers), value_size=4)
    weights.replace(args.output / f"pitch-{name}.bin", data)


def scale(text: str) -> float:
    if not 0 < float(text) < np.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """All but --work, which the toolkit's commands share."""
    parser.add_argument(
        "--build", type=Path, default=Path("build"), help="meson's folder"
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=weights.FOLDER,
        help="the folder that gets the weight files",
    )
    parser.add_argument(
        "--networks", nargs="+", choices=PLANS, default=PLANS, help="trains only these"
    )
    parser.add_argument(
        "--share",
        type=Path,
        default=Path("/usr/share"),
        help="where the Debian packages' recordings are",
    )
    parser.add_argument(
        "--effort", type=scale, default=1, help="scales the training steps"
    )


def run(args: argparse.Namespace) -> None:
    check_requirements(args)
    cache = args.work / "pitch"
    cache.mkdir(parents=True, exist_ok=True)
    for name in PLANS:
        if name in args.networks:
            fit(args, cache, name)
