# SPDX-License-Identifier: LGPL-2.1-or-later
"""Times whole processes, for the suite `speed` and for speed.py.

NumPy is imported late: a child's peak memory starts at its parent's.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial

RATE = 44100
QUIET = "post-messages=false"
# Each of our chains, and the peer that its time is divided by.
CHAINS = {
    "partials": (f"sinepartials {QUIET}", "yinfft"),
    "pitch": (f"sinepitch {QUIET}", "yinfft"),
    "enhance": ("sineenhance", "yinfft"),
    "separate": ("sineseparate", "yinfft"),
    "transpose": (
        f"sinepartials {QUIET} ! sinesynth output=both transpose=3",
        "rubberband",
    ),
}


@dataclass
class Cost:
    cpu: float  # seconds
    wall: float
    memory: float  # MiB at the peak


def run(command):
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        try:
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        except OSError as error:
            sys.exit(f"{command[0]} cannot be run: {error.strerror}.")
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            sys.exit(f"Failed: {' '.join(map(str, command))}\n{log.read()}")
    cpu = usage.ru_utime + usage.ru_stime
    return Cost(cpu, time.perf_counter() - start, usage.ru_maxrss / 1024)


def launch(path, chain):
    line = f"wavparse ! audioconvert ! {chain} ! fakesink"
    return ["gst-launch-1.0", "-q", "filesrc", f"location={path}", "!", *line.split()]


def least(jobs, repeats):
    """Runs the jobs in turns, and keeps the least of each cost."""
    runs = [{name: job() for name, job in jobs.items()} for _ in range(repeats)]
    return {
        name: Cost(
            *(min(getattr(r[name], f) for r in runs) for f in vars(runs[0][name]))
        )
        for name in jobs
    }


def launching(path, chains):
    return {name: partial(run, launch(path, chain)) for name, chain in chains.items()}


def peer_jobs(path):
    out = path.with_name("out.wav")
    yinfft = ["aubiopitch", "-p", "yinfft", "-B", "2048", "-H", "441", "-i", path]
    return {
        "yinfft": partial(run, yinfft),
        "rubberband": partial(run, ["rubberband", "-q", "-3", "-p", "3", path, out]),
    }


def speed(system, data, _seed):
    """CPU time at the defaults over a peer's, on a minute of all the sounds."""
    import numpy as np
    import soundfile

    from . import material

    sounds = [
        material.level(material.read(path, RATE)[: 5 * RATE])
        for path in material.find(data, "sounds/*.flac")
    ]
    share = 60 * RATE // len(sounds)
    path = system.folder / "in.wav"
    soundfile.write(
        path, np.concatenate([np.resize(s, share) for s in sounds]), RATE, "PCM_16"
    )
    jobs = {
        **peer_jobs(path),
        **launching(path, {name: chain for name, (chain, _) in CHAINS.items()}),
    }
    costs = least(jobs, 3)
    for name, (_, peer) in CHAINS.items():
        yield f"{name}/{peer}", costs[name].cpu / costs[peer].cpu
