# SPDX-License-Identifier: LGPL-2.1-or-later
"""The training of the pitch networks, from recordings to the library's inference."""

import ctypes
import sys
import unittest

import numpy as np
import soundfile
from workspace import BUILD, SOURCE, SPEECH, Workspace

sys.path.insert(0, str(SOURCE / "estimators"))
from training import weights
from training.command import MODULE
from training.pitch import material, model, scenes, tasks
from training.pitch.probe import Probe
from training.pitch.stems import hertz

PROBE = Probe(ctypes.CDLL(BUILD / MODULE))
TRAIN = sys.executable, SOURCE / "estimators/training/train"


def shipped(name):
    return (weights.FOLDER / f"pitch-{name}.bin").read_bytes()


class PitchTraining(Workspace):
    sources = None

    def write_recordings(self):
        rng, t = np.random.default_rng(1), np.arange(16000) / 8000
        sounds = {
            "speech": soundfile.read(SPEECH),
            "backings": (0.3 * np.sin(2 * np.pi * 330 * t) ** 3 * np.exp(-t), 8000),
            "noise": (rng.normal(0, 0.1, len(t)), 8000),
            "rooms": (rng.normal(0, 0.1, 1000) * np.exp(-40 * t[:1000]), 8000),
        }
        for kind, (samples, rate) in sounds.items():
            (self.folder / "in" / kind).mkdir(parents=True)
            soundfile.write(self.folder / "in" / kind / "one.wav", samples, rate)

    def material(self):
        if not PitchTraining.sources:
            self.write_recordings()
            PitchTraining.sources = material.load(
                PROBE, [self.folder / "in"], [], self.folder
            )
        return PitchTraining.sources

    def scene(self, kind, several, seed=1):
        rng = np.random.default_rng(seed)
        scene = scenes.make_scene(rng, self.material(), several, kind)
        scene.settings.hop = 80
        scene.sound.samples = scene.sound.samples[: 2 * tasks.CHUNK * 80]
        return scene

    def test_the_commands_train_and_export(self):
        self.write_recordings()

        names = "pitch-solo-frame", "pitch-solo-context"
        for name in names:
            options = f"--work . --output {name}.bin --batch 1 --steps 2".split()
            done = self.call(*TRAIN, name, "in", "--build", BUILD, *options)
            self.assertRegex(done.stdout, "step 2, .*loss")
        files = [(self.folder / f"{name}.bin").read_bytes() for name in names]
        tone = np.sin(np.arange(4000) / 5) ** 3
        found = PROBE.describe_context(tone, scenes.Settings(1, 50, 1200), *files)
        self.assertGreater(found.logits[found.frequencies > 0].std(), 0.01)

    def test_the_labels_of_every_kind_of_scene_fit_its_sound(self):
        for kind, shares in scenes.KINDS.items():
            scene = self.scene(kind, not shares[0], 3)
            found = PROBE.describe_frames(scene.sound.samples, scene.settings)
            keys = scene.sound.keys[:, : len(found.frequencies)]
            hz = hertz(keys[keys > 0])
            self.assertEqual(len(hz) == 0, kind == "noise_alone", kind)
            right = tasks.judge(scene, found.frequencies)[..., 0] == 1
            self.assertGreaterEqual(right.sum(), 0.6 * len(hz), kind)

    def test_the_library_agrees_with_the_trainer(self):
        for name, kind in ("solo", "song"), ("ensemble", "keyboard"):
            several = name == "ensemble"
            files = shipped(f"{name}-frame"), shipped(f"{name}-context")
            scene = self.scene(kind, several)
            heard = scene.sound.samples, scene.settings

            task = tasks.FrameTask(PROBE, self.material(), several, 2)
            task.network.load(weights.decode(files[0]))
            example = task.prepare(scene)
            streams = [tasks.Stream(example), tasks.Stream(example)]
            found = PROBE.describe_frames(*heard, files[0])
            for start in 0, tasks.CHUNK:
                span = slice(start, start + tasks.CHUNK)
                present = example.present[span]
                self.assert_logits(
                    found.logits[span][present], task.advance(streams)[1][0][present]
                )

            found = PROBE.describe_context(*heard, *files)
            features = found.features[found.frequencies > 0]
            network = model.ContextNetwork(PROBE.library, len(features), 1)
            network.load(weights.decode(files[1]))
            network.features.value[:] = features
            network.forward()
            self.assert_logits(
                found.logits[found.frequencies > 0], network.outputs.value[0, 0, :, :2]
            )

    def assert_logits(self, of_library, of_trainer):
        """The trainer's features are rounded, and the library's logits limited."""
        self.assertGreater(of_library.std(), 1)
        np.testing.assert_allclose(of_library, of_trainer.clip(-8, 8), atol=0.1)

    def test_gradients_match_differences(self):
        task = tasks.FrameTask(PROBE, self.material(), False, 2)
        examples = [task.prepare(self.scene(kind, False)) for kind in ("song", "talk")]
        start = task.initial_parameters()

        def learn(parameters):
            return task.learn(parameters, [tasks.Stream(e) for e in examples])

        # The first layer's passes through all the others.
        gradients = learn(start)[1]
        for name in "first.weights", "path_gru.state.weights", "mix.biases":
            gradient = gradients[name]
            size, step = np.linalg.norm(gradient), np.float32(0.01)
            up, down = (
                learn(start | {name: start[name] + sign * step * gradient / size})[0]
                for sign in (1, -1)
            )
            self.assertAlmostEqual((up - down) / (2 * step * size), 1, 1, name)


if __name__ == "__main__":
    unittest.main()
