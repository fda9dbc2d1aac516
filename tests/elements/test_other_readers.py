# SPDX-License-Identifier: LGPL-2.1-or-later
"""Our files in Praat, loristrck and mido, and theirs in sinedec.

A case is skipped if its program is not installed.
"""

import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np

SPEECH = (
    "filesrc location=/usr/share/sounds/alsa/Front_Center.wav ! wavparse"
    " ! audioconvert ! audio/x-raw,format=F32LE"
)

# A3, a rest and C4 in the first voice, over a second that is 30 cents above E2.
E2 = 440 * 2 ** ((40.3 - 69) / 12)
DUET = "".join(
    f"{k / 100}\t{220 if k < 40 else 0 if k < 50 else 261.6256}\t{E2}\n"
    for k in range(100)
)

PRAAT_READS = """
Read from file: "out.PitchTier"
n = Get number of points
end = Get end time
first = Get value at time: 0.2
last = Get value at index: n
writeInfoLine: n, " ", end, " ", first, " ", last
"""

PRAAT_WRITES = """
Create PitchTier: "tier", 0, 2
Add point: 0.25, 110.5
Add point: 1.5, 220.125
Save as text file: "1"
Save as short text file: "2"
Save as PitchTier spreadsheet file: "3"
Save as headerless spreadsheet file: "4"
"""

PRAAT_TABULATES = """
Create PitchTier: "tier", 0, 2
Add point: 0.25, 110.5
Add point: 1.5, 220.125
Down to TableOfReal: "Hertz"
Save as headerless spreadsheet file: "5"
To Table: "rowLabel"
Save as comma-separated file: "6"
Save as semicolon-separated file: "7"
listing$ = List: "yes"
writeFile: "8", listing$
"""

LORIS_READS = """
import json, loristrck
partials, _ = loristrck.read_sdif("out.sdif")
print(json.dumps([p[:, :4].tolist() for p in partials if len(p)]))
"""

LORIS_WRITES = """
import importlib.util  # loristrck uses it without importing it
import loristrck, numpy as np
def chirp(times, start, slope):
    phase = 2 * np.pi * (start + slope * times / 2) * times % (2 * np.pi)
    columns = times, start + slope * times, 0.25 + 0 * times, phase, 0 * times
    return np.column_stack(columns)
partials = [
    chirp(np.linspace(0, 0.5, 51), 440, 100),
    chirp(np.linspace(0, 0.5, 38), 1000, -200),
]
loristrck.write_sdif(partials, "out.sdif", fmt="RBEP")
"""

MIDO_READS = """
import json, mido
print(json.dumps([m.dict() for m in mido.MidiFile("out.mid", charset="utf-8")]))
"""


