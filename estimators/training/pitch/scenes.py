# SPDX-License-Identifier: LGPL-2.1-or-later
"""Random scenes with known pitches. All the shares and ranges are chosen."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from .. import audio, noises
from ..audio import Audio, Random, log_uniform
from ..augment import Studio, colouring, high_pass, low_pass
from ..layers import Array
from . import instruments, parts, voices
from .material import Material
from .probe import Settings
from .stems import HOP, RATE, UNSURE, Note, Stem, hertz, smooth, to_keys

# Each method of Mixer that makes a scene, with its share for one voice and several.
KINDS = {
    "song": (22, 0),
    "talk": (26, 3),
    "vocals": (8, 2),
    "recital": (23, 3),
    "over_hum": (7, 0),
    "held_note": (4, 1),
    "tones": (40, 60),
    "noise_alone": (1, 1),
    "keyboard": (0, 34),
    "choir": (0, 26),
    "conversation": (0, 12),
    "consort": (0, 10),
}
# A scene's frames, and those after it that take its reverberation, as filters wrap.
SHORT, USUAL, LONG = (128, 64), (768, 96), (1536, 192)
# min-frequency and max-frequency, in Hz. The last two cost twice as much.
RANGES = [
    (55, 500),
    (75, 600),
    (55, 1100),
    (50, 1200),
    (38, 400),
    (30, 1450),
    (40, 1450),
]
WIDE_RANGES = [(40, 2100), (27, 3900)]
OTHER_HOPS = [56, 64, 100, 118, 160, 240, 480]  # samples


@dataclass
class Scene:
    kind: str
    settings: Settings
    sound: Stem


def find_scale(backing: Audio) -> Array:
    """The pitch classes that sound most, at the backing's own tuning."""
    hz = fft.rfftfreq(len(backing), 1 / RATE).astype("f4")
    band = (hz > 100) & (hz < 1200)
    tenths = (10 * to_keys(hz[band])).round().astype(int) % 120
    powers = np.bincount(tenths, np.abs(fft.rfft(backing)[band]) ** 2).reshape(12, 10)
    tuning = powers.sum(0).argmax()
    return np.asarray(np.argsort(powers[:, tuning])[-6:] + tuning / 10, "f4")


def unsure_at_first(keys: Array) -> Array:
    """A hum or a lone instrument is known for background once it has been sung over."""
    early = (keys == 0) & (np.cumsum((keys > 0).any(0)) < 30)
    return np.where(early, np.float32(UNSURE), keys)


def join(stems: list[Stem]) -> Stem:
    return Stem(
        audio.unit(np.sum([stem.samples for stem in stems], axis=0)),
        np.concatenate([stem.keys for stem in stems]),
        np.concatenate([stem.onsets for stem in stems]),
    )


