# SPDX-License-Identifier: LGPL-2.1-or-later
"""Reads the recordings and their labels, and mixes test signals from them."""

from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import butter, fftconvolve, resample_poly, sosfiltfilt

from .system import BenchError

GRID = 0.01  # seconds between reference f0 values
SPEECH_CORPORA = {"ptdb", "arctic_egg", "fda"}
SPEECH_RANGE = (55, 500)
MUSIC_RANGE = (55, 1100)


@dataclass
class Take:
    """One voice: its samples and, where labelled, its f0 every GRID seconds."""

    samples: np.ndarray
    rate: int
    f0: np.ndarray


def rms(samples: np.ndarray) -> float:
    return float(np.sqrt(np.mean(samples**2)))


def level(samples: np.ndarray, target: float = 0.05) -> np.ndarray:
    return samples * target / rms(samples)


def note_hz(name: str) -> float:
    """A natural note such as A4."""
    return 440 * 2 ** (("C D EF G A B".index(name[0]) - 9) / 12 + int(name[1]) - 4)


def find(folder: Path, pattern: str, least: int = 1) -> list[Path]:
    """In order of name, without the hidden files that desktops leave."""
    paths = sorted(p for p in folder.glob(pattern) if not p.name.startswith("."))
    if len(paths) < least:
        raise BenchError(
            f"Found {len(paths)} of {folder / pattern}, and need {least} or more."
        )
    return paths


def load(path: Path) -> tuple[np.ndarray, int]:
    """The mean of the channels, and the rate."""
    if not path.is_file():
        raise BenchError(f"{path} is missing.")
    try:
        samples, rate = soundfile.read(path, always_2d=True)
    except RuntimeError as error:
        raise BenchError(f"{path} cannot be read as audio: {error}") from error
    if not samples.any():
        raise BenchError(f"{path} is silent.")
    return samples.mean(axis=1), rate


def read_labels(path: Path, columns: int) -> np.ndarray:
    try:
        rows = np.loadtxt(path, delimiter=",", ndmin=2, encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise BenchError(f"The labels in {path} cannot be read: {error}") from error
    if rows.shape[1] != columns:
        raise BenchError(f"{path} must have {columns} columns.")
    return rows


def read(path: Path, rate: int) -> np.ndarray:
    mono, native = load(path)
    return mono if native == rate else resample_poly(mono, rate, native)


def onto_grid(times: np.ndarray, hz: np.ndarray, count: int) -> np.ndarray:
    """Nearest voicing; linear between neighbours under three semitones apart."""
    grid = np.arange(count) * GRID
    if len(times) < 2:
        return np.zeros(count)
    left = np.clip(np.searchsorted(times, grid) - 1, 0, len(times) - 2)
    part = (grid - times[left]) / (times[left + 1] - times[left])
    a, b = hz[left], hz[left + 1]
    smooth = (a < 1.19 * b) & (b < 1.19 * a)
    out = np.where(
        smooth, a + (b - a) * np.clip(part, 0, 1), np.where(part < 0.5, a, b)
    )
    return np.where((part < -0.51) | (part > 1.51), 0, out)


def labelled(path: Path) -> Take:
    samples, rate = load(path)
    count = int(len(samples) / rate / GRID)
    times, hz = read_labels(path.with_suffix(".f0.csv"), 2).T
    return Take(
        level(samples[: round(count * GRID * rate)]), rate, onto_grid(times, hz, count)
    )


def noises(data: Path, rate: int) -> list[np.ndarray]:
    return [read(path, rate) for path in find(data, "noise/*.flac")]


def with_noise(samples: np.ndarray, noise: np.ndarray, snr_db: float) -> np.ndarray:
    return samples + level(
        np.resize(noise, len(samples)), rms(samples) * 10 ** (-snr_db / 20)
    )


def require_one_rate(takes: list[Take], folder: Path) -> None:
    if len({take.rate for take in takes}) > 1:
        raise BenchError(f"The recordings in {folder} must have one sample rate.")


def corpus(data: Path, folder: Path, snr_db: float | None) -> Take:
    """All recordings of a folder end to end, each under its own noise if asked."""
    takes = [labelled(path) for path in find(folder, "*.flac")]
    require_one_rate(takes, folder)
    parts = [take.samples for take in takes]
    if snr_db is not None:
        pool = noises(data, takes[0].rate)
        parts = [
            np.concatenate(
                [
                    with_noise(piece, pool[(i + j) % len(pool)], snr_db)
                    for j, piece in enumerate(
                        np.array_split(part, 1 + len(part) // (8 * takes[0].rate))
                    )
                ]
            )
            for i, part in enumerate(parts)
        ]
    return Take(
        np.concatenate(parts), takes[0].rate, np.concatenate([t.f0 for t in takes])
    )


def quartets(data: Path, seconds: int = 20, most: int = 5) -> list[list[Take]]:
    """Excerpts of four equally loud parts, highest part first."""
    frames = round(seconds / GRID)
    pieces = []
    for folder in find(data, "ensemble/*"):
        parts = [labelled(path) for path in find(folder, "*.flac", 4)]
        require_one_rate(parts, folder)
        parts.sort(key=lambda part: -np.median(part.f0[part.f0 > 0]))
        size = seconds * parts[0].rate
        pieces.append(
            [
                [
                    Take(
                        level(p.samples[k * size : (k + 1) * size]),
                        p.rate,
                        p.f0[k * frames : (k + 1) * frames],
                    )
                    for p in parts
                ]
                for k in range(min(len(p.f0) for p in parts) // frames)
            ]
        )
    if not any(pieces):
        raise BenchError(f"No piece in {data / 'ensemble'} lasts {seconds} s.")
    return [excerpt for row in zip_longest(*pieces) for excerpt in row if excerpt][
        :most
    ]


def ensembles(data: Path) -> dict[str, list[list[Take]]]:
    excerpts = quartets(data)
    return {"duet": [parts[::2] for parts in excerpts], "quartet": excerpts}


def songs(data: Path) -> list[tuple[Take, np.ndarray]]:
    """A singer, and an equally loud backing."""
    pairs = []
    for path in find(data, "songs/*.voice.flac"):
        voice = labelled(path)
        backing = read(
            path.with_name(path.name.replace(".voice.", ".backing.")), voice.rate
        )
        pairs.append((voice, level(backing[: len(voice.samples)])))
    return pairs


def without_rumble(samples: np.ndarray, rate: int) -> np.ndarray:
    """A high-pass filter, so that removing an offset or rumble is not an error."""
    return level(sosfiltfilt(butter(4, 45, "high", fs=rate, output="sos"), samples))


def in_room(
    samples: np.ndarray, rate: int, rng: np.random.Generator, delay: float = 0
) -> np.ndarray:
    """Reverberation of 0.4 s, 3 dB under the direct sound."""
    t = np.arange(int(0.4 * rate)) / rate
    response = rng.standard_normal(len(t)) * 10 ** (-3 * t / 0.4) * (t > delay + 0.005)
    response *= 10 ** (-3 / 20) / np.linalg.norm(response)
    response[round(delay * rate)] = 1
    return level(fftconvolve(samples, response)[: len(samples)], rms(samples))


def talkers(data: Path, sex: str, seconds: int = 8, most: int = 8) -> list[Take]:
    rate = 16000
    speech = [
        read(path, rate) for path in find(data, f"speech/{sex}_ls*.flac", 2)[:most]
    ]
    return [
        Take(without_rumble(np.resize(s, seconds * rate), rate), rate, np.empty(0))
        for s in speech
    ]
