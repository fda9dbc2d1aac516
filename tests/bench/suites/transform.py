# SPDX-License-Identifier: LGPL-2.1-or-later
"""Transposing, stretching, and playing from a file.

The figures of `transform` are in dB, and higher is better. A synthetic scene is
compared with the same scene rendered at the new pitch and length. A recording is
compared with itself resampled to the new pitch, frame by frame at equal fractions
of the two lengths.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter, uniform_filter1d
from scipy.signal import find_peaks, resample_poly

from . import material
from .measures import Figures, snr
from .system import BenchError, System, read_audio, read_samples

RATE, SIZE = 44100, 88200
LOUDNESS = 0.25  # the exponent from energy to loudness (Stevens's law)
MOVES = ((4, 1.0), (0, 1.5), (-3, 1.0), (0, 0.75))  # semitones, stretch


def spectra(sound: np.ndarray, size: int, shares: np.ndarray) -> np.ndarray:
    """Frames centred at the given shares of the sound's length."""
    frames = np.lib.stride_tricks.sliding_window_view(
        np.pad(np.float32(sound), size // 2), size
    )
    return fft.rfft(
        frames[(shares.clip(0, 1) * len(sound)).astype(int)]
        * np.float32(np.hanning(size))
    )


@cache
def mel(size: int) -> np.ndarray:
    """Triangular bands up to 15 kHz, one for every 8 bins."""
    centres, step = np.linspace(0, np.log1p(15000 / 700), size // 16, retstep=True)
    return np.float32(
        1 - np.abs(np.log1p(fft.rfftfreq(size, 700 / RATE))[:, None] - centres) / step
    ).clip(0)


def loudness(sound: np.ndarray, size: int, shares: np.ndarray) -> np.ndarray:
    return (np.abs(spectra(sound, size, shares)) ** 2 @ mel(size)) ** LOUDNESS


def likeness(wanted: np.ndarray, got: np.ndarray) -> float:
    """Loudness by band and time, through windows of 23 and 93 ms."""
    views = (
        (loudness(s, n, np.linspace(0, 1, 2 * SIZE // n)) for s in (wanted, got))
        for n in (1024, 4096)
    )
    return sum(snr(*view) for view in views) / 2


def ghost(source: np.ndarray, wanted: np.ndarray, got: np.ndarray) -> float:
    """Energy at the new pitch over energy left at the old one; at most 50 dB."""
    old, new, out = (
        np.abs(spectra(s, 4096, np.linspace(0, 1, 80))) ** 2
        for s in (source, wanted, got)
    )
    allowed = 2 * maximum_filter(new, 3)
    right, left = (
        np.minimum(out, allowed).sum(),
        np.maximum(out - allowed, 0)[old > 5 * allowed].sum(),
    )
    return float(10 * np.log10(right / (left + 1e-5 * new.sum()) + 1e-3))


def attacks(wanted: np.ndarray, got: np.ndarray) -> list[float]:
    """Loudness for 60 ms either side of each sharp onset.

    An onset may be 12 ms off, and its middle 30 ms must not be stretched.
    """
    power = uniform_filter1d(np.diff(wanted) ** 2, 256).clip(0)
    before = np.roll(maximum_filter(power, 1024), 768) + 1e-3 * power.max()
    near, core, values = (
        44 * np.arange(-72, 73),
        44 * np.arange(-60, 61).clip(-15, 15),
        [],
    )
    for onset in find_peaks(power / before, height=16, distance=4096)[0] / len(wanted):
        shape = loudness(
            wanted, 256, onset + core / len(wanted) + (near[12:-12] - core) / len(got)
        ).sum(1)
        found = loudness(got, 256, onset + near / len(got)).sum(1) - shape.mean()
        values.append(
            min(
                max(snr(shape - shape.mean(), found[k : k + 121]) for k in range(25)),
                25,
            )
        )
    return [float(np.mean(values))] if values else []


def pulses(wanted: np.ndarray, got: np.ndarray) -> float:
    """The waveform's shape below 4 kHz, at the best shift of each frame.

    A voice that loses it sounds phasey or rough.
    """
    a, b = (spectra(s, 4096, np.linspace(0, 1, 80))[:, :372] for s in (wanted, got))
    fit = np.abs(
        fft.ifft(a * b.conj() / np.sqrt(np.abs(a * b) + 1e-20), 4096, norm="forward")
    ).max(1)
    fit /= np.sqrt(np.abs(a).sum(1) * np.abs(b).sum(1)) + 1e-20
    return float(
        -10 * np.log10(1 - np.average(fit**2, weights=np.sum(np.abs(a) ** 2, 1)))
    )


def image(wanted: np.ndarray, got: np.ndarray) -> float:
    """Level difference and coherence of the channels, weighted by loudness."""

    def cues(sound: np.ndarray) -> np.ndarray:
        left, right = (
            spectra(channel, 2048, np.linspace(0, 1, 80)) for channel in sound.T
        )
        a, b, cross = np.abs(left) ** 2, np.abs(right) ** 2, 2 * left * right.conj()
        return (
            np.array([a - b, cross.real, cross.imag])
            @ mel(2048)
            * ((a + b) @ mel(2048) + 1e-12) ** (LOUDNESS - 1)
        )

    return snr(cues(wanted), cues(got))


def vocal_tract(poles: tuple[float, ...], hz: np.ndarray) -> np.ndarray:
    return sum(p / (p * p - hz * hz + 100j * hz) for p in poles) * (1 + hz / 2000)


def render(scene: str, seed: int, ratio: float = 1, stretch: float = 1) -> np.ndarray:
    """Two seconds of breathy vowels, plucked strings, or drums, bass and chords."""
    rng, hiss = (
        np.random.default_rng(seed),
        np.random.default_rng([seed, int(1000 * ratio * stretch)]),
    )
    sound, t = (
        np.zeros(round(stretch * SIZE)),
        np.arange(round(0.6 * stretch * RATE)) / RATE,
    )
    age, hz = t / stretch, np.fft.rfftfreq(len(t), 1 / RATE) / ratio

    def noise(shape: np.ndarray) -> np.ndarray:
        return material.level(
            np.fft.irfft(np.fft.rfft(hiss.standard_normal(len(t))) * shape, len(t)), 1
        )

    def string(f0: float, count: int) -> np.ndarray:
        return sum(
            np.sin(2 * np.pi * ratio * f0 * k * np.sqrt(1 + 1e-4 * k * k) * t)
            / k
            * np.exp(-(3 + k / 2) * age)
            for k in range(1, count)
        ) + 0.3 * noise(1 / (1 + hz / 3000)) * np.exp(-t / 0.004)

    for beat in range(3 if scene == "vowels" else 5):
        if scene == "vowels":
            poles = (rng.uniform(300, 750), rng.uniform(1000, 2100), 2600, 3500)
            f0 = rng.uniform(95, 260) * 2 ** (
                rng.uniform(-0.6, 0.6) * age + 0.03 * np.sin(35 * age)
            )
            phase = 2 * np.pi * ratio * np.cumsum(f0) / RATE
            note = material.level(
                sum(
                    vocal_tract(poles, k * f0) * np.exp(1j * k * phase) / k
                    for k in range(1, 40)
                ).real,
                1,
            )
            note = (
                (note + 0.06 * noise(vocal_tract(poles, hz)))
                * np.minimum(age / 0.04, 1)
                * np.clip(5 - 10 * age, 0, 1)
            )
        elif scene == "strings":
            note = string(110 * 2 ** (rng.integers(24) / 12), 30)
        else:
            root = 55 * 2 ** (rng.integers(8) / 12)
            kick = (
                2
                * np.sin(2 * np.pi * ratio * (50 * t + 2 - 2 * np.exp(-40 * t)))
                * np.exp(-15 * age)
            )
            note = noise(hz / (4e6 + hz**2)) * np.exp(-25 * age) if beat % 2 else kick
            note = (
                note
                + 0.7 * string(root, 10)
                + 0.3 * sum(string(root * 2 ** (k / 12), 20) for k in (24, 28, 31))
            )
        start = int(
            (0.1 + beat * (0.55 if scene == "vowels" else 0.28)) * stretch * RATE
        )
        sound[start : start + len(t)] += note * np.minimum((0.6 - age) / 0.1, 1)
    return material.level(sound)


def excerpt(path: Path) -> np.ndarray:
    sound = np.pad(material.read(path, RATE), (RATE // 10, SIZE))
    start = np.argmax(np.abs(sound) > 0.1 * np.abs(sound).max()) - RATE // 10
    return material.level(
        sound[start : start + SIZE] * np.linspace(20, 0, SIZE).clip(0, 1), 0.03
    )


def outline(sound: np.ndarray) -> np.ndarray:
    return loudness(np.atleast_2d(sound.T)[0], 1024, np.linspace(0, 1, 100))


def play(
    system: System,
    source: np.ndarray,
    semitones: int,
    stretch: float,
    wanted: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The reference, and the output matched to it in level, length and lag (20 ms)."""
    if wanted is None:
        wanted = resample_poly(source, 1000, round(1000 * 2 ** (semitones / 12)))
    out = system.run(
        "transform", source, RATE, "out.wav", semitones=semitones, stretch=stretch
    )
    got = read_samples(out)
    size = round(stretch * len(source))
    if (
        got.shape[1:] != source.shape[1:]
        or abs(len(got) - size) > RATE / 10
        or not np.isfinite(got).all()
    ):
        raise BenchError(
            f"Wanted {size} finite samples in each channel, got {got.shape}."
        )
    got = np.pad(
        got * material.rms(wanted) / (material.rms(got) + 1e-12),
        [(882, RATE)] + [(0, 0)] * (got.ndim - 1),
    )
    aim = outline(wanted)
    return wanted, max(
        (got[lag : lag + size] for lag in range(0, 1765, 98)),
        key=lambda cut: snr(aim, outline(cut)),
    )


def cases(system: System, data: Path, seed: int) -> Iterator[tuple[str, list[float]]]:
    held_notes = set(data.glob("sounds/*-[A-G][0-9].flac"))  # too easy
    sounds = [p for p in material.find(data, "sounds/*.flac") if p not in held_notes]
    if not sounds:
        raise BenchError(f"{data / 'sounds'} has only held notes.")
    talkers = [
        path
        for sex in "fm"
        for path in material.find(data, f"speech/{sex}_ls*.flac")[:3]
    ]

    for scene in ("vowels", "strings", "band"):
        original = render(scene, seed)
        for semitones, stretch in MOVES:
            truth = render(scene, seed, 2 ** (semitones / 12), stretch)
            pair = play(system, original, semitones, stretch, truth)
            yield "rendered", [likeness(*pair)]
            if scene != "vowels":
                yield "attacks", attacks(*pair)
    for i, path in enumerate(sounds + talkers):
        source = excerpt(path)
        for semitones, stretch in MOVES[:2] if (i + seed) % 2 else MOVES[2:]:
            pair = play(system, source, semitones, stretch)
            yield "recorded", [likeness(*pair)]
            if semitones:
                yield "ghost", [ghost(source, *pair)]
            if path in talkers:
                yield "pulses", [pulses(*pair)]
            else:
                yield "attacks", attacks(*pair)
    for i, (semitones, stretch) in enumerate(MOVES):
        places = ((sounds, i), (sounds, -1 - i), (talkers, i + 1))
        trio = np.transpose([excerpt(paths[k % len(paths)]) for paths, k in places])
        panned = trio @ [[0.95, 0.3], [0.3, 0.95], [0.7, 0.7]]
        yield "stereo", [image(*play(system, panned, semitones, stretch))]


def transform(system: System, data: Path, seed: int) -> Figures:
    """Means over 4 semitones up, 3 down, and 1.5 and 0.75 times the length."""
    rows = list(cases(system, data, seed))
    for figure in ("rendered", "recorded", "ghost", "attacks", "pulses", "stereo"):
        yield (
            figure,
            float(
                np.mean(
                    [
                        value
                        for name, values in rows
                        if name == figure
                        for value in values
                    ]
                )
            ),
        )


def stored(system: System, data: Path, _seed: int) -> Figures:
    """Played from SDIF: mean error of the mel bands in dB, and size over a WAV's."""
    errors, sizes, shares = [], [], np.linspace(0, 1, SIZE // 256)
    for path in material.find(data, "sounds/*.flac"):
        sound = excerpt(path)
        sound *= 0.7 / np.abs(sound).max()
        out = system.run("stored", sound, RATE, "out.wav")
        wanted, got = (
            40 * np.log10(loudness(s, 1024, shares) + 1e-3)
            for s in (sound, read_audio(out, sound))
        )
        floor = wanted.max() - 80
        errors.append(np.abs(wanted - np.maximum(got, floor))[wanted > floor].mean())
        sizes += [
            file.stat().st_size / (2 * SIZE) for file in out.parent.glob("*.sdif")
        ]
    yield "error", float(np.mean(errors))
    if sizes:
        yield "size", float(np.mean(sizes))
