# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the weights of the note search, and writes pitch/notes/note-model.c.

Each file is a sound font, or a recording of one instrument's single notes with
silence between them. It renders seeded pieces, tracks their pitch with the library,
and keeps the tracks in the work folder. A coordinate search then raises the
F-measure of the notes, from the chosen weights below.
"""

import argparse
import ctypes
import pickle
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..audio import Audio
from . import material, sampler

SOURCE = Path(__file__).resolve().parents[2]
RECORD_WORDS, LEVELS = 16, slice(13, 15)  # an SmPitch, in words of 32 bits
TOLERANCE = 0.05  # seconds from the true onset
FACTORS = 1.5, 1.25
LEAST_GAIN = 0.001  # less is taken for chance

Weights = dict[str, float]

# In the order of SmNoteModel.
START: Weights = {
    "steady_slope": 15,
    "loose_floor": 1,
    "loose_slope": 2.5,
    "vibrato_floor": 1.3,
    "vibrato_slope": 3,
    "scoop_time": 0.15,
    "outlier_cost": 3,
    "glide_cost": 2,
    "glide_speed": 5,
    "gap_cost": 3,
    "rest_cost": 4.5,
    "note_cost": 10,
    "unmeasured_note_cost": 2,
    "brevity_cost": 6,
    "brevity_time": 0.15,
    "loose_brevity_cost": 11,
    "loose_brevity_time": 0.25,
    "attack_gain": 1.6,
    "attack_limit": 14,
    "valley_gain": 0.8,
    "valley_limit": 8,
    "roughness_debit": 3,
    "voicing_gain": 13,
    "forfeit_time": 0.16,
    "restrike_time": 0.11,
    "restrike_gain": 11,
    "least_step": 0.6,
    "onset_lead": 0.035,
    "least_salience": 4,
    "credited_strength": 12,
    "length_credit": 25,
    "masking_debit": 0.2,
    "lead_in_debit": 2,
    "echo_debit": 6,
}

# How much each kind counts for each model. A "bare" track has lost its levels.
SHARES: dict[str, dict[str, float]] = {
    "solo": {"singer": 3, "player": 2.5, "solo": 1.5, "recorded": 3, "virtuoso": 1}
    | {"bare singer": 1, "bare virtuoso": 1},
    "ensemble": {"chords": 3, "duet": 1},
}


@dataclass
class Track:
    records: NDArray[np.uint32]  # [frame, voice, word]
    notes: NDArray[np.float64]


def load_probe(build: Path, cache: Path) -> ctypes.CDLL:
    """The note tracker is compiled in, as the library hides its models."""
    flags = subprocess.check_output(
        ["pkg-config", "--cflags", "--libs", "glib-2.0"], text=True
    )
    library, output = (build / "estimators").resolve(), cache / "probe.so"
    sources = [Path(__file__).with_name("probe.c"), *SOURCE.glob("pitch/notes/*.c")]
    sources += [SOURCE / "dsp/config.c", SOURCE / "dsp/fifo.c"]
    command = [
        "cc",
        "-O2",
        "-fno-math-errno",
        "-shared",
        "-fPIC",
        "-Wl,-Bsymbolic",
        f"-I{SOURCE}",
        "-o",
        str(output),
    ]
    links = [f"-L{library}", f"-Wl,-rpath,{library}", "-lsinemodel", "-lm"]
    subprocess.run([*command, *sources, *links, *flags.split()], check=True)
    return ctypes.CDLL(str(output.resolve()))


def track(probe: ctypes.CDLL, example: material.Example, voices: int) -> Track:
    sound = np.ascontiguousarray(example[0], "f4")
    records = np.zeros((100 * len(sound) // material.RATE, voices, RECORD_WORDS), "u4")
    probe.probe_pitch(
        sound.ctypes, len(sound), material.RATE, voices, records.ctypes, len(records)
    )
    return Track(records, np.array(example[1]))


def make_tracks(
    probe: ctypes.CDLL, files: list[Path], seed: int
) -> dict[str, list[Track]]:
    def label(sound: Audio) -> material.Curve:
        hz = track(probe, (sound, []), 1).records.view("f8")[:, 0, 1]
        return np.asarray(69 + 12 * np.log2(np.where(hz > 0, hz, np.nan) / 440))

    rng, fonts = np.random.default_rng(seed), [f for f in files if f.suffix == ".sf2"]
    examples: dict[str, list[material.Example]] = {}
    for kind, example in material.make(rng, fonts):
        examples.setdefault(kind, []).append(example)
    examples["recorded"] = []
    for path in (f for f in files if f not in fonts):
        samples = sampler.read_samples(path, label)
        if not samples:
            raise SystemExit(f"{path} has no single notes with silence between them")
        examples["recorded"] += [sampler.perform(rng, samples) for _ in range(5)]
    tracks = {
        kind: [track(probe, one, 6 if kind == "chords" else 1) for one in some]
        for kind, some in examples.items()
    }
    pairs = zip(examples["singer"][:10], examples["player"], strict=False)
    tracks["duet"] = [track(probe, (a[0] + b[0], a[1] + b[1]), 2) for a, b in pairs]
    for kind in "singer", "virtuoso":
        tracks[f"bare {kind}"] = [
            Track(t.records.copy(), t.notes) for t in tracks[kind][:12]
        ]
        for bare in tracks[f"bare {kind}"]:
            bare.records[..., LEVELS] = 0
    return tracks


def hear(probe: ctypes.CDLL, one: Track, weights: Weights) -> NDArray[np.float64]:
    models, notes = np.array([*weights.values()] * 2, "f4"), np.zeros((2000, 3))
    frames, voices, _ = one.records.shape
    count = probe.probe_notes(
        one.records.ctypes, frames, voices, models.ctypes, notes.ctypes, len(notes)
    )
    return notes[:count]


def f_measure(truth: NDArray[np.float64], found: NDArray[np.float64]) -> float:
    near = abs(truth[:, None, 0] - found[:, 0]) <= TOLERANCE
    right = near & (truth[:, None, 2] == found[:, 2])
    hits = min(right.any(axis=0).sum(), right.any(axis=1).sum())
    return float(2 * hits / (len(truth) + len(found)))


def score(probe: ctypes.CDLL, tracks: list[Track], weights: Weights) -> float:
    return float(np.mean([f_measure(t.notes, hear(probe, t, weights)) for t in tracks]))


def fit(probe: ctypes.CDLL, tracks: dict[str, list[Track]], model: str) -> Weights:
    def judge(weights: Weights) -> float:
        scores = [score(probe, tracks[kind], weights) for kind in SHARES[model]]
        return float(np.average(scores, weights=[*SHARES[model].values()]))

    weights, best = START, judge(START)
    for factor in FACTORS:
        for name in START:
            for step in factor, 1 / factor:
                before = best
                while True:
                    trial = weights | {name: float(f"{weights[name] * step:.3g}")}
                    if (value := judge(trial)) < best + LEAST_GAIN:
                        break
                    weights, best = trial, value
                if best > before:
                    print(
                        f"{model}: {name} {weights[name]} gives {best:.3f}", flush=True
                    )
                    break
    return weights


def write(models: dict[str, Weights]) -> None:
    lines = [
        "/* SPDX-License-Identifier: LGPL-2.1-or-later */",
        "/* Fitted and written by training/notes/fit.py. */",
        '#include "pitch/notes/note-model.h"',
        "",
        "const SmNoteModels sm_note_models = {",
    ]
    for model, weights in models.items():
        lines += [f"  .{model}.{name} = {float(x)}f," for name, x in weights.items()]
    (SOURCE / "pitch/notes/note-model.c").write_text("\n".join([*lines, "};\n"]))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """All but --work, which the toolkit's commands share."""
    parser.add_argument("files", type=Path, nargs="+", help="sound fonts or recordings")
    parser.add_argument(
        "--build", type=Path, default=Path("build"), help="meson's folder"
    )


def run(options: argparse.Namespace) -> None:
    cache = options.work / "notes"
    cache.mkdir(parents=True, exist_ok=True)
    probe, kept = load_probe(options.build, cache), cache / "tracks"
    if not kept.exists():
        made = make_tracks(probe, options.files, seed=1)
        kept.write_bytes(
            pickle.dumps({k: [vars(t) for t in v] for k, v in made.items()})
        )
    stored = pickle.loads(kept.read_bytes())
    tracks = {kind: [Track(**t) for t in some] for kind, some in stored.items()}
    models = {model: fit(probe, tracks, model) for model in SHARES}
    write(models)
    for model, kinds in SHARES.items():
        for kind in kinds:
            print(f"{kind}: {score(probe, tracks[kind], models[model]):.3f}")
