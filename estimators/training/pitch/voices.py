# SPDX-License-Identifier: LGPL-2.1-or-later
"""Synthetic talkers and singers: a glottal source through moving formants."""

from collections.abc import Callable
from typing import ParamSpec, cast

import numba
import numpy as np

from ..audio import Random, log_uniform
from .stems import (
    HOP,
    RATE,
    Notes,
    Signal,
    Stem,
    coloured,
    filtered,
    gain,
    hertz,
    per_sample,
    smooth,
    unit,
    wander,
)

Arguments = ParamSpec("Arguments")


def compiled(function: Callable[Arguments, Signal]) -> Callable[Arguments, Signal]:
    """numba.njit, keeping the function's type."""
    return cast(Callable[Arguments, Signal], numba.njit(function, fastmath=True))


@compiled
def harmonics(hz: Signal, amplitudes: Signal, phases: Signal) -> Signal:
    """The sum of those harmonics of `hz` that lie under the Nyquist frequency."""
    out = np.zeros(len(hz))
    weights = amplitudes * np.exp(1j * phases)
    angle = 0.0
    for n in range(len(hz)):
        angle += 2 * np.pi * hz[n] / RATE
        turn = complex(np.cos(angle), np.sin(angle))
        room = 0.49 * RATE / hz[n]
        phasor = turn
        for h in range(min(int(room), len(weights))):
            out[n] += (weights[h] * phasor).real * min(1.0, (room - h - 1) * 4)
            phasor *= turn
    return out


@compiled
def resonate(source: Signal, centres: Signal, widths: Signal) -> Signal:
    """A cascade of resonators, whose centres (Hz) are given every millisecond."""
    out = source.copy()
    for k in range(len(widths)):
        radius = np.exp(-np.pi * widths[k] / RATE)
        last = before = 0.0
        for ms in range(centres.shape[1]):
            pull = 2 * radius * np.cos(2 * np.pi * centres[k, ms] / RATE)
            for n in range(8 * ms, 8 * ms + 8):
                now = (1 - pull + radius**2) * out[n] + pull * last - radius**2 * before
                out[n], last, before = now, now, last
    return out


class Articulation:
    """What the mouth does in each millisecond."""

    def __init__(self, rng: Random, count: int) -> None:
        self.rng = rng
        self.voice, self.murmur, self.hiss, self.breath, self.creak = np.zeros(
            (5, count)
        )
        self.formants = np.tile([[500.0], [1500], [2500], [3400]], count)

    def vowel(self, start: int, end: int, db: float) -> None:
        rng, span = self.rng, slice(start, end)
        size = len(self.voice[span])
        self.voice[span] = gain(db + np.linspace(0, rng.normal(-2, 4), size))
        self.murmur[span] = self.hiss[span] = self.breath[span] = 0
        first = rng.uniform(260, 850)
        shape = [first, rng.uniform(first + 350, 2300), rng.uniform(2350, 3000), 3450]
        self.formants[:, span] = np.array(shape)[:, None]

    def consonant(self, start: int, end: int) -> None:
        rng, span = self.rng, slice(start, end)
        self.voice[span] = 0
        kind = rng.integers(7)
        if kind < 2:  # nasal
            self.murmur[span] = gain(rng.uniform(-12, -2))
        elif kind == 2:  # voiced stop or fricative
            size = len(self.murmur[span])
            self.murmur[span] = gain(rng.uniform(-20, -8) - np.linspace(0, 10, size))
            self.hiss[span] = gain(rng.uniform(-45, -18))
        elif kind < 5:  # fricative
            self.hiss[span] = gain(rng.uniform(-32, -6))
        else:  # stop, burst and aspiration
            burst = max(start, end - int(rng.integers(10, 60)))
            self.hiss[burst : burst + 10] = gain(rng.uniform(-20, 0))
            self.breath[burst:end] = gain(rng.uniform(-28, -10))

    def trail_off(self, start: int, end: int) -> None:
        """A phrase ends softly, and often with a creak."""
        ramp = np.linspace(0, 1, len(self.voice[start:end]))
        self.voice[start:end] *= gain(-self.rng.uniform(0, 16) * ramp)
        self.creak[start : end + 30] = self.rng.uniform(0, 4)

    def pause(self, start: int, end: int) -> None:
        if self.rng.random() < 0.4:
            self.breath[start + 60 : max(end - 60, 0)] = gain(
                self.rng.uniform(-40, -18)
            )


