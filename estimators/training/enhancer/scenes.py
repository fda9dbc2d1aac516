# SPDX-License-Identifier: LGPL-2.1-or-later
"""Seeded mixtures of what is to be kept and what is noise, with their settings.

This file defines what sineenhance keeps. When a kind of sound fails, add it here.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import signal
from scipy.ndimage import uniform_filter1d

from .. import audio, noises, tones
from ..audio import Audio, Random, log_uniform
from ..augment import Studio, colouring, high_pass, low_pass
from ..corpus import NARROW_RATE, WIDE_RATE, Collection
from .probe import Keep, Settings

T = TypeVar("T")

# The share of the scenes that has each window, in ms, and each look-ahead.
WINDOWS = {64: 82, 16: 3, 20: 1, 24: 1, 32: 4, 40: 1, 48: 3, 80: 1, 96: 2, 128: 2}
LOOKAHEADS = {2: 78, 1: 6, 0: 16}
MOST_CHUNKS = 12

# Ranges of the fundamental: the default and the presets', in Hz.
SPEECH_RANGE, DEFAULT_RANGE = (55.0, 500.0), (50.0, 1200.0)
MUSIC_RANGES = [(60.0, 1400.0), (38.0, 2200.0)]
LEAST_TOP_FOR_BIRDS = 4000.0

# Patterns in the recordings' names.
BIRDS = "bird"
CALLS = r"^(cat|cow|crow|dog|frog|hen|pig|rooster|sheep)\b|^dog_"
PITCHED_NOISES = CALLS + "|siren|horn|alarm-|creak|insects_flying|chainsaw"
VOCAL_MUSIC = "singing|voices|dagstuhl"
GAMES = "rybky|drascula|hyperrogue"
RENDERED = "_FluidR3|_TimGM"


def pick(rng: Random, weights: Mapping[T, float]) -> T:
    shares = np.array(list(weights.values()), float)
    return list(weights)[rng.choice(len(shares), p=shares / shares.sum())]


def birdsong(studio: Studio) -> Audio:
    return noises.over_floor(studio, tones.chirps(studio, 1800, 7500), -50, -10)


@dataclass
class Scene:
    kind: str
    settings: Settings
    mixture: Audio  # [sample, channel]
    target: Audio


class Sources:
    """The recordings, weighted for each use."""

    def __init__(self, collections: Mapping[str, Collection]):
        music, noise = collections["music"], collections["noise"].by_length()
        self.rooms = collections["rooms"]
        # Each LibriSpeech reader has a microphone and a room of their own.
        self.speech = collections["speech"].weighted(
            {r"_ls\d": 2, "_vctk": 5, r"_so\d": 0.8}
        )
        self.music = music.weighted(
            {"percussion": 1, RENDERED: 0.5, "^singing": 4, "wesnoth": 1.5, GAMES: 0.5},
            others=2.5,
        )
        self.instruments = self.music.weighted({VOCAL_MUSIC: 0}) or self.music
        self.noise = noise.weighted(
            {"^ambience": 0.3, f"crowd|keyboard|footsteps|{CALLS}": 2}
        )
        self.unpitched_noise = self.noise.weighted({PITCHED_NOISES: 0.3})
        self.noise_without_calls = (
            noise.weighted({f"{BIRDS}|{CALLS}|farm|outdoors": 0}) or noise
        )
        self.birds, self.calls = noise.named(BIRDS), noise.named(CALLS)


class Mixer:
    """Makes the sounds of one scene."""

    def __init__(self, sources: Sources, studio: Studio, span: tuple[float, float]):
        self.span = span  # of the fundamental, in Hz
        self.sources, self.studio, self.rng = sources, studio, studio.rng
        self.chance = studio.chance

    def microphone(self) -> Audio:
        rng = self.rng
        curve = colouring(rng, rng.normal(0, 0.8), rng.uniform(0, 3.5))
        return curve + high_pass(log_uniform(rng, 25, 90), 4)

    def maybe_room(self, probability: float, least_db: float) -> Audio | None:
        if not self.chance(probability):
            return None
        return self.studio.room(self.rng.uniform(least_db, 18))

    def with_pauses(self, samples: Audio) -> Audio:
        """Silence goes in before the talk, and at its quietest moments."""
        rng, count = self.rng, len(samples)
        block = max(int(count / self.studio.seconds / 50), 1)
        levels = audio.block_levels(samples, block)
        places = [0] * self.chance(0.45)
        for _ in range(rng.poisson(self.studio.seconds / 9)):
            start = rng.integers(len(levels))
            places.append(block * int(start + levels[start : start + 40].argmin()))
        for place in sorted(places, reverse=True):
            pause = np.zeros(int(50 * block * log_uniform(rng, 0.25, 2.5)), "f4")
            samples = np.concatenate(
                [samples[:place], pause[: count // 3], samples[place:]]
            )
        return samples[:count]

    def talker(self) -> Audio:
        speed = float(np.exp(self.rng.normal(0, 0.09)))
        samples = self.with_pauses(self.studio.excerpt(self.sources.speech, speed))
        return self.studio.shape(samples, self.microphone(), self.maybe_room(0.15, 3))

    def fade_in(self) -> Audio:
        """A quick step from 0 to 1, somewhere in the middle of the scene."""
        count = self.studio.count
        change = self.rng.uniform(0.25, 0.75) * count
        return np.clip((np.arange(count) - change) / 800, 0, 1).astype(np.float32)

    def speech(self) -> Audio:
        sound = self.talker()
        if self.chance(0.15):
            other = self.talker() * audio.gain(self.rng.normal(0, 4))
            sound += self.fade_in() * (other - sound)
        return audio.unit(sound)

    def whisper(self) -> Audio:
        """A talker's spectral envelope, on noise."""
        size, width = self.studio.rate // 1000 * 16, self.rng.choice([3, 5, 7])
        frames = signal.stft(self.talker(), nperseg=size)[2]
        envelope = np.sqrt(uniform_filter1d(np.abs(frames) ** 2, width, axis=0).clip(0))
        phases = audio.white(self.rng, 2 * frames.size).view("c8").reshape(frames.shape)
        samples = signal.istft(envelope * phases)[1][: self.studio.count]
        return self.studio.shape(samples, high_pass(self.rng.uniform(300, 1000), 2))

    def piece(self, recordings: Collection) -> Audio:
        samples = self.studio.excerpt(
            recordings, float(np.exp(self.rng.normal(0, 0.16)))
        )
        return self.studio.shape(samples, self.microphone(), self.maybe_room(0.4, -4))

    def music(self) -> Audio:
        sound = self.piece(self.sources.music)
        if self.chance(0.15):
            other = self.piece(self.sources.music)
            sound = audio.unit(sound + other * audio.gain(self.rng.uniform(-12, 0)))
        if self.chance(0.2):
            sound = np.roll(sound, start := int(self.rng.uniform(0, 0.2) * len(sound)))
            sound *= np.clip((np.arange(len(sound), dtype="f4") - start) / 200, 0, 1)
        return sound

    def talk_and_music(self, keep: Keep) -> tuple[Audio, Audio]:
        """In turn or at once: the part that `keep` asks for, and the other."""
        rng, talk = self.rng, self.talker()
        if self.chance(0.25):
            music = self.synthetic(tones.tune)
        else:
            music = self.piece(self.sources.instruments)
        if self.chance(0.6):
            share = self.fade_in() if self.chance(0.5) else 1 - self.fade_in()
            talk, music = talk * share, music * (1 - share)
        music *= audio.gain(rng.uniform(-12, 3))
        if keep == Keep.ANY:
            return talk + music, np.zeros_like(talk)
        return (talk, music) if keep == Keep.SPEECH else (music, talk)

    def synthetic(self, make: Callable[[Studio], Audio]) -> Audio:
        sound, room = make(self.studio), self.maybe_room(0.3, 0)
        return (
            sound if room is None else self.studio.shape(sound, self.microphone(), room)
        )

    def call(self, recordings: Collection, low: float) -> Audio:
        """What stands out of a recording's own background."""
        samples = self.studio.excerpt(recordings, log_uniform(self.rng, 0.85, 1.15))
        size = self.studio.rate // 1000 * 32
        frames = signal.stft(
            self.studio.shape(samples, high_pass(low, 4)), nperseg=size
        )[2]
        power = uniform_filter1d(np.abs(frames) ** 2, 3).clip(0)
        ratio = power / (8 * np.median(power, axis=1, keepdims=True) + 1e-12)
        ratio = np.minimum(ratio, 1e4) ** 2
        kept = signal.istft(frames * ratio / (1 + ratio))[1]
        return audio.unit(kept[: self.studio.count].astype("f4"))

    def recorded_noise(self, recordings: Collection) -> Audio:
        rng = self.rng
        samples = self.studio.excerpt(recordings, float(np.exp(rng.normal(0, 0.2))))
        curve = colouring(rng, rng.normal(-0.3, 1.3), rng.uniform(0, 5))
        return self.studio.shape(samples, curve, self.maybe_room(0.15, -3))

    def babble(self) -> Audio:
        rng, studio = self.rng, self.studio
        crowd = np.zeros(int(studio.seconds * NARROW_RATE), np.float32)
        narrow = Studio(rng, NARROW_RATE, len(crowd), studio.rooms)
        for _ in range(int(log_uniform(rng, 4, 20))):
            talk = np.resize(narrow.excerpt(self.sources.speech, 1), len(crowd))
            crowd += audio.unit(talk) * audio.gain(rng.normal(0, 2))
        curve = colouring(rng, rng.uniform(-2, 0.5), 2)
        return studio.shape(crowd, curve, self.maybe_room(0.7, -12))

    def noise(self, kind: str, keep: Keep) -> Audio:
        """One to three layers, of the sounds that are noise under this target."""
        rng, studio, sources = self.rng, self.studio, self.sources
        talk = kind in ("speech", "whisper")
        recordings = sources.noise if talk else sources.unpitched_noise
        animals_wanted = kind == "calls" or self.span[1] >= LEAST_TOP_FOR_BIRDS
        if animals_wanted:
            recordings = sources.noise_without_calls
        opposite = 8 if kind == "nothing" else 1
        instruments = opposite * (keep == Keep.SPEECH)
        makers: dict[Callable[[], Audio], float] = {
            lambda: self.recorded_noise(recordings): 62,
            lambda: noises.steady(studio): 10 if talk or kind == "music" else 30,
            lambda: noises.gusts(studio): 5,
            lambda: noises.hum(studio): 5,
            lambda: noises.motor(studio): 4,
            lambda: noises.knocks(studio): 6,
            lambda: noises.whine(studio): 5 * (talk or keep == Keep.SPEECH),
            lambda: self.synthetic(birdsong): 3 * (not animals_wanted),
            self.babble: 9 if talk else 5,
            lambda: self.piece(sources.instruments): 12 * instruments,
            lambda: tones.held_notes(studio): instruments,
            lambda: tones.tune(studio): 3 * instruments,
            self.talker: 30 * opposite * (keep == Keep.MUSIC),
        }
        sound = pick(rng, makers)()
        for _ in range(pick(rng, {0: 60, 1: 32, 2: 8})):
            sound = sound + pick(rng, makers)() * audio.gain(rng.uniform(-18, 0))
        if self.chance(0.1):
            sound = noises.swell(
                studio, sound, rng.uniform(2, 7), log_uniform(rng, 0.4, 3)
            )
        if self.chance(0.08):
            sound[: rng.integers(studio.count)] *= audio.gain(rng.uniform(-40, 12))
        return audio.unit(sound)

    def target(self, kind: str) -> Audio:
        studio, span = self.studio, self.span
        match kind:
            case "speech":
                return self.speech()
            case "whisper":
                return self.whisper()
            case "music":
                return self.music()
            case "birds" if self.chance(0.6):
                return self.call(self.sources.birds, max(span[0], 1000))
            case "birds":
                return tones.chirps(studio, max(span[0], 1500), min(span[1], 7500))
            case "calls":
                return self.call(self.sources.calls, span[0])
            case "nothing":
                return np.zeros(studio.count, np.float32)
        return self.synthetic(getattr(tones, kind))


