# SPDX-License-Identifier: LGPL-2.1-or-later
"""How far the gains leave a mixture from its target, in dB.

Three errors are added: that of the waveform, that of the compressed spectrum
(Braun and Tashev, 2021), and that of the loudness in each critical band, which
is what quality follows. In dB they hardly mind a decision that is wholly
wrong already, so a cross-entropy to the ideal mask, weighted by power, is added too.
For speech, so is the correlation of band envelopes that intelligibility follows (Taal
and others, 2011).
"""

from dataclasses import dataclass

import numpy as np

from ..layers import Array

# All chosen.
WAVEFORM, SPECTRUM, LOUDNESS = 1.0, 0.6, 0.4  # the errors' weights
CROSS_ENTROPY = 4.5
TARGET_SHARE = 0.3  # of its weights, as erasing a target is worse than passing noise
LEFT = 0.04  # of the noise's amplitude stays in the target, as `reduction` leaves some
COMPRESSION = 0.15  # the exponent on power
PHASE_SHARE = 0.3  # of the spectrum's error
CRITICAL_BANDS = 24
ADDED_LOUDNESS = 1.5  # to speech, counts so many times as much as lost loudness
INTELLIGIBILITY = 20.0
ENVELOPE_FRAMES = 24  # 384 ms at the default window
THIRD_OCTAVES = 150 * 2 ** (np.arange(15) / 3)  # Hz
SILENT = 1e-3  # of the target's mean power: a frame that the correlation leaves out

# An error far under these shares of the scene's own size no longer counts.
ENOUGH_UNDER_TARGET, ENOUGH_UNDER_NOISE = 2e-4, 0.01
ENOUGH_SPECTRUM, ENOUGH_LOUDNESS = 3e-3, 1e-3

DB = float(10 / np.log(10))


@dataclass
class Reference:
    """What the loss needs of a scene. Powers are shares of its mean frame's."""

    powers: Array  # [frame, mixture | cross | target | share | ideal gain, cell]
    floors: Array  # of the three errors
    speech: float  # the target's mean power if it is speech, and otherwise 0


