# SPDX-License-Identifier: LGPL-2.1-or-later
"""Partials: against synthetic scenes, and by resynthesis of recordings."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import material
from .material import with_noise
from .measures import Figures, snr
from .system import System, read_audio, read_partials

RATE, HOP = 44100, 256


@dataclass
class Scene:
    """Known sinusoids in noise. `hz` has a row for each partial."""

    samples: np.ndarray
    hz: np.ndarray
    amplitudes: np.ndarray
    window: int  # samples


def scenes(seed: int) -> dict[str, Scene]:
    rng = np.random.default_rng(seed)
    t = np.arange(2 * RATE) / RATE

    def scene(
        hz: np.ndarray, amplitudes: np.ndarray, snr_db: float, window: int
    ) -> Scene:
        phase = 2 * np.pi * (np.cumsum(hz, axis=1) / RATE + rng.random((len(hz), 1)))
        clean = amplitudes @ np.cos(phase)
        return Scene(
            with_noise(clean, rng.standard_normal(len(t)), snr_db),
            hz,
            amplitudes,
            window,
        )

    def tone(f0: float, cents: float, count: int, snr_db: float, window: int) -> Scene:
        orders = np.arange(1, count + 1)
        wobble = 2 ** (cents / 1200 * np.sin(2 * np.pi * rng.uniform(5.5, 6.5) * t))
        return scene(np.outer(orders, f0 * wobble), 0.15 / orders, snr_db, window)

    def lines(start: np.ndarray, end: np.ndarray, snr_db: float, window: int) -> Scene:
        hz = start[:, None] + np.outer(end - start, t / t[-1])
        return scene(hz, rng.uniform(0.02, 0.04, len(start)), snr_db, window)

    def ladder(low: float, high: float, count: int) -> np.ndarray:
        return np.linspace(low, high, count) + rng.uniform(-100, 100, count)

    lower = ladder(500, 6000, 6)
    pairs = np.concatenate([lower, lower + 1.5 * RATE / 2048])
    slow = ladder(500, 8000, 10)
    return {
        "two-periods": tone(rng.uniform(108, 112), 15, 20, 60, 880),
        "close-pairs": lines(pairs, pairs + 20, 50, 2048),
        "vibrato": tone(rng.uniform(320, 340), 100, 30, 50, 1024),
        "noise-0dB": lines(slow, slow + rng.uniform(-150, 150, 10), 0, 2048),
        "crossing": lines(
            ladder(1000, 8000, 8), rng.permutation(ladder(1000, 8000, 8)), 40, 1024
        ),
    }


def score_scene(scene: Scene, rows: np.ndarray) -> Figures:
    """A hit is within a quarter of a bin and 3 dB of a true partial.

    Rows that are 6 dB or more under the weakest true partial are ignored.
    """
    centres = np.arange(16, len(scene.samples) // HOP - 16) * HOP
    times, truth = centres / RATE, scene.hz[:, centres]
    found = np.zeros(truth.shape, bool)
    longest = np.zeros(len(truth))
    errors, reported = [], 0
    rows = rows[np.lexsort((rows[:, 0], rows[:, 1]))]
    for track in (
        np.split(rows, np.flatnonzero(np.diff(rows[:, 1])) + 1) if len(rows) else []
    ):
        frames = np.flatnonzero(
            (times > track[0, 0] - 1e-3) & (times < track[-1, 0] + 1e-3)
        )
        hz, amplitude = (
            np.interp(times[frames], track[:, 0], track[:, c]) for c in (2, 3)
        )
        audible = amplitude > scene.amplitudes.min() / 2
        frames, hz, amplitude = frames[audible], hz[audible], amplitude[audible]
        nearest = np.abs(truth[:, frames] - hz).argmin(axis=0)
        error = hz - truth[nearest, frames]
        hit = np.abs(error) < RATE / scene.window / 4
        hit &= np.abs(20 * np.log10(amplitude / scene.amplitudes[nearest])) < 3
        reported += len(frames)
        found[nearest[hit], frames[hit]] = True
        longest = np.maximum(longest, np.bincount(nearest[hit], minlength=len(truth)))
        errors.extend(np.abs(error[hit]))
    yield "f", 2 * found.sum() / (reported + found.size)
    yield "hz", float(np.median(errors)) if errors else np.inf
    yield "unbroken", longest.mean() / len(centres)


def partials(system: System, _data: Path, seed: int) -> Figures:
    """F-measure, median error of the hits, and share of a partial in one track."""
    for name, scene in scenes(seed).items():
        ms = 1000 / RATE
        out = system.run(
            "partials",
            scene.samples,
            RATE,
            "out.csv",
            window=scene.window,
            hop=HOP,
            window_ms=scene.window * ms,
            hop_ms=HOP * ms,
        )
        for measure, value in score_scene(scene, read_partials(out)):
            yield f"{name}.{measure}", value


def first_seconds(path: Path) -> np.ndarray:
    sound = material.read(path, RATE)[: 5 * RATE]
    return sound * 0.7 / np.abs(sound).max()


def resynth(system: System, data: Path, _seed: int) -> Figures:
    """The signal-to-reconstruction-error ratio (SRER) of the first 5 s, in dB."""
    values = []
    for path in material.find(data, "sounds/*.flac"):
        sound = first_seconds(path)
        out = system.run(
            "resynth", sound, RATE, "out.wav", hop=HOP, hop_ms=1000 * HOP / RATE
        )
        values.append(snr(sound, read_audio(out, sound)))
        yield path.stem, values[-1]
    yield "mean", float(np.mean(values))


def notes(system: System, data: Path, _seed: int) -> Figures:
    """The share of a held note's energy in the strongest track of each harmonic."""
    values = []
    for path in material.find(data, "sounds/*-[A-G][0-9].flac"):
        sound, f0 = first_seconds(path), material.note_hz(path.stem[-2:])
        rows = read_partials(
            system.run(
                "notes", sound, RATE, "out.csv", hop=HOP, hop_ms=1000 * HOP / RATE
            )
        )
        track = np.unique(rows[:, 1], return_inverse=True)[1]
        energies = HOP * rows[:, 3] ** 2 / 2
        energy = np.bincount(track, energies)
        order = np.round(
            np.bincount(track, energies * rows[:, 2]) / (energy + 1e-30) / f0
        )
        held = sum(energy[order == k].max() for k in np.unique(order))
        values.append(1 - abs(1 - held / np.sum(sound**2)))
        yield path.stem, values[-1]
    yield "mean", float(np.mean(values))
