# SPDX-License-Identifier: LGPL-2.1-or-later
"""The training toolkit, from folders of recordings to the library's inference."""

import ctypes
import sys
import unittest

import numpy as np
import soundfile
from workspace import BUILD, SOURCE, SPEECH, Workspace

sys.path.insert(0, str(SOURCE / "estimators"))
from training import corpus, weights
from training.command import MODULE
from training.enhancer import model, probe, scenes, task
from training.optimiser import Optimiser

LIBRARY = ctypes.CDLL(BUILD / MODULE)
TRAIN = sys.executable, SOURCE / "estimators/training/train"
SHIPPED = weights.FOLDER / "enhancer.bin"


class Training(Workspace):
    def setUp(self):
        super().setUp()
        rng, t = np.random.default_rng(1), np.arange(32000) / 16000
        sounds = {
            "speech": soundfile.read(SPEECH),
            "music": (0.3 * np.sin(2 * np.pi * 330 * t) ** 3 * np.exp(-t), 16000),
            "noise": (rng.normal(0, 0.1, len(t)), 16000),
            "rooms": (rng.normal(0, 0.1, 2000) * np.exp(-40 * t[:2000]), 16000),
        }
        for kind, (samples, rate) in sounds.items():
            (self.folder / "in" / kind).mkdir(parents=True)
            soundfile.write(self.folder / "in" / kind / "one.wav", samples, rate)

    def train(self, steps, *more, status=0):
        options = f"--work work --output out.bin --batch 1 --steps {steps}".split()
        command = *TRAIN, "enhancer", "in", "--build", BUILD, *options, *more
        return self.call(*command, status=status)

    def make_task(self):
        recordings = {
            kind: corpus.load([self.folder / "in"], kind, self.folder / "cache")
            for kind in task.KINDS_OF_RECORDING
        }
        made, rng = (
            task.EnhancerTask(LIBRARY, recordings, 2),
            np.random.default_rng(2),
        )
        drawn = [scenes.make_scene(rng, made.fitted, task.CHUNK) for _ in range(2)]
        return made, [made.prepare(scene) for scene in drawn]

    def test_the_command_trains_resumes_and_exports(self):
        self.assertNotIn("resuming", self.train(2, "--workers", "2").stdout)
        early = (self.folder / "out.bin").read_bytes()
        self.assertRegex(
            self.train(4).stdout, "resuming after step 2\nstep 4, .*speech"
        )
        late = (self.folder / "out.bin").read_bytes()

        features = self.make_task()[1][0].features[: task.CHUNK]
        before, after = (probe.run(LIBRARY, file, features) for file in (early, late))
        self.assertGreater(np.abs(after - before).max(), 0.01)

    def test_it_starts_from_given_weights(self):
        other = weights.FOLDER / "pitch-solo-frame.bin"
        self.assertIn("another model", self.train(1, "--start", other, status=1).stderr)
        self.train(1, "--start", SHIPPED)
        files = SHIPPED, self.folder / "out.bin"
        old, new = (weights.decode(f.read_bytes())["embed.weights"] for f in files)
        self.assertLess(np.std(new - old), 0.2 * np.std(old))

    def test_the_optimiser_lowers_the_loss(self):
        made, examples = self.make_task()
        parameters = made.initial_parameters()
        optimiser, losses = Optimiser(parameters), []
        for _ in range(15):
            loss, gradients = made.learn(parameters, [task.Stream(e) for e in examples])
            optimiser.update(parameters, gradients, 2e-3)
            losses.append(loss)
        self.assertLess(losses[-1], 0.9 * losses[0])

    def test_bad_recordings_are_named(self):
        (self.folder / "in/noise/one.wav").write_text("not audio")
        self.assertIn("cannot read in/noise/one.wav", self.train(1, status=1).stderr)
        (self.folder / "in/noise/one.wav").unlink()
        self.assertIn("no recordings in in/noise", self.train(1, status=1).stderr)
        self.assertFalse((self.folder / "out.bin").exists())

    def test_the_library_agrees_with_the_trainer(self):
        made, examples = self.make_task()
        made.network.load(weights.decode(SHIPPED.read_bytes()))
        streams = [task.Stream(example) for example in examples]
        chunks = [task.advance(made.network, streams).copy() for _ in range(2)]
        for example, gains in zip(
            examples, np.concatenate(chunks).transpose(1, 0, 2), strict=True
        ):
            features = example.features[: len(gains)]
            found = probe.run(LIBRARY, SHIPPED.read_bytes(), features)
            self.assertGreater(gains.std(), 0.05)
            np.testing.assert_allclose(found, gains, atol=1e-3)

    def test_gradients_match_differences(self):
        made, examples = self.make_task()
        start = made.initial_parameters()

        def learn(parameters):
            return made.learn(parameters, [task.Stream(e) for e in examples])

        start["rules.weights"] *= 4
        for name, gradient in learn(start)[1].items():
            size = np.linalg.norm(gradient)
            step = np.float32(0.01 / max(size, 1) ** 0.5)
            up, down = (
                learn(start | {name: start[name] + sign * step * gradient / size})[0]
                for sign in (1, -1)
            )
            self.assertAlmostEqual((up - down) / (2 * step * size), 1, 1, name)

    def test_the_envelopes_correlate_whatever_their_level(self):
        loss, rng = self.make_task()[0].loss, np.random.default_rng(4)
        target, other = rng.exponential(1, (2, task.CHUNK, probe.CELLS))
        self.assertLess(loss.decorrelation(9 * target, target, 0.01)[0], 0.01)
        miss, gradient = loss.decorrelation(other, target, 0.01)
        self.assertAlmostEqual(miss, 1, delta=0.1)
        step = 1e-3 * other * gradient / gradient.std()
        change = loss.decorrelation(other + step, target, 0.01)[0] - miss
        self.assertAlmostEqual(change / np.vdot(step, gradient), 1, 1)

    def test_scenes_are_seeded(self):
        first, second = (self.make_task()[1][0].features for _ in range(2))
        np.testing.assert_array_equal(first, second)

    def test_every_kind_of_target_can_be_made(self):
        sources, rng = self.make_task()[0].fitted, np.random.default_rng(3)
        studio = scenes.Studio(rng, 16000, 49152, sources.rooms)
        mixer = scenes.Mixer(sources, studio, (1000, 6000))
        for kind in scenes.KINDS.keys() - {"nothing", "both"}:
            level = np.std(mixer.target(kind))
            self.assertAlmostEqual(level, 1, delta=0.3, msg=kind)

    def test_weight_files_are_small_and_fit_the_model(self):
        for path in weights.FOLDER.iterdir():
            self.assertLess(path.stat().st_size, 1_000_000)
        self.assertEqual(
            weights.decode(SHIPPED.read_bytes()).keys(),
            model.GainNetwork(LIBRARY, 1, 1).parameters.keys(),
        )


if __name__ == "__main__":
    unittest.main()
