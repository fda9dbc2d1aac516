#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Plot a recording's partial tracks and its pitch.

Usage: plot.py RECORDING OUT.png
"""

import sys

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from to_numpy import Table, analyse


def draw(partials: Table, pitches: Table) -> Figure:
    figure = Figure(figsize=(10, 6), layout="constrained")
    axes = figure.add_subplot(xlabel="Time (s)", ylabel="Frequency (Hz)")

    # A line from each partial to the next one of its track.
    partials = np.sort(partials, order=["track", "time"])
    points = np.column_stack([partials["time"], partials["frequency"]])
    joined = np.flatnonzero(partials["track"][1:] == partials["track"][:-1])
    lines = LineCollection([points[i : i + 2] for i in joined], cmap="viridis_r")
    lines.set_array(20 * np.log10(partials["amplitude"][joined] + 1e-9))
    lines.set_clim(-80, -10)
    axes.add_collection(lines)
    figure.colorbar(lines, label="Amplitude (dBFS)")

    voiced = pitches[pitches["frequency"] > 0]
    axes.plot(voiced["time"], voiced["frequency"], ".", color="red", ms=3, label="f0")
    axes.set_ylim(0, 5000)
    axes.legend(loc="upper right")
    return figure


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        draw(**analyse(sys.argv[1])).savefig(sys.argv[2])
    except OSError as error:
        sys.exit(str(error))
