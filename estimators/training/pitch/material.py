# SPDX-License-Identifier: LGPL-2.1-or-later
"""Turns recordings and sound fonts into what the scenes are made of. The pitch of
the recordings is model-labelled, by the weights that are built into the library."""

import pickle
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d

from .. import audio, corpus, weights
from ..audio import Audio
from ..corpus import NARROW_RATE, Collection, CorpusError, Recording
from ..notes import material as notes
from ..notes import sampler
from . import instruments
from .instruments import Instrument
from .probe import Probe
from .stems import HOP, RATE, UNSURE, to_keys
from .voices import Take

# Patterns in the names of the recordings in music/.
SINGERS = r"^singing"
SOLOISTS = r"^solo_.*(sax|trumpet|erhu|flute|theremin|cello_bowed)"
BACKINGS = r"^(band|polyphonic|orchestra|ensemble(?!.*(voices|quartet)))|_comp|_piano$"
DRUMS = r"^percussion"
SINGLE_NOTES = {
    "piano": r"^solo_(grand|upright)piano",
    "plucked": r"^solo_(rhodes|\w*guitar$|electricbass|\w*_plucked)",
    "sustained": r"^solo_(altosax|\w*_bowed|erhu|flute|tuba)",
}

# All chosen.
TALKER_SECONDS = 24  # of each file, since many voices teach more than long ones
DOUBTFUL = 0.15  # confidence, from which a frame may be voiced, unless it ends a run
STRINGS_PER_FONT = 12  # synthetic instruments


@dataclass
class Material:
    talkers: list[Take]
    singers: list[Take]
    soloists: list[Take]
    instruments: list[Instrument]
    backings: Collection
    drums: Collection
    noises: Collection
    rooms: Collection


def narrow(recording: Recording, seconds: int) -> Recording:
    sound = recording.samples[NARROW_RATE][: seconds * NARROW_RATE].astype("f4")
    samples = audio.resample(sound, NARROW_RATE, RATE).clip(-32767, 32767)
    return Recording(recording.name, {RATE: samples.round().astype("i2")})


def label(probe: Probe, recordings: Sequence[Recording], highest: float) -> list[Take]:
    """Those that have a pitch."""
    takes = []
    for recording in recordings:
        samples = recording.samples[RATE]
        samples = samples[: len(samples) // HOP * HOP]
        hz, confidence = probe.label(samples.astype("f4"), 55, highest)
        doubtful = (confidence > DOUBTFUL) & ~maximum_filter1d(hz > 0, 3)
        keys = np.where(hz > 0, to_keys(hz), UNSURE * doubtful).astype("f4")
        if np.count_nonzero(hz) > 20:
            takes.append(Take(recording.name, samples, keys))
    return takes


def read_instruments(probe: Probe, folders: Sequence[Path]) -> Iterator[Instrument]:
    def to_rate(sound: Audio, oversampling: int = 1) -> Audio:
        return audio.resample(sound, oversampling * notes.RATE, RATE)

    def voiced_keys(sound: Audio) -> notes.Curve:
        hz = probe.label(to_rate(sound), 38, 2100)[0]
        return to_keys(hz[hz > 0] if np.count_nonzero(hz) > 30 else hz).astype(float)

    for path in corpus.find(folders, "music"):
        for family, pattern in SINGLE_NOTES.items():
            if re.search(pattern, path.stem):
                found = sampler.read_samples(path, voiced_keys)
                if len(found) > 3:
                    sounds = [(k, to_rate(s, sampler.OVERSAMPLING)) for k, s in found]
                    yield Instrument.of(family, sounds)


def prepare(
    probe: Probe, folders: Sequence[Path], fonts: Sequence[Path], cache: Path
) -> Material:
    def read(kind: str, pattern: str = "", seconds: int = 150) -> list[Recording]:
        paths = [p for p in corpus.find(folders, kind) if re.search(pattern, p.stem)]
        return [narrow(corpus.decode_cached(p, cache), seconds) for p in paths]

    def collect(name: str, recordings: list[Recording]) -> Collection:
        if not recordings:
            raise CorpusError(f"there are no recordings of {name}")
        lengths = [len(recording.samples[RATE]) for recording in recordings]
        return Collection(recordings, list(np.sqrt(lengths)))

    rng = np.random.default_rng(1)
    talkers = label(probe, read("speech", seconds=TALKER_SECONDS), 600)
    if not talkers:
        raise CorpusError("no recording in speech/ has a pitch")
    backings = collect("backings", read("backings") + read("music", BACKINGS))
    kit = list(read_instruments(probe, folders))
    kit += [one for font in fonts for one in instruments.render_font(rng, font)]
    kit += [
        instruments.model_strings(rng) for _ in range(STRINGS_PER_FONT * len(fonts) + 1)
    ]
    return Material(
        talkers,
        label(probe, read("music", SINGERS), 1200) or talkers,
        label(probe, read("music", SOLOISTS), 1450) or talkers,
        kit,
        backings,
        collect("drums", read("music", DRUMS) or backings.recordings),
        collect("noise", read("noise")),
        collect("rooms", read("rooms")),
    )


def load(
    probe: Probe, folders: Sequence[Path], fonts: Sequence[Path], work: Path
) -> Material:
    """It is kept in the work folder, under a name that follows from its sources."""
    key = zlib.crc32(" ".join(str(p.resolve()) for p in (*folders, *fonts)).encode())
    kept = work / f"pitch-material-{key:08x}.pickle"
    if not kept.exists():
        (work / "cache").mkdir(parents=True, exist_ok=True)
        weights.replace(
            kept, pickle.dumps(prepare(probe, folders, fonts, work / "cache"))
        )
    with kept.open("rb") as file:
        material: Material = pickle.load(file)
    return material


def split(material: Material) -> tuple[Material, Material]:
    """What is fitted, and the same with the talkers and backings that are held out."""

    def side(held_out: bool) -> Material:
        talkers = [
            t for t in material.talkers if corpus.is_held_out(t.name) == held_out
        ]
        all_backings = material.backings
        chosen = [r.held_out == held_out for r in all_backings.recordings]
        backings = Collection(
            all_backings.recordings, list(all_backings.weights * chosen)
        )
        return replace(
            material,
            talkers=talkers or material.talkers,
            backings=backings or all_backings,
        )

    return side(False), side(True)