# For each kind of target: its share of the scenes, and the shares of `keep`.
SPOKEN = {Keep.ANY: 52, Keep.SPEECH: 48}
PLAYED = {Keep.ANY: 80, Keep.MUSIC: 20}
WHATEVER = {Keep.ANY: 40, Keep.SPEECH: 30, Keep.MUSIC: 30}
KINDS: dict[str, tuple[float, dict[Keep, int]]] = {
    "speech": (53, SPOKEN),
    "whisper": (2.5, SPOKEN),
    "scream": (1, SPOKEN),
    "music": (34, PLAYED),
    "singing": (2.5, PLAYED),
    "held_notes": (5.5, PLAYED),
    "tune": (3, PLAYED),
    "whistle": (2, PLAYED),
    "both": (8, {Keep.ANY: 25, Keep.SPEECH: 40, Keep.MUSIC: 35}),
    "birds": (2.5, {Keep.ANY: 1}),
    "calls": (0.7, {Keep.ANY: 1}),
    "nothing": (3.5, WHATEVER),
}


def choose_range(rng: Random, kind: str, keep: Keep) -> tuple[float, float]:
    """A range that is set high says that animals are wanted."""
    if kind == "birds":
        low = log_uniform(rng, 50 if rng.random() < 0.3 else 800, 3000)
        return low, log_uniform(rng, LEAST_TOP_FOR_BIRDS, 12000)
    if rng.random() < 0.025:
        return log_uniform(rng, 25, 130), log_uniform(rng, LEAST_TOP_FOR_BIRDS, 12000)
    if kind == "calls":
        return log_uniform(rng, 200, 500), log_uniform(rng, 1000, 4000)
    if rng.random() < 0.12:
        spoken = kind in ("speech", "whisper")
        high = log_uniform(rng, 300 if spoken else 700, 2500)
        return log_uniform(rng, 25, 130 if spoken else 200), high
    if keep == Keep.SPEECH and rng.random() < 0.8:
        return SPEECH_RANGE
    if keep == Keep.MUSIC and rng.random() < 0.7:
        return MUSIC_RANGES[rng.integers(2)]
    return DEFAULT_RANGE


