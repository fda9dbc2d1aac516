# SPDX-License-Identifier: LGPL-2.1-or-later
"""The programs in examples/, on sounds whose answers are known."""

import os
import re
import shutil
import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np
from scipy.io import wavfile
from workspace import BUILD, SOURCE, SPEECH, Workspace, needs_introspection

PROGRAMS = BUILD / "examples"
SCRIPTS = SOURCE / "examples"
AWKWARD = "-a 'b' \"c\" ! \\d é.wav"
RATE = 16000
SHARP_A3 = 220 * 2 ** (20 / 1200)


def numbers(text):
    rows = [re.findall(r"[-+]?\d+\.?\d*", line) for line in text.splitlines()]
    return np.array(rows, float)


class Programs(Workspace):
    def setUp(self):
        super().setUp()
        phase = 2 * np.pi * SHARP_A3 * np.arange(RATE) / RATE
        tone = sum(0.4 / k * np.cos(k * phase) for k in range(1, 6))
        self.tone = self.folder / AWKWARD
        wavfile.write(self.tone, RATE, tone.astype(np.float32))

    def test_library(self):
        rows = numbers(self.call(PROGRAMS / "library").stdout)
        self.assertEqual(len(rows), 10)
        for time, frequency, slope, amplitude in rows[2:-1]:
            self.assertAlmostEqual(frequency, 440 + 100 * time, delta=0.1)
            self.assertAlmostEqual(slope, 100, delta=3)
            self.assertAlmostEqual(amplitude, 0.5, delta=0.005)

    def test_read_metas(self):
        rows = numbers(self.call(PROGRAMS / "read-metas", self.tone).stdout)
        np.testing.assert_allclose(rows[:, 0], np.arange(200) * 0.005)
        np.testing.assert_allclose(rows[30:-30, 1], SHARP_A3, atol=0.1)
        np.testing.assert_allclose(rows[30:-30, 2], 0.4, atol=0.005)

    def test_tuner_on_a_file(self):
        lines = self.call(PROGRAMS / "tuner", self.tone).stdout.splitlines()
        self.assertEqual(len(lines), 10)
        for line in lines[1:-2]:
            self.assertRegex(line, r"A3 +-{10}\|---#-{6} \+(19|20)\.\d cents")

    def test_tuner_without_a_microphone(self):
        """With no device plugin to find, autoaudiosrc gives live silence."""
        for plugin in "coreelements", "autodetect", "audiotestsrc", "audioconvert":
            report = self.call("gst-inspect-1.0", "--plugin", plugin).stdout
            path = Path(re.search(r"/\S+\.so", report)[0])
            (self.folder / path.name).symlink_to(path)
        env = os.environ | {
            "GST_PLUGIN_SYSTEM_PATH_1_0": str(self.folder),
            "GST_REGISTRY": str(self.folder / "registry.bin"),
        }
        with subprocess.Popen(
            [PROGRAMS / "tuner"], env=env, stdout=subprocess.PIPE, text=True
        ) as tuner:
            lines = [tuner.stdout.readline() for _ in range(3)]
            tuner.terminate()
        for line in lines:
            self.assertRegex(line, r"s +-{10}\|-{10}$")

    @needs_introspection
    def test_to_numpy_agrees_with_csv(self):
        self.call(sys.executable, SCRIPTS / "to_numpy.py", SPEECH, "out.npz")
        self.launch(
            f"filesrc location={SPEECH} ! wavparse ! sinepartials ! sinepitch"
            " ! tee name=t"
            " t. ! queue ! sineenc format=partials-csv ! filesink location=partials"
            " t. ! queue ! sineenc format=pitch-csv ! filesink location=pitches"
        )
        with np.load(self.folder / "out.npz") as tables:
            for kind in "partials", "pitches":
                table = tables[kind]
                csv = np.genfromtxt(self.folder / kind, delimiter=",", names=True)
                self.assertGreater(len(table), 100)
                for column in table.dtype.names:
                    np.testing.assert_allclose(table[column], csv[column], rtol=1e-6)

    @needs_introspection
    def test_to_numpy_names_bad_files(self):
        self.check_bad_files([sys.executable, SCRIPTS / "to_numpy.py"], ["out.npz"])

    @needs_introspection
    def test_plot(self):
        from matplotlib.image import imread

        self.call(sys.executable, SCRIPTS / "plot.py", self.tone, "out.png")
        red = (imread(self.folder / "out.png")[..., :3] == (1, 0, 0)).all(axis=2)
        self.assertGreater(red.sum(axis=1).max(), 150, "a level line of f0")

    def test_resynthesise(self):
        report = self.call(SCRIPTS / "resynthesise", AWKWARD, AWKWARD + ".out").stdout
        results = self.folder / (AWKWARD + ".out")
        tone, sines, residual = (
            wavfile.read(path)[1]
            for path in (self.tone, results / "sines.wav", results / "residual.wav")
        )
        np.testing.assert_allclose(sines + residual, tone, atol=1e-6)
        self.assertAlmostEqual(
            float(re.search(r"(\S+) dB", report)[1]),
            10 * np.log10(np.sum(tone**2) / np.sum(residual**2)),
            delta=0.1,
        )
        self.assertEqual(len(list(results.iterdir())), 3)

    def check_bad_files(self, before, after=()):
        (self.folder / "notes.txt").write_text("This is not a recording.\n" * 20)
        for name in "notes.txt", "absent.wav":
            with self.subTest(program=before[-1].name, file=name):
                done = self.call(*before, name, *after, status=1)
                self.assertIn(name, done.stderr)

    def test_bad_files_are_named(self):
        self.check_bad_files([PROGRAMS / "read-metas"])
        self.check_bad_files([PROGRAMS / "tuner"])
        self.check_bad_files([SCRIPTS / "resynthesise"], ["results"])
        self.assertEqual(list((self.folder / "results").iterdir()), [])


class SetUp(Workspace):
    """.ci/setup.sh on pretend systems that lack only a compiler."""

    def install(self, tools, status):
        for name in "awk", "cat", "dirname", "env", "sh", "chmod":
            (self.folder / name).symlink_to(shutil.which(name))
        real = ["meson", "ninja", "pkg-config", "gst-launch-1.0", "gst-inspect-1.0"]
        for name, body in (dict.fromkeys(real, "true") | tools).items():
            (self.folder / name).write_text(f"#!/bin/sh\n{body}\n")
            (self.folder / name).chmod(0o755)
        script = 'source "$0"; install_requirements demo'
        command = shutil.which("bash"), "-c", script, SCRIPTS.parent / ".ci/setup.sh"
        return self.call(*command, status=status, env={"PATH": str(self.folder)})

    def test_other_systems_get_a_list(self):
        done = self.install({}, status=1)
        self.assertIn("build-essential", done.stderr)
        self.assertNotIn("meson", done.stderr)

    def test_debian_gets_what_it_lacks(self):
        apt = 'echo "$*" >>log; case $* in *install*) echo : >cc; chmod +x cc; esac'
        done = self.install({"apt-get": apt, "sudo": 'exec "$@"'}, status=0)
        self.assertIn("Installing these packages: build-essential\n", done.stdout)
        self.assertRegex(
            (self.folder / "log").read_text(),
            r"update\n.* install \S+ build-essential\n$",
        )

    def test_nothing_is_installed_needlessly(self):
        self.install({"cc": "true", "apt-get": ": >log", "sudo": ": >log"}, status=0)
        self.assertFalse((self.folder / "log").exists())


if __name__ == "__main__":
    unittest.main()
