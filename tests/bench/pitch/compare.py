"""Compares sinepitch with Praat on recordings that are remade with a known pitch.

Each recording of one voice or instrument is resynthesised along its measured
pitch, transposed, and mixed with noises or with the others. Run this where
gst-launch-1.0 finds the plugin.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import noises
import numpy as np
import soundfile
from recordings import praat, resampled
from scipy.ndimage import uniform_filter1d
from scipy.signal import istft, stft
from stems import RATE, Stem, unit

FULL_RATE, STEP = 16000, 160
SECONDS = 7
RANGES = {"speech": (55, 500), "singing": (55, 1100), "instruments": (55, 1100)}


def read(path):
    samples, rate = soundfile.read(path, always_2d=True)
    return resampled(samples.mean(1), rate, FULL_RATE)


def harmonic_amplitudes(samples, f0):
    padded, amplitudes = np.pad(samples, 1024), np.zeros((len(f0), 60))
    for frame in np.flatnonzero(f0):
        half = int(max(2 / f0[frame], 0.01) * FULL_RATE)
        piece = padded[1024 + frame * STEP - half :][: 2 * half] * np.hanning(2 * half)
        spectrum = np.abs(np.fft.rfft(piece, 2048)) * 2 / half
        bins = np.arange(1, 61) * f0[frame] * 2048 / FULL_RATE
        amplitudes[frame] = np.interp(bins, np.arange(1025), spectrum, right=0)
    return amplitudes


def remake(rng, samples, span):
    """The same harmonics on a transposed pitch, and noise where there was none."""
    samples = unit(samples[: min(len(samples) // STEP, SECONDS * 100) * STEP])
    measured = praat(samples, FULL_RATE, 60, span[1], octave_jump_cost=0.8)
    voiced = np.flatnonzero(measured)
    low, high = np.percentile(measured[voiced], [5, 95])
    ratio = np.clip(
        2 ** rng.uniform(-0.4, 0.4), 1.15 * span[0] / low, 0.85 * span[1] / high
    )
    time, frames = np.arange(len(samples)) / STEP, np.arange(len(measured))
    hz = ratio * np.interp(time, voiced, measured[voiced])
    phase, out = 2 * np.pi * np.cumsum(hz) / FULL_RATE, np.zeros(len(samples))
    for h, amplitude in enumerate(harmonic_amplitudes(samples, measured).T, 1):
        out += (
            np.interp(time, frames, amplitude)
            * np.cos(h * phase + 7 * rng.random())
            * (h * hz < 7600)
        )
    envelope = uniform_filter1d(np.abs(stft(samples, nperseg=2 * STEP)[2]), 9, axis=0)
    envelope[:, voiced] *= 0.08
    hiss = istft(envelope * np.exp(7j * rng.random(envelope.shape)))[1]
    return Stem(unit(out + hiss[: len(out)]), measured * ratio)


def track(samples, span, voices, settings):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.wav")
        soundfile.write(path, 0.05 * samples, FULL_RATE, "FLOAT")
        line = (
            f"gst-launch-1.0 -q filesrc location={path} ! wavparse ! sinepitch "
            f"voices={voices} min-frequency={span[0]} max-frequency={span[1]} "
            f"{settings} ! sineenc format=mirex ! fdsink"
        )
        text = subprocess.check_output(line.split(), text=True)
    return [np.array(row.split()[1:], float) for row in text.splitlines()]


def agree(a, b):
    return np.abs(np.log2((a + 1e-9) / (b + 1e-9))) < 50 / 1200


def backgrounds(rng, args, frames):
    """Each kind of noise, in pieces of eight seconds."""
    recorded, talkers = (
        [unit(read(p)) for p in paths] for paths in (args.noise, args.speech)
    )

    def piece(sound):
        return np.resize(np.roll(sound, rng.integers(len(sound))), 800 * STEP)

    makers = {
        "recorded": lambda i: piece(recorded[i % len(recorded)]),
        "hum": lambda _: resampled(noises.hum(rng, 800), RATE, FULL_RATE),
        "engine": lambda _: resampled(noises.engine(rng, 800), RATE, FULL_RATE),
        "babble": lambda _: sum(
            piece(talkers[i]) for i in rng.integers(len(talkers), size=8)
        ),
    }
    yield "clean", 0
    for name, make in makers.items():
        yield (
            name,
            np.concatenate([unit(make(i)) for i in range(frames // 800 + 1)])[
                : frames * STEP
            ],
        )


def compare_solos(rng, args, groups):
    for group, stems in groups.items():
        clean, f0 = (
            np.concatenate([s.samples for s in stems]),
            np.concatenate([s.f0 for s in stems]),
        )
        for name, noise in backgrounds(rng, args, len(f0)):
            ours = np.array(
                [row[0] for row in track(clean + noise, RANGES[group], 1, args.set)]
            )
            theirs = praat(clean + noise, FULL_RATE, *RANGES[group])
            scores = [agree(hz[: len(f0)], f0).mean() for hz in (ours, theirs)]
            print(f"{group:12}{name:9} {scores[0]:.3f}  Praat {scores[1]:.3f}")


def f_measure(rows, truth):
    hits = found = wanted = 0
    for row, hz in zip(rows, truth.T, strict=False):
        reported, hz = row[row > 0], np.sort(hz[hz > 0])
        distinct = hz[~agree(hz, np.r_[0, hz][:-1])]
        pairs = agree(reported[:, None], distinct)
        hits += min(pairs.any(0).sum(), pairs.any(1).sum())
        found, wanted = found + len(reported), wanted + len(distinct)
    return 2 * hits / (found + wanted)


def compare_mixtures(rng, args, groups):
    for group, count in (
        ("speech", 2),
        ("singing", 2),
        ("singing", 4),
        ("instruments", 2),
        ("instruments", 4),
    ):
        stems = groups[group]
        choices = [rng.permutation(len(stems))[:count] for _ in range(8)]
        samples = np.concatenate(
            [sum(np.resize(stems[i].samples, 600 * STEP) for i in c) for c in choices]
        )
        truth = np.hstack([[np.resize(stems[i].f0, 600) for i in c] for c in choices])
        score = f_measure(track(samples, RANGES[group], count, args.set), truth)
        print(f"{group:12}{count} voices  {score:.3f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in (*RANGES, "noise"):
        parser.add_argument(
            f"--{name}", type=Path, nargs="+", required=True, metavar="FILE"
        )
    parser.add_argument("--set", default="", help="more properties of sinepitch")
    args = parser.parse_args()
    rng = np.random.default_rng(1)
    groups = {
        group: [remake(rng, read(path), span) for path in getattr(args, group)]
        for group, span in RANGES.items()
    }
    compare_solos(rng, args, groups)
    compare_mixtures(rng, args, groups)


if __name__ == "__main__":
    main()