class OtherReaders(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        (self.folder / "duet.txt").write_text(DUET)

    def call(self, *command, env=None):
        done = subprocess.run(
            command, cwd=self.folder, env=env, capture_output=True, text=True
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def launch(self, line):
        self.call("gst-launch-1.0", "-q", *line.split())

    def call_other(self, *command):
        """Runs a program that is not ours, so without our sanitizers."""
        return self.call(*command, env=os.environ | {"LD_PRELOAD": ""})

    def praat(self, script):
        if not shutil.which("praat"):
            self.skipTest("Praat is not installed")
        (self.folder / "script.praat").write_text(script)
        return self.call_other("praat", "--no-pref-files", "--run", "script.praat")

    def python(self, module, script):
        """Runs the script in the first Python on the path that has the module."""
        probe = f"import importlib.util as u; print(bool(u.find_spec('{module}')))"
        for folder in os.get_exec_path():
            python = shutil.which("python3", path=folder)
            if python and self.call_other(python, "-c", probe).strip() == "True":
                return self.call_other(python, "-c", script)
        self.skipTest(f"{module} is not installed")

    def table(self, name):
        return np.loadtxt(self.folder / name, delimiter=",", skiprows=1, ndmin=2)

    def test_praat_reads_pitchtier(self):
        self.launch(
            "filesrc location=duet.txt ! sinedec ! sineenc"
            " ! filesink location=out.PitchTier"
        )
        self.assertEqual(
            self.praat(PRAAT_READS).split(), ["90", "1", "220", "261.6256"]
        )

    def test_we_read_every_text_form_of_praat(self):
        self.praat(PRAAT_WRITES + PRAAT_TABULATES)
        for name in "12345678":
            self.launch(
                f"filesrc location={name} ! sinedec ! sineenc ! filesink location=out"
            )
            points = self.table("out")[:, [0, 2]].tolist()
            self.assertEqual(points, [[0.25, 110.5], [1.5, 220.125]])

    def test_loris_reads_sdif(self):
        self.launch(
            f"{SPEECH} ! sinepartials method=reassign hop-ms=5 ! tee name=t"
            " t. ! queue ! sineenc ! filesink location=out.sdif"
            " t. ! queue ! sineenc ! filesink location=out.csv"
        )
        partials = json.loads(self.python("loristrck", LORIS_READS))
        theirs = np.array(sorted(point for partial in partials for point in partial))
        ours = np.array(sorted(self.table("out.csv")[:, [0, 2, 3, 4]].tolist()))
        self.assertGreater(len(ours), 1000)
        rows = {(round(t * 200), track) for t, track in self.table("out.csv")[:, :2]}
        births = [row for row in rows if (row[0] - 1, row[1]) not in rows]
        self.assertEqual(len(partials), len(births))
        np.testing.assert_allclose(theirs, ours, rtol=1e-12)

    def test_loris_reads_the_partials_beside_noise(self):
        self.launch(
            f"{SPEECH} ! sinepartials method=reassign noise=true ! tee name=t"
            " t. ! queue ! sineenc ! filesink location=out.sdif"
            " t. ! queue ! sineenc ! filesink location=out.csv"
        )
        partials = json.loads(self.python("loristrck", LORIS_READS))
        theirs = np.array(sorted(point for partial in partials for point in partial))
        ours = np.array(sorted(self.table("out.csv")[:, [0, 2, 3, 4]].tolist()))
        self.assertGreater(len(ours), 1000)
        np.testing.assert_allclose(theirs, ours, rtol=1e-7)

    def test_we_play_rbep_of_loris(self):
        self.python("loristrck", LORIS_WRITES)
        self.launch("filesrc location=out.sdif ! decodebin ! filesink location=sound")
        t = np.arange(21000) / 44100
        wanted = sum(
            0.25 * np.cos(2 * np.pi * (start + slope * t / 2) * t)
            for start, slope in ((440, 100), (1000, -200))
        )
        played = np.fromfile(self.folder / "sound", np.float32)[: len(t)]
        self.assertLess(np.abs(played - wanted).max(), 1e-3)

    def test_mido_reads_midi(self):
        self.launch(
            "filesrc location=duet.txt ! sinedec ! taginject tags=title=Duet"
            " ! sineenc ! filesink location=out.mid"
        )
        messages = json.loads(self.python("mido", MIDO_READS))
        times = np.cumsum([m["time"] for m in messages]).round(6)
        notes = [
            (time, m["type"], m["channel"], m["note"])
            for time, m in zip(times, messages, strict=True)
            if "note" in m
        ]
        wanted = [
            (0, "note_on", 0, 57),
            (0, "note_on", 1, 40),
            (0.4, "note_off", 0, 57),
            (0.5, "note_on", 0, 60),
            (1, "note_off", 0, 60),
            (1, "note_off", 1, 40),
        ]
        self.assertEqual(notes, wanted)
        bends = [m["pitch"] for m in messages if "pitch" in m and m["channel"] == 1]
        self.assertEqual(bends, [round(8192 * 0.3 / 2)])
        self.assertEqual(messages[0]["name"], "Duet")


if __name__ == "__main__":
    unittest.main()
