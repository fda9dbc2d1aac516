# SPDX-License-Identifier: LGPL-2.1-or-later
"""The network that finds notes' onsets: its training, and each kind that it knows."""

import ctypes
import sys
import unittest

import numpy as np
from workspace import BUILD, SOURCE, Workspace

sys.path.insert(0, str(SOURCE / "estimators"))
from training import weights
from training.command import MODULE
from training.notes import performers, probe, task, tracks
from training.notes.material import RATE

LIBRARY = ctypes.CDLL(BUILD / MODULE)
TRAIN = sys.executable, SOURCE / "estimators/training/train"
SHIPPED = (weights.FOLDER / "notes.bin").read_bytes()
FONT = "/usr/share/sounds/sf2/TimGM6mb.sf2"


def perform(kind, seed):
    sound, notes = getattr(performers, kind)(np.random.default_rng(seed))
    return tracks.Labelled(kind, probe.track(LIBRARY, sound, RATE, 1), np.array(notes))


class TrainingNotes(Workspace):
    def test_the_command_learns(self):
        options = "--work work --output out.bin --pieces 1 --steps 80 --batch 128"
        self.call(*TRAIN, "notes", FONT, "--build", BUILD, *options.split())
        made = tracks.load(LIBRARY, [], 1, self.folder / "work/notes")
        (solo,) = (one for one in made if one.kind == "solo")
        found = probe.hear(LIBRARY, (self.folder / "out.bin").read_bytes(), solo.track)
        self.assertGreater(task.f_measure(solo.notes, found), 0.7)

    def test_the_library_agrees_with_the_trainer(self):
        made = task.NoteTask(LIBRARY, [perform("singer", 100)], 64)
        made.network.load(weights.decode(SHIPPED))
        places = made.places[:256:4].copy()
        found = [probe.get_odds(LIBRARY, SHIPPED, made.points, at) for at in places]
        self.assertGreater(np.ptp(found), 0.4)
        np.testing.assert_allclose(found, made.find_odds(places), atol=1e-4)

    def test_new_performances_get_their_notes(self):
        for kind, least in ("singer", 0.75), ("player", 0.85), ("virtuoso", 0.85):
            scores = [
                task.f_measure(one.notes, probe.hear(LIBRARY, SHIPPED, one.track))
                for one in (perform(kind, seed) for seed in (101, 102))
            ]
            self.assertGreater(np.mean(scores), least, kind)


if __name__ == "__main__":
    unittest.main()