class Loss:
    def __init__(self, edges: Array):
        """`edges` are the cells' at the default window, in Hz."""
        centres, self.widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        barks = 6 * np.arcsinh(np.maximum(edges, 0) / 600)
        places = (barks[1:] + barks[:-1]) / 2 * (CRITICAL_BANDS - 1) / barks[-1]
        distances = np.abs(places[:, None] - np.arange(CRITICAL_BANDS))
        audible = (np.clip(centres / 100, 0.1, 1) ** 2)[:, None]
        self.bands = (audible * np.maximum(1 - distances, 0)).astype(np.float32)
        # Each Bark counts alike, and its cells' powers are taken per hertz.
        per_hertz = self.widths ** (-2 * COMPRESSION)
        self.cell_weights = (np.diff(barks) * per_hertz).astype(np.float32)
        thirds = np.abs(3 * np.log2(centres.clip(1)[:, None] / THIRD_OCTAVES)) < 0.5
        self.thirds = thirds.astype(np.float32)
        self.least = (1e-12 * self.widths).astype(np.float32)

    def loudness(self, power: Array) -> tuple[Array, Array]:
        """The critical bands' powers, and those compressed."""
        bands = (power.reshape(-1, power.shape[-1]) @ self.bands) + np.float32(1e-8)
        bands = bands.reshape(*power.shape[:-1], -1)
        return bands, bands ** np.float32(0.25)

    def decorrelation(
        self, output: Array, target: Array, least: float
    ) -> tuple[float, Array]:
        """One less the envelopes' mean correlation, and its gradient on `output`."""
        shape = -1, ENVELOPE_FRAMES, len(THIRD_OCTAVES)
        active = (target.sum(axis=1) > least).astype("f4").reshape(*shape[:2], 1)
        counts = active.sum(axis=1, keepdims=True)
        heard, wanted = (
            np.sqrt(power @ self.thirds + np.float32(1e-5 * least)).reshape(shape)
            for power in (output, target)
        )
        x, y = (
            active * (e - (active * e).sum(axis=1, keepdims=True) / counts.clip(1))
            for e in (heard, wanted)
        )
        xx, yy = (
            (e * e).sum(axis=1, keepdims=True) + np.float32(0.02 * least)
            for e in (x, y)
        )
        xy, norms = (x * y).sum(axis=1, keepdims=True), np.sqrt(xx * yy)
        shares = counts / np.float32(heard.size)
        slopes = shares * (x * xy / xx - y) / (2 * norms * heard)
        gradient = slopes.reshape(len(output), -1) @ self.thirds.T
        return float(np.sum(shares * (1 - xy / norms))), gradient

    def refer(self, powers: Array, is_speech: bool) -> Reference:
        powers = powers / np.float32(powers[:, 0].sum(axis=1).mean() + 1e-30)
        mixture, cross, target = powers.transpose(1, 0, 2)
        noise = (mixture - 2 * cross + target).sum(axis=1).mean()
        share = target / np.float32(target.sum(axis=1).mean() + 1e-3)
        share = TARGET_SHARE * share + (1 - TARGET_SHARE) * mixture
        ideal = np.clip(cross / (mixture + self.least), 0, 1)
        sample = mixture[::4]
        floors = [
            ENOUGH_UNDER_TARGET * target.sum(axis=1).mean()
            + ENOUGH_UNDER_NOISE * max(noise, 0),
            ENOUGH_SPECTRUM * np.mean(sample ** (2 * COMPRESSION) @ self.cell_weights),
            ENOUGH_LOUDNESS * np.mean(np.sum(self.loudness(sample)[1] ** 2, axis=1)),
        ]
        target *= (1 - LEFT) ** 2
        target += 2 * LEFT * (1 - LEFT) * cross + LEFT**2 * mixture
        np.maximum(target, 0, out=target)
        cross *= 1 - LEFT
        cross += LEFT * mixture
        powers = np.stack([mixture, cross, target, share, ideal], axis=1)
        speech = is_speech * float(target.sum(axis=1).mean())
        return Reference(powers, np.float32(1e-9) + np.array(floors, "f4"), speech)

    def __call__(self, gains: Array, reference: Reference) -> tuple[float, Array]:
        """Of one example, [frame, cell]: the loss and its gradient."""
        mixture, cross, target, share, ideal = reference.powers.transpose(1, 0, 2)
        g = LEFT + (1 - LEFT) * gains
        scaled = g * mixture
        output = g * scaled
        waveform = np.sum(output - 2 * g * cross + target, dtype=float)
        to_waveform = 2 * (scaled - cross)

        heard, wanted = output + self.least, target + self.least
        cosine = g * cross / (np.sqrt(heard) * np.sqrt(wanted))
        agreement = 1 - PHASE_SHARE * (1 - cosine) * (target > 100 * self.least)
        a, b = (np.exp(COMPRESSION * np.log(x)) for x in (heard, wanted))
        spectrum = np.sum((a * a + b * b - 2 * a * b * agreement) @ self.cell_weights)
        to_spectrum = (a - b * agreement) * a * scaled / heard
        to_spectrum *= 4 * COMPRESSION * self.cell_weights

        bands, loud = self.loudness(output)
        excess = loud - self.loudness(target)[1]
        added = (excess > 0) & bool(reference.speech)
        weighted = np.where(added, ADDED_LOUDNESS * excess, excess)
        to_loudness = ((weighted * loud / bands) @ self.bands.T) * scaled

        errors = np.array([waveform, spectrum, np.vdot(weighted, excess)]).clip(0)
        errors += len(gains) * reference.floors
        weights = DB * np.array([WAVEFORM, SPECTRUM, LOUDNESS])
        slopes = ((1 - LEFT) * weights / errors).astype(np.float32)
        gradient = slopes[0] * to_waveform
        gradient += slopes[1] * to_spectrum
        gradient += slopes[2] * to_loudness
        loss = float(weights @ np.log(errors / (len(gains) * reference.floors)))

        if reference.speech:
            miss, slope = self.decorrelation(output, target, SILENT * reference.speech)
            loss += INTELLIGIBILITY * miss
            gradient += 2 * (1 - LEFT) * INTELLIGIBILITY * slope * scaled

        p, weight = gains.clip(1e-6, 1 - 1e-6), CROSS_ENTROPY / len(gains)
        entropy = -np.vdot(share, ideal * np.log(p) + (1 - ideal) * np.log(1 - p))
        gradient += weight * share * (p - ideal) / (p - p * p)
        return float(loss + weight * entropy), gradient