def choose_snr(rng: Random, kind: str) -> float:
    """In dB; infinite for a clean scene."""
    draw = rng.random()
    if draw < {"speech": 0.1, "both": 0.5}.get(kind, 0.18):
        return np.inf
    return float(rng.uniform(16, 40) if draw > 0.88 else rng.uniform(-5, 16))


def transmit(studio: Studio, target: Audio, noise: Audio) -> tuple[Audio, Audio]:
    """What happens to both alike: a band limit, a change of level, a mute."""
    rng = studio.rng
    if studio.chance(0.12):
        top = min(
            rng.choice([3400, 3900, 3900, 5400, 7000, 11000, 15500]), studio.rate / 2
        )
        curve = low_pass(top, rng.choice([6, 20, 100])) + high_pass(
            300 if top < 3500 else 20, 4
        )
        target, noise = (studio.shape(x, curve) * audio.rms(x) for x in (target, noise))
    level = np.ones(studio.count, np.float32)
    if studio.chance(0.05):
        level[: rng.integers(studio.count)] = audio.gain(rng.uniform(-25, 25))
    for _ in range(rng.integers(1, 3) * studio.chance(0.14)):
        start = rng.integers(studio.count) * studio.chance(0.8)
        length = int(min(log_uniform(rng, 0.05, 8), studio.seconds / 2.5) * studio.rate)
        level[start : start + length] = audio.gain(
            -rng.uniform(30, 90)
        ) * studio.chance(0.4)
    return target * level, noise * level


