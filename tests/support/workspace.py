# SPDX-License-Identifier: LGPL-2.1-or-later
"""A temporary folder in which a test runs programs."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["SINEMODEL_BUILD_DIR"])
SPEECH = "/usr/share/sounds/alsa/Front_Center.wav"

needs_introspection = unittest.skipUnless(
    "SINEMODEL_INTROSPECTION" in os.environ, "built without introspection"
)


class Workspace(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def call(self, *command, status=0, env=None):
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=os.environ | (env or {}),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
        )
        self.assertEqual(done.returncode, status, done.stdout[-2000:] + done.stderr)
        return done

    def launch(self, line):
        self.call("gst-launch-1.0", "-q", *line.split())