def utter(rng: Random, plan: Articulation, midi: Signal, roughness: float) -> Stem:
    count = len(midi)
    period = 1000 / hertz(float(np.median(midi)))
    edge = rng.uniform(10, 50)
    voice, murmur = smooth(plan.voice, edge), smooth(plan.murmur, edge)
    sounding = smooth(1.0 * (plan.voice + plan.murmur > 0), edge)
    rough = roughness * (
        1 + rng.uniform(0, 5) * (1 - smooth(sounding, 100)) + plan.creak
    )
    hz = hertz(midi + 0.17 * rough * wander(rng, count, max(period, 2)))
    orders = np.arange(1, 101)
    amplitudes = orders ** -rng.uniform(0.7, 2.0) * gain(rng.normal(0, 2, 100))
    amplitudes[0] *= gain(rng.uniform(-8, 8))
    phases = rng.normal(0, rng.uniform(0.1, 1.5), 100)
    source = unit(harmonics(per_sample(hz), amplitudes, phases))
    source *= per_sample(gain(0.6 * rough * wander(rng, count, max(period, 2))))
    noise = rng.standard_normal(len(source))
    size = rng.uniform(0.88, 1.12)
    formants = np.array([smooth(row, 70) for row in plan.formants]) * size
    widths = np.array([70.0, 100, 170, 500]) * rng.uniform(0.7, 2)
    airy = source + noise * gain(rng.uniform(-48, -20))
    out = unit(resonate(airy, formants, widths)) * per_sample(voice)
    out += unit(filtered(source, "low", rng.uniform(200, 600))) * per_sample(murmur)
    out += unit(resonate(noise, formants, 1.5 * widths)) * per_sample(
        smooth(plan.breath, 30)
    )
    out += coloured(rng, noise, rng.uniform(0, 6), 5) * per_sample(smooth(plan.hiss, 8))
    f0 = np.where(sounding > 0.2, smooth(hz, 2 * period + 8), 0)
    return Stem(unit(out), f0[:: HOP // 8])


def talker(rng: Random, frames: int) -> Stem:
    count = 10 * frames
    plan, accents = Articulation(rng, count), np.zeros(count)
    now, pace = int(rng.integers(0, 900)), rng.uniform(0.7, 1.4)
    while now < count:
        start = now
        for _ in range(rng.integers(1, 14)):
            for _ in range(rng.choice(3, p=[0.15, 0.6, 0.25])):
                end = now + int(pace * rng.uniform(40, 120))
                plan.consonant(now, end)
                accents[now:end] += rng.normal(0, 1)
                now = end
            end = now + int(pace * log_uniform(rng, 45, 240))
            plan.vowel(now, end, rng.normal(-2, 4))
            now = end
        plan.trail_off(max(now - int(rng.integers(60, 300)), start), now)
        accents[start:now] += np.linspace(2, -3, now - start)[: max(count - start, 0)]
        end = now + int(log_uniform(rng, 100, 1800))
        plan.pause(now, end)
        now = end
    tune = smooth(accents, 60) + rng.uniform(0.7, 3.5) * wander(
        rng, count, rng.uniform(120, 300)
    )
    return utter(rng, plan, rng.uniform(38, 63) + tune, log_uniform(rng, 0.3, 2))


def contour(rng: Random, notes: Notes, count: int, freedom: float) -> Signal:
    """MIDI pitch each millisecond, as a performer bends notes (start, end, pitch)."""
    midi = np.full(count, float(notes[0][2]))
    depth = np.zeros(count)
    for start, end, pitch in notes:
        midi[max(start - 20, 0) :] = pitch + freedom * rng.normal(0, 0.15)
        age = np.arange(len(midi[start:end]))
        scoop = freedom * rng.normal(-0.5, 0.9)
        midi[start:end] += scoop * np.exp(-age / rng.uniform(20, 110))
        midi[start:end] += freedom * rng.normal(-0.3, 0.8) * np.exp(-age[::-1] / 40)
        depth[start:end] = np.minimum(age / rng.uniform(50, 600), 1)
    speed = rng.uniform(4.5, 7) * (1 + 0.06 * wander(rng, count, 400))
    vibrato = np.sin(2 * np.pi * np.cumsum(speed) / 1000) * smooth(depth, 60)
    drift = 0.1 * wander(rng, count, 250) + 0.06 * wander(rng, count, 50)
    glide = smooth(midi, 2 + freedom * rng.uniform(40, 160))
    bend: Signal = drift + log_uniform(rng, 0.05, 1.3) * vibrato
    return glide + freedom * bend


def singer(rng: Random, frames: int, notes: Notes) -> Stem:
    count = 10 * frames
    plan, wordy, last = Articulation(rng, count), rng.uniform(0.1, 0.9), 0
    for start, end, _ in notes:
        plan.pause(last, start)
        plan.vowel(start, end, rng.normal(0, 3))
        if rng.random() < wordy:
            plan.consonant(max(start - int(rng.integers(40, 130)), 0), start)
        last = end
    midi = contour(rng, notes, count, rng.uniform(0.5, 1.2))
    stem = utter(rng, plan, midi, log_uniform(rng, 0.1, 0.9))
    stem.samples *= per_sample(gain(2 * wander(rng, count, 300)))
    return stem