class Mixer:
    """Makes one scene."""

    def __init__(
        self, rng: Random, material: Material, size: tuple[int, int], several: bool
    ):
        self.rng, self.material, self.several = rng, material, several
        self.frames, self.length = size[0], 10 * size[0]
        self.studio = Studio(rng, RATE, sum(size) * HOP, material.rooms)
        self.chance = self.studio.chance

    def pick(self, takes: list[voices.Take]) -> voices.Take:
        return takes[self.rng.integers(len(takes))]

    def instrument(self, family: str, key: float) -> instruments.Instrument:
        """One that can play the key, and of the family if there is one."""
        kit = self.material.instruments
        misfits = [
            12 * (one.family != family)
            + max(one.keys.min() + 5 - key, key + 5 - one.keys.max(), 0)
            for one in kit
        ]
        return kit[np.argmin(misfits + self.rng.random(len(kit)))]

    def talker(self) -> Stem:
        take = self.pick(self.material.talkers)
        if self.chance(0.2):
            return voices.talker(self.studio, take)
        # Low voices are the hardest, and are few.
        return voices.replay(self.studio, take, log_uniform(self.rng, 0.72, 1.15))

    def singer(self, notes: list[Note]) -> Stem:
        """A talker sings somewhat over their usual pitch."""
        wanted = np.mean([note.key for note in notes]) - self.rng.uniform(0, 10)
        some = [self.pick(self.material.talkers) for _ in range(6)]
        take = min(some, key=lambda take: abs(take.usual_key - wanted))
        return voices.singer(self.studio, take, notes)

    def vocalist(self, scale: Array | None) -> Stem:
        rng = self.rng
        if self.chance(0.25):
            singers = self.material.singers
            weights = np.sqrt([len(take.keys) for take in singers])
            take = singers[rng.choice(len(singers), p=weights / weights.sum())]
            return voices.replay(self.studio, take, log_uniform(rng, 0.8, 1.3))
        return self.singer(
            parts.melody(rng, self.length, rng.triangular(42, 60, 81), scale)
        )

    def player(self, notes: list[Note], family: str) -> Stem:
        one = self.instrument(family, float(np.mean([note.key for note in notes])))
        freedom = self.rng.choice([0, 0.15, 0.4]) if one.family == "sustained" else 0
        return instruments.as_one_voice(
            instruments.play(self.studio, one, notes, freedom)
        )

    def chords(self) -> tuple[Stem, Array]:
        """A piano or a guitar, and its first chord."""
        piano = self.chance(0.65)
        notes, chord = parts.keyboard(self.rng, self.length, 29 if piano else 40)
        one = self.instrument("piano" if piano else "plucked", 60 if piano else 50)
        return instruments.play(self.studio, one, notes), chord

    def backing(self, recorded: bool) -> Audio:
        rng, studio, material = self.rng, self.studio, self.material

        def excerpt(drums: bool) -> Audio:
            recordings = material.drums if drums else material.backings
            sound = studio.excerpt(recordings, log_uniform(rng, 0.7, 1.3))
            return studio.shape(sound, colouring(rng, rng.normal(0, 1.5), 3))

        if recorded:
            sound = excerpt(False)
        else:
            sound = self.chords()[0].samples
            sound = (
                np.tanh(sound * log_uniform(rng, 1, 8)) if self.chance(0.25) else sound
            )
            room = studio.room(rng.uniform(0, 15))
            sound = studio.shape(sound, colouring(rng, rng.normal(0, 1.5), 3), room)
        if self.chance(0.3):
            sound += excerpt(self.chance(0.7)) * audio.gain(rng.uniform(-12, 0))
        return audio.unit(sound)

    def babble(self) -> Audio:
        rng, count, crowd = (
            self.rng,
            self.studio.count,
            np.zeros(self.studio.count, "f4"),
        )
        for _ in range(rng.integers(4, 14)):
            samples = np.roll(
                self.pick(self.material.talkers).samples, rng.integers(count)
            )
            crowd += audio.unit(np.resize(samples, count).astype("f4"))
        room = self.studio.room(rng.uniform(-6, 15))
        return self.studio.shape(crowd, colouring(rng, 0, 2), room)

    def noise(self, pitched: bool) -> tuple[Audio, bool]:
        """Samples, and whether they might pass for a held note if heard alone."""
        rng, studio = self.rng, self.studio
        choice = rng.random() if pitched else rng.uniform(0.7, 1)
        if choice < 0.13:
            return self.babble(), False
        if choice < 0.33:
            hums = noises.hum, noises.hum, noises.motor, noises.whine
            return hums[rng.integers(len(hums))](studio), True
        if choice < 0.7:
            sound = studio.excerpt(self.material.noises, log_uniform(rng, 0.7, 1.4))
            return studio.shape(sound, colouring(rng, rng.normal(0, 1.5), 3)), False
        kinds = noises.steady, noises.steady, noises.gusts, noises.knocks
        return kinds[rng.integers(len(kinds))](studio), False

    def place(self, stem: Stem, reverberant: float, least_direct_db: float = 2) -> Stem:
        """Gives it a microphone, and a room with the probability `reverberant`."""
        rng, studio = self.rng, self.studio
        room = None
        if self.chance(reverberant):
            room = studio.room(rng.uniform(least_direct_db, 18))
        curve = colouring(rng, rng.normal(0, 1.2), rng.uniform(0, 4))
        if self.chance(0.15):
            curve += high_pass(log_uniform(rng, 60, 250), rng.uniform(1, 4))
        stem.samples[(self.frames + 12) * HOP :] = 0
        return Stem(studio.shape(stem.samples, curve, room), stem.keys, stem.onsets)

    def swell(self, stem: Stem, most_db: float) -> Stem:
        """Soft passages after loud ones are still the lead's."""
        db, seconds = self.rng.uniform(0, most_db), log_uniform(self.rng, 0.4, 2)
        stem.samples = noises.swell(self.studio, stem.samples, db, seconds)
        return stem

    def telephone(self, sound: Audio) -> Audio:
        rng = self.rng
        curve = high_pass(rng.uniform(220, 420), log_uniform(rng, 3, 16))
        return self.studio.shape(sound, curve + low_pass(rng.uniform(3000, 3700), 10))

    def in_noise(self, stem: Stem, loud: float, pitched: bool = True) -> Stem:
        """The noise is about as loud as the stem with the probability `loud`."""
        rng, (noise, tuneful) = self.rng, self.noise(pitched)
        quiet_db = rng.uniform(15, 60 if pitched else rng.choice([50, 120]))
        noise = noise * audio.gain(
            -(rng.uniform(-6, 12) if self.chance(loud) else quiet_db)
        )
        if self.chance(0.15):
            noise[: rng.integers(len(noise))] *= audio.gain(-rng.uniform(5, 30))
        levels = [smooth(audio.block_levels(x, HOP), 4) for x in (stem.samples, noise)]
        keys = np.where(levels[0] < levels[1] - 22, -np.abs(stem.keys), stem.keys)
        keys = unsure_at_first(keys) if tuneful else keys
        return Stem(stem.samples + noise, keys, stem.onsets)

    def song(self) -> Stem:
        """The backing has no pitch, even while the lead rests."""
        rng, recorded = self.rng, self.chance(0.78)
        backing, choice = self.backing(recorded), rng.random()
        scale, db = find_scale(backing), rng.triangular(-8, 0, 14)
        if choice < 0.8:
            lead = self.vocalist(scale)
        elif choice < 0.88:
            lead = self.talker()
        else:
            notes = parts.melody(rng, self.length, rng.uniform(55, 80), scale)
            lead = (
                self.soloist() if self.chance(0.4) else self.player(notes, "sustained")
            )
            db = rng.uniform(2, 14)
        if self.chance(0.2):
            delay = int(log_uniform(rng, 0.03, 0.45) * RATE)
            lead.samples[delay:] += lead.samples[:-delay] * audio.gain(
                -rng.uniform(8, 20)
            )
        lead = self.place(lead, 0.65, 3)
        lead.keys = lead.keys if recorded else unsure_at_first(lead.keys)
        return Stem(lead.samples + backing * audio.gain(-db), lead.keys, lead.onsets)

    def talk(self) -> Stem:
        stem, on_line = (
            self.place(self.swell(self.talker(), 4), 0.3, 0),
            self.chance(0.22),
        )
        stem = self.in_noise(stem, 0.25 if on_line else 0.6)
        stem.samples = self.telephone(stem.samples) if on_line else stem.samples
        return stem

    def vocals(self) -> Stem:
        stem = self.in_noise(
            self.place(self.swell(self.vocalist(None), 7), 0.5, 0), 0.55
        )
        stem.samples = (
            self.telephone(stem.samples) if self.chance(0.1) else stem.samples
        )
        return stem

    def soloist(self) -> Stem:
        take = self.pick(self.material.soloists)
        return voices.replay(self.studio, take, log_uniform(self.rng, 0.75, 1.3))

    def recital(self) -> Stem:
        """One instrument. Strings may ring on under the next notes."""
        rng = self.rng
        notes = parts.melody(rng, self.length, rng.triangular(26, 58, 92))
        family = str(
            rng.choice(["sustained", "plucked", "piano"], p=[0.42, 0.43, 0.15])
        )
        if family != "sustained" and self.chance(0.75):
            rings = rng.exponential(log_uniform(rng, 100, 1200), len(notes))
            notes = [
                n._replace(end=n.end + int(ms))
                for n, ms in zip(notes, rings, strict=True)
            ]
        if self.chance(0.12):
            return self.in_noise(
                instruments.generator(self.studio, sorted(notes)), 0.4, False
            )
        contrast = rng.uniform(1, 4)
        notes = [note._replace(db=contrast * note.db) for note in notes]
        stem = self.soloist() if self.chance(0.15) else self.player(notes, family)
        stem = self.place(self.swell(stem, 7), 0.7, -3)
        return self.in_noise(stem, 0.2, self.chance(0.4))

    def over_hum(self) -> Stem:
        """The mains, about as loud as a voice or a plain tune."""
        rng = self.rng
        if self.chance(0.5):
            notes = parts.melody(rng, self.length, rng.uniform(48, 72))
            stem = instruments.generator(self.studio, notes)
        else:
            stem = self.talker()
        hum = noises.hum(self.studio) * audio.gain(rng.uniform(-12, 5))
        return Stem(stem.samples + hum, unsure_at_first(stem.keys), stem.onsets)

    def held_note(self) -> Stem:
        rng = self.rng
        start, end = (
            rng.integers(900) * rng.integers(2),
            rng.uniform(0.3, 2) * self.length,
        )
        notes = [Note(int(start), int(end), rng.uniform(24, rng.choice([55, 89, 89])))]
        if self.chance(0.2):
            notes = [notes[0]._replace(key=rng.uniform(43, 80))]
            return self.in_noise(self.singer(notes), 0.2, False)
        return self.in_noise(instruments.generator(self.studio, notes), 0.15, False)

    def tones(self) -> Stem:
        """A short tone or chord, as from a signal generator."""
        rng = self.rng
        start, end = rng.integers(300) * rng.integers(2), rng.integers(500, 1800)
        intervals = [2, 3, 3, 4, 4, 5, 5, 7, 8, 9, 11, 14, 16]
        steps = rng.choice(intervals, rng.integers(5) * self.several)
        if self.several and self.chance(0.4):
            steps = np.diff(parts.CHORDS[rng.integers(len(parts.CHORDS))])
        highest = 72 if len(steps) else rng.choice([50, 90, 90, 106])
        keys = rng.uniform(38 if len(steps) else 24, highest) + np.cumsum([0, *steps])
        lines = [[Note(int(start), int(end), min(key, 106))] for key in keys]
        return self.in_noise(self.generators(lines), 0.05, False)

    def generators(self, lines: list[list[Note]]) -> Stem:
        """They often have one timbre, which the same seed gives them."""
        seeds = self.rng.integers(1 << 30, size=len(lines))
        alike = self.chance(0.6)
        stems = []
        for seed, notes in zip(seeds, lines, strict=True):
            rng = np.random.default_rng(seeds[0] if alike else seed)
            stems.append(instruments.generator(replace(self.studio, rng=rng), notes))
        return self.balance(stems, self.rng.uniform(0, 3))

    def noise_alone(self) -> Stem:
        keys = np.zeros(self.studio.count // HOP, "f4")
        return Stem.of_one_voice(self.noise(False)[0], keys, [])

    def balance(self, stems: list[Stem], spread_db: float = 2.5) -> Stem:
        for stem in stems:
            stem.samples *= audio.gain(self.rng.normal(0, spread_db))
        return join(stems)

    def keyboard(self) -> Stem:
        stem, chord = self.chords()
        if self.chance(0.1):
            stem = self.balance([stem, self.vocalist(chord)])
        return self.in_noise(self.place(stem, 0.8, -4), 0.02)

    def choir(self) -> Stem:
        count = self.rng.choice([2, 2, 2, 3, 4, 4, 4, 5])
        lines = parts.harmony(self.rng, self.length, count)
        stems = [self.singer(notes) for notes in lines]
        if self.chance(0.25):
            stems[self.rng.integers(count)] = self.vocalist(None)
        return self.in_noise(self.place(self.balance(stems), 0.6, 0), 0.07)

    def conversation(self) -> Stem:
        stems = [
            self.place(self.talker(), 0.4) for _ in range(self.rng.choice([2, 2, 2, 3]))
        ]
        return self.in_noise(self.balance(stems, 3), 0.12)

    def consort(self) -> Stem:
        lines = parts.harmony(self.rng, self.length, int(self.rng.integers(2, 7)))
        if self.chance(0.4):
            return self.in_noise(self.generators(lines), 0.05, False)
        stems = [self.player(notes, "sustained") for notes in lines]
        return self.in_noise(self.place(self.balance(stems), 0.6, 0), 0.05)


def choose_range(rng: Random, keys: Array) -> tuple[int, int]:
    """Mostly one that holds the scene's pitches."""
    hz = hertz(keys[keys > 0])
    for low, high in [*rng.permutation(RANGES), *WIDE_RANGES]:
        if rng.random() < 0.02 or np.sum((hz < low) | (hz > high)) <= 0.02 * len(hz):
            return low, high
    return WIDE_RANGES[-1]


def make_scene(rng: Random, material: Material, several: bool, kind: str = "") -> Scene:
    shares = np.array([pair[several] for pair in KINDS.values()])
    kind = kind or str(rng.choice(list(KINDS), p=shares / shares.sum()))
    hop = int(rng.choice(OTHER_HOPS)) if rng.random() < 0.08 else HOP
    is_long = rng.random() < (0.4 if kind == "held_note" else 0.08)
    size = SHORT if kind == "tones" else LONG if is_long else USUAL
    stem = getattr(Mixer(rng, material, size, several), kind)()
    frames = size[0]
    sound = Stem(
        0.05 * stem.samples[: frames * HOP],
        stem.keys[:, :frames],
        stem.onsets[:, :frames],
    )
    return Scene(
        kind, Settings(1 + several, *choose_range(rng, sound.keys), hop), sound
    )
