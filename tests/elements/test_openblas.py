# SPDX-License-Identifier: LGPL-2.1-or-later
"""Only separation loads OpenBLAS, as a broken copy first on the path shows."""

import os
import unittest

from workspace import Workspace


@unittest.skipIf("openblas" in os.environ.get("LD_PRELOAD", ""), "it is preloaded")
class WithoutOpenBlas(Workspace):
    def play(self, chain, status):
        (self.folder / "libopenblas.so.0").touch()
        search = f"{self.folder}:{os.environ.get('LD_LIBRARY_PATH', '')}"
        line = f"gst-launch-1.0 audiotestsrc num-buffers=9 ! {chain} ! fakesink"
        return self.call(*line.split(), status=status, env={"LD_LIBRARY_PATH": search})

    def test_other_elements_work(self):
        self.play("sineenhance ! sinepitch ! sinepartials ! sinesynth", status=0)

    def test_separation_names_the_cause(self):
        # The status with which gst-launch says that the change to PAUSED failed.
        done = self.play("sineseparate", status=255)
        self.assertRegex(done.stderr, "Cannot load OpenBLAS.*libopenblas.so.0")


if __name__ == "__main__":
    unittest.main()
