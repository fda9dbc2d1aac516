# SPDX-License-Identifier: LGPL-2.1-or-later
"""Pitch of one voice or several, and notes."""

import warnings
from pathlib import Path

import numpy as np

from . import material
from .material import GRID, MUSIC_RANGE, SPEECH_CORPORA, SPEECH_RANGE, Take
from .measures import Figures
from .system import System, read_f0, read_notes

# It warns whenever it resamples a pitch curve, as it has to here.
warnings.filterwarnings("ignore", module="mir_eval")


def track(
    system: System, samples: np.ndarray, take: Take, span: tuple[int, int]
) -> np.ndarray:
    times, rows = read_f0(
        system.run(
            "pitch", samples, take.rate, "out.txt", low=span[0], high=span[1], voices=1
        )
    )
    return material.onto_grid(
        times, np.array([r[0] if len(r) else 0 for r in rows]), len(take.f0)
    )


def is_close(hz: np.ndarray, truth: np.ndarray) -> np.ndarray:
    return np.abs(1200 * np.log2((hz + 1e-9) / (truth + 1e-9))) < 50


def pitch(system: System, data: Path, _seed: int) -> Figures:
    """The share of frames with the right voicing, and f0 within 50 cents."""
    for condition, snr_db in (("clean", None), ("0dB", 0.0)):
        values = []
        for folder in material.find(data, "pitch/*"):
            take = material.corpus(data, folder, snr_db)
            span = SPEECH_RANGE if folder.name in SPEECH_CORPORA else MUSIC_RANGE
            values.append(
                float(is_close(track(system, take.samples, take, span), take.f0).mean())
            )
            yield f"{condition}.{folder.name}", values[-1]
        yield f"{condition}.mean", float(np.mean(values))


def melody(system: System, data: Path, _seed: int) -> Figures:
    """The same for a singer over a backing that is as loud, or 5 dB softer."""
    for name, gain in (("0dB", 1.0), ("5dB", 10 ** (-5 / 20))):
        hits = []
        for voice, backing in material.songs(data):
            hz = track(system, voice.samples + gain * backing, voice, MUSIC_RANGE)
            hits.extend(is_close(hz, voice.f0))
        yield name, float(np.mean(hits))


def multipitch(system: System, data: Path, _seed: int) -> Figures:
    """Frame F-measure at 50 cents; parts in unison count once."""
    import mir_eval

    for name, excerpts in material.ensembles(data).items():
        values = []
        for parts in excerpts:
            mixture, (low, high) = (
                np.sum([part.samples for part in parts], axis=0),
                MUSIC_RANGE,
            )
            times, rows = read_f0(
                system.run(
                    "pitch",
                    mixture,
                    parts[0].rate,
                    "out.txt",
                    low=low,
                    high=high,
                    voices=len(parts),
                )
            )
            truth = [
                distinct(frame) for frame in np.transpose([part.f0 for part in parts])
            ]
            precision, recall = mir_eval.multipitch.metrics(
                np.arange(len(truth)) * GRID,
                truth,
                times,
                [distinct(row) for row in rows],
            )[:2]
            values.append(mir_eval.util.f_measure(precision, recall))
        yield name, float(np.mean(values))


def distinct(hz: np.ndarray) -> np.ndarray:
    hz = np.sort(hz[(hz > 20) & (hz < 5000)])
    return hz[np.diff(np.log2(hz), prepend=0) > 50 / 1200]


def transcribe(system: System, data: Path, _seed: int) -> Figures:
    """Note F-measure: the right key, starting within 50 ms."""
    import mir_eval

    for name, low, high, voices in (
        ("singing", 55, 1100, 1),
        ("solo", 55, 2100, 1),
        ("chords", 40, 2100, 6),
    ):
        values = []
        for path in material.find(data, f"transcription/{name}/*.flac"):
            samples, rate = material.load(path)
            truth = material.read_labels(path.with_suffix(".notes.csv"), 3)
            found = read_notes(
                system.run(
                    "transcribe",
                    samples,
                    rate,
                    "out.mid",
                    low=low,
                    high=high,
                    voices=voices,
                )
            )
            pairs = mir_eval.transcription.match_notes(
                truth[:, :2],
                2 ** (truth[:, 2] / 12),
                found[:, :2],
                2 ** (found[:, 2] / 12),
                offset_ratio=None,
            )
            values.append(2 * len(pairs) / (len(truth) + len(found)))
        yield name, float(np.mean(values))
