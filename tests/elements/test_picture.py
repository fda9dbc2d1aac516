"""examples/picture.sh makes the README's picture."""

import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from matplotlib.image import imread

ROOT = Path(__file__).resolve().parents[2]


class Picture(unittest.TestCase):
    def test_is_one_png_like_that_in_the_docs(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / 'a "new" picture.png'
            subprocess.run([ROOT / "examples/picture.sh", path], check=True)
            self.assertEqual(path.read_bytes().count(b"IEND"), 1)
            made = imread(path)
        kept = imread(ROOT / "docs/sinescope.png")
        self.assertEqual(made.shape, kept.shape)
        self.assertLess(np.mean(np.abs(made - kept)), 0.01)


if __name__ == "__main__":
    unittest.main()
