# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the makers of scenes share: a sound with its known pitches."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from .. import audio, tones
from ..audio import Audio
from ..augment import Studio
from ..layers import Array

RATE = 8000  # SM_NOMINAL_RATE
HOP = 80  # samples from one label to the next
UNSURE = -1.0


class Note(NamedTuple):
    start: int  # ms
    end: int
    key: float  # MIDI's, with a fraction
    db: float = 0


@dataclass
class Stem:
    """The labels have a row for each voice, and a column for each 10 ms.

    A key is 0 in a rest, and negated where it may be too faint to hear. With
    UNSURE, any pitch may sound.
    """

    samples: Audio
    keys: Array
    onsets: NDArray[np.bool_]  # a note starts in this frame

    @classmethod
    def of_one_voice(cls, samples: Audio, keys: Array, notes: list[Note]) -> "Stem":
        """Without notes, the onsets are where the voicing starts."""
        keys = keys[: len(samples) // HOP].astype("f4")
        if notes:
            starts = [round(note.start / 10) for note in notes]
            onsets = np.isin(np.arange(len(keys)), starts)
        else:
            onsets = np.diff((keys > 0).astype(int), prepend=0) > 0
        return cls(audio.unit(samples.astype("f4")), keys[None], onsets[None])


def count_ms(studio: Studio) -> int:
    """The values in a curve that has one for each millisecond, and both ends."""
    return studio.count * 1000 // RATE + 1


def hertz(keys: Array) -> Array:
    return np.asarray(440 * np.exp2((keys - 69) / 12), "f4")


def to_keys(hz: Array) -> Array:
    return np.asarray(69 + 12 * np.log2(np.maximum(hz, 1e-3) / 440), "f4")


def smooth(curve: Array, width: float) -> Array:
    """Under a triangle whose base is about so many values."""
    size = int(width / 4) * 2 + 1
    return np.asarray(uniform_filter1d(uniform_filter1d(curve, size), size), "f4")


def oscillate(studio: Studio, keys: Array, amplitudes: Array) -> Audio:
    """A harmonic tone. It is made at twice the rate, so that its high notes do not
    cost the low ones their harmonics."""
    wide = Studio(studio.rng, 2 * RATE, 2 * studio.count, studio.rooms)
    tone = tones.harmonic_tone(wide, hertz(keys), amplitudes)
    return audio.resample(tone, 2 * RATE, RATE)
