# SPDX-License-Identifier: LGPL-2.1-or-later
"""The training of sineseparate's two networks, and their twins in the library."""

import contextlib
import ctypes
import io
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile
from workspace import BUILD, SOURCE, SPEECH

sys.path.insert(0, str(SOURCE / "estimators"))
from training import command, weights
from training.separator import embedding, masks, material, probe

LIBRARY = ctypes.CDLL(BUILD / command.MODULE)
EMBEDDING, MASKS = (weights.FOLDER / f"voice-{n}.bin" for n in ("embedding", "masks"))


def write_recordings(folder):
    rng, t = np.random.default_rng(1), np.arange(32000) / 16000
    sounds = {
        "speech": soundfile.read(SPEECH),
        "music": (0.3 * np.sin(2 * np.pi * 330 * t) ** 3 * np.exp(-t), 16000),
        "noise": (rng.normal(0, 0.1, len(t)), 16000),
        "rooms": (rng.normal(0, 0.1, 2000) * np.exp(-40 * t[:2000]), 16000),
    }
    for kind, (samples, rate) in sounds.items():
        (folder / kind).mkdir()
        soundfile.write(folder / kind / "one.wav", samples, rate)


class Training(unittest.TestCase):
    """Both commands run once, on two scenes, and the tests share what they leave."""

    @classmethod
    def train(cls, model, batch):
        line = f"train {model} {cls.folder} --work {cls.folder} --build {BUILD}"
        line += f" --output {cls.folder / model} --venues 2 --steps 3 --batch {batch}"
        with (
            mock.patch.object(sys, "argv", line.split()),
            mock.patch.object(material, "KINDS", {"turns": 1}),
            mock.patch.object(material, "SCENES_PER_VENUE", 1),
            mock.patch.object(embedding, "VOICES_PER_VENUE", 3),
            contextlib.redirect_stdout(io.StringIO()) as printed,
        ):
            assert command.main() == 0
        return printed.getvalue()

    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        write_recordings(cls.folder)
        cls.printed = cls.train("voice-embedding", 512) + cls.train("voice-masks", 3)
        cls.venue = cls.folder / "separator/0.venue"
        cls.scene = cls.folder / "separator/0.masks/0"

    def assert_gradients_match_differences(self, learn, start, names):
        gradients = learn(start)[1]
        for name in names:
            size = np.linalg.norm(gradients[name])
            step = np.float32(0.005) * gradients[name] / size
            up, down = (
                learn(start | {name: start[name] + sign * step})[0] for sign in (1, -1)
            )
            self.assertAlmostEqual((up - down) / (0.01 * size), 1, 1, name)

    def test_the_commands_write_weights_like_the_library_s(self):
        self.assertRegex(self.printed, "step 3, .*trials wrong.*\nstep 3, .*turns")
        for shipped in EMBEDDING, MASKS:
            made = weights.decode((self.folder / shipped.stem).read_bytes())
            trainer_shapes = {name: matrix.shape for name, matrix in made.items()}
            found = weights.decode(shipped.read_bytes())
            self.assertEqual({n: m.shape for n, m in found.items()}, trainer_shapes)

    def test_the_library_embeds_as_the_trainer_does(self):
        (take,) = material.read(self.venue)
        frames = take.frames()
        probe.embed(LIBRARY, EMBEDDING.read_bytes(), frames)
        found = frames["observations"][take.found]

        network = embedding.EmbeddingNetwork(LIBRARY, len(found))
        network.load(weights.decode(EMBEDDING.read_bytes()))
        means, precisions, shares = network.embed(take.features.astype("f4"))
        evidence = np.stack([means * precisions, precisions], axis=1)
        self.assertGreater(shares[0].std(), 0.05)
        np.testing.assert_allclose(
            [found["weight"], found["speech"]], shares, atol=1e-3
        )
        np.testing.assert_allclose(found["embedding"], evidence, 1e-3, 1e-2)

        a, b = evidence[:50].sum(axis=0) / 100, evidence[-90:].sum(axis=0) / 100
        ratio = embedding.Trials(a[:, None], b[:, None]).ratios.item()
        self.assertAlmostEqual(probe.compare(LIBRARY, a, b), ratio, 2)

    def test_the_library_claims_as_the_trainer_does(self):
        stream = masks.Stream(self.scene)
        network = masks.MaskNetwork(LIBRARY, stream.voices)
        network.load(weights.decode(MASKS.read_bytes()))
        odds = np.concatenate([network.advance([stream])[2][:, 0] for _ in range(2)])
        features = stream.example.features[: len(odds), 0] * np.float32(
            masks.FEATURE_STEP
        )
        found = probe.claim(LIBRARY, MASKS.read_bytes(), features)
        self.assertGreater(np.log(odds[odds > 0]).std(), 1)
        np.testing.assert_allclose(found, odds, rtol=0.03)

    def test_the_embedding_s_gradients_match_differences(self):
        made = embedding.EmbeddingTask(LIBRARY, 512, None, [], [self.venue])

        def learn(parameters):
            figures, gradients = made.learn(
                parameters, np.random.default_rng(0), made.held_out
            )
            return figures["loss"], gradients

        names = "first.weights", "last.weights", "last.biases"
        self.assert_gradients_match_differences(learn, made.initial_parameters(), names)

    def test_the_masks_gradients_match_differences(self):
        made = masks.MaskTask(LIBRARY, 3, [], [])

        def learn(parameters):
            stream = masks.Stream(self.scene)
            stream.frame = 2 * masks.CHUNK
            return made.learn(parameters, [stream])

        names = [f"{layer}.weights" for layer in masks.CLAIMS]
        self.assert_gradients_match_differences(learn, made.initial_parameters(), names)


if __name__ == "__main__":
    unittest.main()