def make_scene(rng: Random, sources: Sources, chunk: int) -> Scene:
    """Its length is a whole number of chunks of so many frames."""
    kind = pick(rng, {name: share for name, (share, _) in KINDS.items()})
    keep = pick(rng, KINDS[kind][1])
    wide = rng.random() < (0.13 if kind == "speech" else 0.35)
    rate = WIDE_RATE if wide else NARROW_RATE
    hop = rate * pick(rng, WINDOWS) // 4000
    seconds = 16 if rng.random() < (0.5 if kind == "held_notes" else 0.15) else 7.5
    chunks = min(max(round(seconds * rate / hop / chunk), 1), MOST_CHUNKS)
    studio = Studio(rng, rate, chunks * chunk * hop, sources.rooms)
    span = choose_range(rng, kind, keep)
    mixer = Mixer(sources, studio, span)

    if kind == "both":
        target, noise = mixer.talk_and_music(keep)
    else:
        target, noise = mixer.target(kind), np.zeros(studio.count, np.float32)
    snr = 0 if kind == "nothing" else choose_snr(rng, kind)
    if np.isfinite(snr):
        noise += mixer.noise(kind, keep) * audio.gain(-snr)
    target, noise = transmit(studio, target, noise)
    if studio.chance(0.5):
        noise += audio.white(rng, studio.count) * audio.gain(rng.uniform(-90, -60))
    targets, mixtures = [target], [target + noise]
    if studio.chance(0.06):
        targets.append(np.roll(target, rng.integers(8)) * audio.gain(rng.normal(0, 4)))
        mixtures.append(targets[1] + np.roll(noise, rng.integers(rate // 20)))
    settings = Settings(rate, hop, pick(rng, LOOKAHEADS), keep, *span)
    mixture, target = (np.stack(x, 1) * audio.gain(-26) for x in (mixtures, targets))
    return Scene(kind, settings, mixture, target)
