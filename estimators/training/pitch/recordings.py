# SPDX-License-Identifier: LGPL-2.1-or-later
"""Stems cut from recordings: Debian's spoken words and sampled instruments."""

from math import gcd
from pathlib import Path

import numpy as np
import parselmouth
import soundfile
from numpy.typing import NDArray
from scipy.signal import resample_poly

from ..audio import Random
from .stems import HOP, RATE, UNSURE, Notes, Signal, Stem, gain, hertz, per_sample, unit
from .voices import contour

OVERSAMPLING = 4

Speaker = list[Stem]  # words
Instrument = list[tuple[float, Signal]]  # MIDI pitch and samples of each note


def resampled(samples: Signal, old: int, new: int) -> Signal:
    common = gcd(old, new)
    return np.asarray(resample_poly(samples, new // common, old // common))


def praat(
    samples: Signal, rate: int, low: float, high: float, **settings: float
) -> Signal:
    """Praat's autocorrelation pitch at 0, 10, 20... ms."""
    sound = parselmouth.Sound(np.pad(samples, rate // 10), rate, -0.1 - 0.5 / rate)
    pitch = sound.to_pitch_ac(0.005, low, pitch_ceiling=high, **settings)
    grid = np.arange(len(samples) * 100 // rate) / 100
    nearest = np.round((grid - pitch.x1) / pitch.dx).astype(int)
    return np.asarray(pitch.selected_array["frequency"][nearest])


def label_speech(samples: Signal) -> Signal | None:
    """Voiced where Praat is sure, and on from there while a lenient run is smooth."""
    first = praat(samples, RATE, 60, 600)
    if np.count_nonzero(first) < 10:
        return None
    low, high = np.percentile(first[first > 0], [25, 75]) * [0.65, 1.8]
    low = max(low, 55)
    sure = praat(samples, RATE, low, high, voicing_threshold=0.6)
    lenient = praat(
        samples, RATE, low, high, voicing_threshold=0.3, silence_threshold=0.01
    )
    voiced = (sure > 0) & (np.abs(sure - lenient) < 0.01 * sure)
    joined = np.abs(np.diff(lenient)) < 0.07 * lenient[1:]
    for _ in range(6):
        voiced[1:] |= voiced[:-1] & joined
        voiced[:-1] |= voiced[1:] & joined
    return np.where(voiced, lenient, np.where(lenient + sure > 0, UNSURE, 0))


def load_speech(share: Path) -> list[Speaker]:
    speakers = []
    for pattern, most in (("ktuberling/sounds/*/", 45), ("asterisk/sounds/*/", 110)):
        for folder in sorted(share.glob(pattern)):
            paths = [
                p for p in sorted(folder.glob("*.*")) if p.stat().st_size < 150_000
            ]
            words = []
            for path in paths[:: max(len(paths) // most, 1)] if len(paths) > 30 else []:
                samples, rate = soundfile.read(path, always_2d=True)
                samples = resampled(samples[:, 0], rate, RATE)
                samples = unit(samples[: len(samples) // HOP * HOP])
                if (f0 := label_speech(samples)) is not None:
                    words.append(Stem(samples.astype(np.float32), f0))
            if words:
                speakers += [words] * (1 + 4 * (most > 100))
    return speakers


def reader(rng: Random, frames: int, speakers: list[Speaker]) -> Stem:
    """One speaker's words in a row, played faster or slower."""
    words = speakers[rng.integers(len(speakers))]
    up = rng.integers(17, 29)
    samples: list[Signal] = []
    f0: list[Signal] = []
    while sum(map(len, f0)) < frames * 20 / up + 2:
        word = words[rng.integers(len(words))]
        rest = rng.integers(0, 90) * (rng.random() < 0.3)
        samples += [np.zeros(rest * HOP), word.samples * gain(rng.normal(0, 2))]
        f0 += [np.zeros(rest), word.f0]
    labels = np.concatenate(f0)
    place = np.arange(frames) * 20 / up
    left = place.astype(int)
    a, b = labels[left], labels[left + 1]
    near = np.where(place - left < 0.5, a, b)
    hz = np.where((a > 0) & (b > 0), a + (b - a) * (place - left), near)
    sound = resample_poly(np.concatenate(samples), up, 20)[: frames * HOP]
    return Stem(unit(sound), np.where(hz > 0, hz * 20 / up, hz))


def chunk(font: bytes, name: bytes, dtype: str) -> NDArray[np.void]:
    start = font.find(name, font.rfind(b"pdta") if name != b"smpl" else 0)
    size = int.from_bytes(font[start + 4 : start + 8], "little")
    return np.frombuffer(font[start + 8 : start + 8 + size], dtype)


def load_instruments(share: Path) -> list[Instrument]:
    """The SoundFont's notes whose pitch Praat finds at their root key."""
    font = (share / "sounds/sf2/FluidR3_GM.sf2").read_bytes()
    pool = chunk(font, b"smpl", "<i2")
    headers = chunk(font, b"shdr", "S20,<u4,<u4,<u4,<u4,<u4,u1,i1,<u2,<u2")
    roots: dict[int, int] = {}
    root = None
    for operator, amount in chunk(font, b"igen", "<u2,<u2"):
        if operator == 58:  # overridingRootKey
            root = amount
        elif operator == 53:  # sampleID, which ends a zone
            roots.setdefault(amount, root or headers[amount][6])
            root = None
    instruments: dict[bytes, Instrument] = {}
    for index, root in roots.items():
        name, start, end, loop, loop_end, rate, _, _, _, side = headers[index].item()
        if side == 2 or not 24 <= root <= 90 or not start <= loop < loop_end <= end:
            continue
        tail = np.resize(pool[loop:loop_end], 3 * rate)
        samples = np.concatenate([pool[start:loop], tail])[: 3 * rate].astype(float)
        samples = resampled(samples, rate, RATE)
        f0 = praat(samples[:RATE], RATE, max(hertz(root - 15.0), 25), 3000)
        off = 12 * np.log2((f0 + 1e-9) / hertz(float(root)))
        if np.mean(np.abs(off) < 0.5) > 0.85:
            note = unit(resample_poly(samples, OVERSAMPLING, 1)).astype(np.float32)
            instruments.setdefault(name[:5], []).append((root + np.median(off), note))
    return [notes for notes in instruments.values() if len(notes) > 2]


def player(
    rng: Random, frames: int, notes: Notes, instruments: list[Instrument]
) -> Stem:
    count = 10 * frames
    pitches = [pitch for _, _, pitch in notes]

    def distance(kit: Instrument) -> float:
        return max(
            min(abs(root - p) for root, _ in kit) for p in (min(pitches), max(pitches))
        )

    kit = min(
        (instruments[i] for i in rng.permutation(len(instruments))[:12]),
        key=lambda kit: max(distance(kit), 4),
    )
    midi = contour(rng, notes, count, rng.choice([0.02, 0.15, 0.4]))
    out, f0 = np.zeros(8 * count), np.zeros(count)
    release = rng.uniform(8, 45)
    for start, end, pitch in notes:
        root, sound = min(kit, key=lambda note: abs(note[0] - pitch))
        bend = midi[start : end + int(4 * release)].copy()
        held = min(end - start, len(bend))
        bend[max(held - 25, 1) :] = bend[max(held - 26, 0)]
        place = np.cumsum(per_sample(OVERSAMPLING * 2 ** ((bend - root) / 12)))
        left = np.minimum(place.astype(int), len(sound) - 2)
        tone = (sound[left] + (sound[left + 1] - sound[left]) * (place % 1)) * (
            place < len(sound)
        )
        tone *= per_sample(
            np.exp(-np.maximum(np.arange(len(bend)) - held, 0) / release)
        )
        out[8 * start : 8 * start + len(tone)] += unit(tone) * gain(rng.normal(0, 2.5))
        power = np.convolve(np.mean(tone.reshape(-1, 8) ** 2, 1), np.ones(21))[10:-10]
        label = np.where(
            power > 1e-3 * power.max(), hertz(bend), np.where(power > 0, UNSURE, 0)
        )
        f0[start : start + len(bend)] = UNSURE * (
            np.arange(len(bend)) < held + 2.5 * release
        )
        f0[start : start + held + int(release)] = label[: held + int(release)]
    return Stem(unit(out), f0[::10])
