# SPDX-License-Identifier: LGPL-2.1-or-later
"""examples/corpus, on this machine's cores."""

import os
import shutil
import signal
import subprocess
import time
import unittest

from workspace import SOURCE, Workspace

CORPUS = SOURCE / "examples/corpus"
TRUMPET = "/usr/share/sounds/sound-icons/trumpet-12.wav"
PITCH = "sinepitch ! sineenc format=pitch-csv"
SLOW = "identity sleep-time=2000000 ! " + PITCH
NAMES = [
    "plain.wav",
    "-n.wav",
    "a 'b' \"c\" ! \\d.wav",
    "$(touch oops); `touch oops` *.wav",
    "{} {.} {= 1 =} ::: é.wav",
    "two\nlines.wav",
    os.fsdecode(b"latin\xe9.wav"),
    "deep/er/plain.wav",
]


class Corpus(Workspace):
    def setUp(self):
        super().setUp()
        self.source = self.folder / "in {} 'put"
        self.results = self.source / "out {.}"
        self.env = {"PARALLEL_HOME": str(self.folder)}

    def add(self, *names):
        for name in names:
            (self.source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(TRUMPET, self.source / name)

    def command(self, elements):
        return [CORPUS, self.source, self.results, ".csv", elements, "--jobs", "2"]

    def run_corpus(self, status=0):
        return self.call(*self.command(PITCH), status=status, env=self.env)

    def list_results(self):
        files = (path for path in self.results.rglob("*") if path.is_file())
        return {str(path.relative_to(self.results)): path for path in files}

    def assert_whole(self, names):
        self.launch(
            f"filesrc location={TRUMPET} ! wavparse ! {PITCH} ! filesink location=alone"
        )
        results = self.list_results()
        self.assertCountEqual(results, [name + ".csv" for name in names])
        for path in results.values():
            self.assertEqual(path.read_text(), (self.folder / "alone").read_text())

    def test_a_cut_analysis_file_fails(self):
        self.source.mkdir()
        self.launch(
            f"filesrc location={TRUMPET} ! wavparse ! sinepitch ! sineenc"
            " ! filesink location=whole.sdif"
        )
        whole = (self.folder / "whole.sdif").read_bytes()
        (self.source / "whole.sdif").write_bytes(whole)
        (self.source / "cut.sdif").write_bytes(whole[: len(whole) // 2 | 1])
        self.assertRegex(self.run_corpus(status=1).stderr, r"cut\.sdif: ERROR.*cut off")
        self.assertCountEqual(self.list_results(), ["whole.sdif.csv"])

    def test_any_name_and_a_bad_file(self):
        self.add(*NAMES, ".hidden.wav")
        (self.source / "bad.wav").write_text("This is not a recording.\n" * 20)
        report = self.run_corpus(status=1).stderr
        self.assertRegex(report, r"FAILED .*bad\.wav: ERROR.*text file")
        self.assertEqual(report.count("FAILED"), 1)
        self.assert_whole(NAMES)
        self.assertEqual(list(self.folder.rglob("oops")), [])

        made = {path: path.stat().st_mtime_ns for path in self.list_results().values()}
        self.add("bad.wav")
        self.run_corpus()
        self.assert_whole([*NAMES, "bad.wav"])
        self.assertEqual(made, {path: path.stat().st_mtime_ns for path in made})

    def test_resumes_after_ctrl_c(self):
        self.add("a.wav", "b.wav", "c.wav")
        with subprocess.Popen(
            self.command(SLOW),
            env=os.environ | self.env,
            start_new_session=True,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as run:
            while not self.list_results() and run.poll() is None:
                time.sleep(0.02)
            self.assertIn("Another run", self.run_corpus(status=2).stderr)
            os.killpg(run.pid, signal.SIGINT)
            run.communicate()
        self.assertNotEqual(run.returncode, 0)
        self.assertEqual(list(self.results.glob("*.csv")), [])

        (self.results / ".unfinished.killed").write_text("time,voice\n0,")
        self.run_corpus()
        self.assert_whole(["a.wav", "b.wav", "c.wav"])


if __name__ == "__main__":
    unittest.main()
