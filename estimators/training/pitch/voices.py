# SPDX-License-Identifier: LGPL-2.1-or-later
"""Talkers and singers: recordings at other speeds, and a vocoder that gives a
recorded talker's syllables an exact new pitch. All the ranges are chosen."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from .. import audio
from ..audio import Audio, log_uniform, wander
from ..augment import Studio, colouring
from ..layers import Array
from . import parts
from .stems import HOP, RATE, Note, Stem, count_ms, hertz, oscillate, smooth

WINDOW = np.hanning(4 * HOP + 1)[:-1].astype("f4")
LONGEST_SYLLABLE = 22  # frames


@dataclass
class Take:
    """A recording of one voice, with the keys of a Stem."""

    name: str
    samples: NDArray[np.int16]
    keys: Array

    @property
    def usual_key(self) -> float:
        return float(np.median(self.keys[self.keys > 0]))


def replay(studio: Studio, take: Take, speed: float) -> Stem:
    """An excerpt, which may have a long pause in it."""
    rng, frames = studio.rng, studio.count // HOP
    taken = fft.next_fast_len(round(frames * speed), True)
    places = (rng.integers(len(take.keys)) + np.arange(taken)) % len(take.keys)
    blocks, labels = take.samples.reshape(-1, HOP)[places], take.keys[places]
    rests = np.flatnonzero(maximum_filter1d(np.abs(labels), 7) == 0)
    for _ in range(rng.integers(3) if len(rests) > 1 else 0):
        start = rng.choice(rests[:-1])
        later = rests[rests > start + rng.uniform(30, 200)]
        if len(later) and later[0] - start < taken / 3:
            blocks[start : later[0]] = labels[start : later[0]] = 0

    place = np.arange(frames) * (taken / frames)
    left, part = place.astype(int), place % 1
    a, b = labels[left], labels[np.minimum(left + 1, taken - 1)]
    keys = np.where((a > 0) & (b > 0), a + (b - a) * part, np.where(part < 0.5, a, b))
    keys[keys > 0] += 12 * np.log2(taken / frames)
    sound = studio.shape(blocks.ravel().astype("f4"), colouring(rng, 0, 1))
    return Stem.of_one_voice(sound, keys, [])


def windows(samples: Audio) -> Audio:
    """The samples under a window that is centred on each sample."""
    padded = np.pad(samples, len(WINDOW) // 2)
    return np.asarray(sliding_window_view(padded, len(WINDOW)))


def envelopes(take: Take, places: Array) -> Array:
    """The power spectra at those frames, without their harmonics."""
    starts = (places * HOP).astype(int).clip(0, len(take.samples))
    spectra = fft.rfft(windows(take.samples.astype("f4"))[starts] * WINDOW)
    powers = spectra.real**2 + spectra.imag**2
    width = float(hertz(np.array(take.usual_key))) * len(WINDOW) / RATE
    for size in width, width / 2:
        powers = uniform_filter1d(powers, int(size / 2) * 2 + 1)
    return np.asarray(np.maximum(powers, 1e-2))


def vocode(studio: Studio, powers: Array, keys: Array, voiced: Array) -> Audio:
    """Filters a buzz, or a hiss. `keys` is for each ms, the rest for each frame."""
    rng, roughness = studio.rng, log_uniform(studio.rng, 0.1, 1.2)
    voicing = smooth(np.repeat(voiced.astype("f4"), 10)[5:], rng.uniform(8, 30))
    voicing = np.pad(voicing, (0, len(keys) - len(voicing)))
    rough = roughness * (1 + rng.uniform(0, 5) * (1 - smooth(voicing, 100)))
    period = 1000 / float(hertz(np.array(np.median(keys))))
    jitter, shimmer = (rough * wander(rng, len(keys), max(period, 2)) for _ in "12")
    harmonics = audio.gains(rng.uniform(0, 2.5) * audio.white(rng, 64))
    harmonics[0] *= audio.gain(rng.uniform(-5, 6))
    buzz = audio.unit(oscillate(studio, keys + 0.15 * jitter, harmonics))
    source = buzz * studio.slow(voicing * audio.gains(0.6 * shimmer))
    hiss = np.diff(audio.white(rng, studio.count + 1)) / 2
    source += hiss * studio.slow(0.6 * (1 - voicing) + log_uniform(rng, 0.02, 0.5))

    spectra = fft.rfft(windows(source)[: studio.count : HOP] * WINDOW)
    pieces = (fft.irfft(spectra * np.sqrt(powers)) * WINDOW).reshape(-1, 4, HOP)
    out = np.zeros((len(pieces) + 4, HOP), "f4")
    for i in range(4):
        out[i : i + len(pieces)] += pieces[:, i]
    return out[2:-2].ravel()


def talker(studio: Studio, take: Take) -> Stem:
    """The same syllables and voicing, with a new intonation."""
    rng, frames, count = studio.rng, studio.count // HOP, count_ms(studio)
    places = rng.integers(len(take.keys)) + np.arange(frames) * rng.uniform(0.8, 1.2)
    places %= len(take.keys) - 1
    voiced = take.keys[places.round().astype(int)] > 0
    keys = (
        take.usual_key + rng.normal(0, 2) + rng.uniform(0.2, 1) * wander(rng, count, 50)
    )
    keys += rng.uniform(0.7, 3.5) * wander(rng, count, rng.uniform(120, 300))
    sound = vocode(studio, envelopes(take, places.astype("f4")), keys, voiced)
    return Stem.of_one_voice(sound, keys[:-1:10] * voiced, [])


def singer(studio: Studio, take: Take, notes: list[Note]) -> Stem:
    """Each note dwells on the loudest part of one of the talker's syllables."""
    rng, frames = studio.rng, studio.count // HOP
    levels = audio.block_levels(take.samples.astype("f4"), HOP)
    runs = np.flatnonzero(np.diff(np.r_[False, take.keys > 0, False])).reshape(-1, 2)
    runs = runs[np.argsort(runs[:, 0] - runs[:, 1])][: len(runs) * 2 // 3 + 1]
    places, amplitudes = np.zeros((2, frames), "f4")
    voiced, wordy = np.zeros(frames, bool), rng.uniform(0.2, 1)
    last_start, last_end, peak = -99, -99, 0
    for note in notes:
        start, end = round(note.start / 10), min(round(note.end / 10), frames)
        size = end - start
        if size < 2:
            continue
        if start > last_end or rng.random() < wordy:
            first, last = runs[rng.integers(len(runs))]
            skip = rng.integers(max(last - first - 10, 1)) * (rng.random() < 0.4)
            first, last = first + skip, min(last, first + skip + LONGEST_SYLLABLE)
            peak = first + int(levels[first:last].argmax())
            lead = min(rng.integers(3, 13), start, (start - last_start) // 3, first)
            places[start - lead : start] = np.arange(first - lead, first)
            voiced[start - lead : start] = take.keys[first - lead : first] > 0
            rise = min(peak - first, size / 4)
            fall = min(last - peak, size / 4)
            knots = [0, rise, size - fall, size], [first, peak - 1, peak + 1, last - 1]
        else:
            lead, knots = 0, ([0, size], [places[start - 1], peak])
        places[start:end] = np.interp(np.arange(size), *knots)
        voiced[start:end] = True
        swell = np.linspace(0, rng.normal(-1, 3), size + lead) + note.db
        amplitudes[start - lead : end] = 10 ** ((swell - levels[peak]) / 20)
        last_start, last_end = start, end

    powers = envelopes(take, places) * amplitudes[:, None] ** 2
    totals = powers.sum(1, keepdims=True) + 1e-9
    usual = np.median(totals[voiced]) if voiced.any() else 1
    # Singers hold their level, and engineers compress it.
    powers *= np.minimum((usual / totals) ** rng.uniform(0.1, 0.7), 30)
    keys = parts.contour(rng, notes, count_ms(studio), rng.uniform(0.4, 1.3))
    sound = vocode(studio, powers, keys, voiced)
    sound *= studio.slow(audio.gains(1.5 * wander(rng, len(keys), 200)))
    return Stem.of_one_voice(sound, keys[:-1:10] * voiced, notes)
