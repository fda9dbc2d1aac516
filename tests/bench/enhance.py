# SPDX-License-Identifier: LGPL-2.1-or-later
"""Measures sineenhance: SI-SDR and intelligibility (STOI), before and after.

Every voice is mixed with every noise. Fails if the mean STOI falls in any noise.
Needs pystoi, scipy and soundfile; run it where gst-launch-1.0 finds the plugin.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from pystoi import stoi
from scipy.signal import resample_poly

RATE = 16000
SECONDS = 8
LEVEL = 0.05
PERFECT_DB = 40


def level(samples):
    return samples * LEVEL / np.sqrt(np.mean(samples**2))


def read(path):
    samples, rate = soundfile.read(path, always_2d=True)
    return resample_poly(samples.mean(axis=1), RATE, rate)[: SECONDS * RATE]


def spoken_phrases():
    paths = sorted(Path("/usr/share/sounds/alsa").glob("*_*.wav"))
    return np.concatenate([read(path) for path in paths])[: SECONDS * RATE]


def made_noises():
    random = np.random.default_rng(1)
    time = np.arange(SECONDS * RATE) / RATE
    hz = np.fft.rfftfreq(len(time), 1 / RATE)

    def coloured(amplitudes):
        white = np.fft.rfft(random.standard_normal(len(time)))
        return np.fft.irfft(white * amplitudes)

    pink = 1 / np.sqrt(hz + 20)
    swell_db = 6 * np.sin(2 * np.pi * 0.4 * time)
    return {
        "white": coloured(1),
        "pink": coloured(pink),
        "speech-shaped": coloured(hz / (hz + 100) / np.hypot(hz, 500)),
        "swelling pink": coloured(pink) * 10 ** (swell_db / 20),
    }


def enhance(samples, properties):
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "in.wav"), samples, RATE, "FLOAT")
        line = (
            f"filesrc location=in.wav ! wavparse ! sineenhance {properties}"
            " ! wavenc ! filesink location=out.wav"
        )
        subprocess.run(["gst-launch-1.0", "-q", *line.split()], cwd=folder, check=True)
        return soundfile.read(Path(folder, "out.wav"))[0]


def si_sdr(clean, estimate):
    target = clean * (clean @ estimate) / (clean @ clean)
    error = estimate - target
    return min(10 * np.log10(target @ target / (error @ error + 1e-20)), PERFECT_DB)


def measure(clean, noise, args):
    noisy = clean + level(np.resize(noise, len(clean))) * 10 ** (-args.snr / 20)
    out = enhance(noisy, args.set)
    gain = si_sdr(clean, out) - si_sdr(clean, noisy)
    return gain, stoi(clean, noisy, RATE), stoi(clean, out, RATE)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--voices", nargs="+", type=Path, help="default: alsa-utils'")
    parser.add_argument("--noises", nargs="+", type=Path, help="default: made here")
    parser.add_argument("--snr", type=float, default=0, help="in dB")
    parser.add_argument("--set", default="", help="properties, such as reduction=12")
    args = parser.parse_args()
    voices = map(read, args.voices) if args.voices else [spoken_phrases()]
    voices = [level(voice) for voice in voices]
    noises = {path.stem: read(path) for path in args.noises or []} or made_noises()

    fell = False
    print(f"{'noise':16} {'gain, dB':>8} {'STOI before':>12} {'after':>6}")
    for name, noise in noises.items():
        rows = [measure(voice, noise, args) for voice in voices]
        gain, before, after = np.mean(rows, axis=0)
        print(f"{name:16} {gain:8.1f} {before:12.3f} {after:6.3f}")
        fell |= after < before
    kept = np.mean([si_sdr(voice, enhance(voice, args.set)) for voice in voices])
    print(f"clean input keeps {kept:.1f} dB")
    return "STOI fell" if fell else 0


if __name__ == "__main__":
    sys.exit(main())
