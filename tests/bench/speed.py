#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Times the elements beside their peers, in turns, and prints ratios of CPU time.

Run it with GST_PLUGIN_PATH=BUILD/gst. It needs aubio-tools, praat, rubberband-cli and
sox from Debian; Loris is timed too if loristrck and soundfile from PyPI are there.
Each recording is repeated or cut to an equal share of the length asked for.
"""

import argparse
import os
import re
import subprocess
import tempfile
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from suites.timing import (
    CHAINS,
    QUIET,
    RATE,
    Cost,
    launch,
    launching,
    least,
    peer_jobs,
    run,
)

LEVELS = ["plain", "vector", "avx2", "avx512"]
# OpenBLAS's idle threads spin once it is loaded, for longer than a short run lasts.
NO_POOL = ["env", "OPENBLAS_NUM_THREADS=1"]
REASSIGN = f"sinepartials {QUIET} method=reassign"
SECOND_PEERS = {"partials": "Loris", "pitch": "Praat"}
PRAAT_SCRIPT = """\
form Pitch
  sentence path
endform
Read from file: path$
To Pitch (ac): 0.01, 55, 15, "no", 0.03, 0.45, 0.01, 0.35, 0.14, 1000
"""


def separate(voices):
    pads = "".join(f" s.src_{v} ! fakesink async=false" for v in range(1, voices))
    return f"sineseparate name=s voices={voices}{pads} s.src_0"


def make_input(recordings, path, seconds, rate=RATE):
    parts = [path.with_name(f"part{i}.wav") for i in range(len(recordings))]
    for recording, part in zip(recordings, parts, strict=True):
        share = f"repeat 9999 trim 0 {seconds / len(parts):f} channels 1 rate {rate}"
        run(["sox", "-V1", recording, "-b", "16", part, *share.split(), "norm", "-9"])
    run(["sox", "-V1", *parts, path])
    return path


def time_loris(path):
    """Loris is timed inside this process, so that it pays for no start-up."""
    import loristrck
    import soundfile

    samples = soundfile.read(path)[0]
    lobe = 8 * RATE / 2047  # Hz
    start = time.process_time()
    loristrck.analyze(samples, RATE, lobe / 4, lobe, hoptime=0.005)
    return Cost(time.process_time() - start, 0, 0)


def compare_with_peers(path, args):
    script = path.with_name("pitch.praat")
    script.write_text(PRAAT_SCRIPT)
    chains = {name: chain for name, (chain, _) in CHAINS.items()}
    jobs = {
        **peer_jobs(path),
        "Praat": partial(run, ["praat", "--run", script, path]),
        **({"Loris": partial(time_loris, path)} if find_spec("loristrck") else {}),
        **launching(path, chains),
    }
    cpu = {name: cost.cpu for name, cost in least(jobs, args.repeats).items()}
    print("| At the defaults | Times real time | Time, as a multiple of a peer's |")
    print("|---|---|---|")
    for name, (chain, peer) in CHAINS.items():
        peers = [p for p in (peer, SECOND_PEERS.get(name)) if p in cpu]
        ratios = ", ".join(f"{cpu[name] / cpu[p]:#.2g} of {p}" for p in peers)
        line = chain.replace(f" {QUIET}", "")
        print(f"| `{line}` | {args.seconds / cpu[name]:.0f} | {ratios} |")


def other_chains():
    methods = ["reassign", "peak", "stft-fit", "neural", "vocoder"]
    return {
        **{method: f"sinepartials {QUIET} method={method}" for method in methods},
        "sinepitch, 4 voices": f"sinepitch {QUIET} voices=4",
        "sineseparate, 4 voices": separate(4),
    }


def time_others(path, args):
    for name, cost in least(launching(path, other_chains()), args.repeats).items():
        print(f"{name:26}{args.seconds / cost.cpu:7.1f} x real time")


def run_twice_at_once(command):
    """What the machine itself gains from a second core."""
    start = time.perf_counter()
    with subprocess.Popen(command):
        run(command)
    return Cost(0, time.perf_counter() - start, 0)


def time_threads(path, args):
    for name in ("partials", "pitch"):
        chain = CHAINS[name][0]
        jobs = launching(path, {n: f"{chain} n-threads={n}" for n in (1, 2)})
        jobs["pair"] = partial(run_twice_at_once, launch(path, chain))
        costs = least(jobs, args.repeats)
        gain = costs[1].wall / costs[2].wall
        ceiling = 2 * costs[1].wall / costs["pair"].wall
        print(f"{name:26}{gain:7.2f} x on two threads{ceiling:7.2f} x in two runs")


def has_level(level, path):
    """The library says so when it ignores a level that the processor lacks."""
    command = ["env", f"SINEMODEL_CPU={level}", *launch(path, REASSIGN)]
    return b"SINEMODEL_CPU" not in subprocess.check_output(
        command, stderr=subprocess.STDOUT
    )


def time_levels(path, args):
    short = make_input([path], path.with_name("short.wav"), args.seconds / 10)
    levels = [level for level in LEVELS if has_level(level, short)]
    print(f"{'times as fast as plain C':26}", *(f"{level:>7}" for level in levels))
    for name, (chain, _) in CHAINS.items():
        jobs = {
            level: partial(
                run, ["env", f"SINEMODEL_CPU={level}", *launch(short, chain)]
            )
            for level in levels
        }
        costs = least(jobs, args.repeats)
        gains = (costs["plain"].cpu / cost.cpu for cost in costs.values())
        print(f"{name:26}", *(f"{gain:7.1f}" for gain in gains))


def time_growth(path, args):
    def cut(seconds, rate=RATE):
        name = f"{seconds}-{rate}.wav"
        return make_input([short], path.with_name(name), seconds, rate)

    def grown(name, *cases):
        """Each case is an input and a chain. Its start-up is taken from its time."""
        jobs = {}
        for i, (recording, chain) in enumerate(cases):
            jobs[i] = partial(run, NO_POOL + launch(recording, chain))
            jobs[i, "start"] = partial(run, NO_POOL + launch(moment, chain))
        costs = least(jobs, args.repeats)
        small, large = (costs[i].cpu - costs[i, "start"].cpu for i in (0, 1))
        print(
            f"{name:50}{large / small:5.1f} x the time,"
            f"{costs[1].memory - costs[0].memory:+6.1f} MiB"
        )

    seconds = args.seconds / 4
    short = make_input([path], path.with_name("short.wav"), seconds)
    moment, long, fast = cut(0.01), cut(10 * seconds), cut(seconds, 4 * RATE)
    chains = ["sinepartials", "sinepitch", "sineenhance", separate(2)]
    for chain in [
        *chains,
        f"{REASSIGN} ! sinesynth",
        f"{REASSIGN} ! sineenc format=spear",
        f"{REASSIGN} ! sineenc format=sdif ! sinedec",
        "sinescope ! video/x-raw,width=640,height=360,framerate=25/1",
    ]:
        name = re.findall(r"sine\w+", chain)[-1]
        grown(f"{name}: 10 x the length", (short, chain), (long, chain))
    for chain in chains:
        grown(f"{chain.split()[0]}: 4 x the rate", (short, chain), (fast, chain))
    for name, small, large in [
        (
            "sinepartials: 50 to 500 partials",
            "sinepartials max-partials=50",
            "sinepartials max-partials=500",
        ),
        ("sinepitch: 2 to 4 voices", "sinepitch voices=2", "sinepitch voices=4"),
        ("sineseparate: 2 to 4 voices", separate(2), separate(4)),
    ]:
        grown(name, (short, small), (short, large))


def time_live(path, args):
    music = make_input([path], path.with_name("live.wav"), 20, 48000)
    run(["sox", music, "-t", "f32", music.with_suffix(".f32")])
    program = (
        Path(os.environ["GST_PLUGIN_PATH"].split(":")[0]).parent
        / "tests"
        / "bench-live"
    )
    subprocess.run([program, music.with_suffix(".f32")], check=True)


# Peers come last: they swell this process, and a child's peak memory starts at
# its parent's.
PARTS = {
    "others": time_others,
    "threads": time_threads,
    "levels": time_levels,
    "growth": time_growth,
    "live": time_live,
    "peers": compare_with_peers,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="*", help="default: those of sound-icons")
    parser.add_argument("--part", choices=PARTS, action="append", help="default: peers")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    recordings = args.recordings or sorted(
        Path("/usr/share/sounds/sound-icons").glob("*.wav")
    )
    if not recordings:
        parser.error("name some recordings, or install sound-icons")

    with tempfile.TemporaryDirectory() as folder:
        path = make_input(recordings, Path(folder) / "in.wav", args.seconds)
        for part in (p for p in PARTS if p in (args.part or ["peers"])):
            print(f"--- {part}", flush=True)
            PARTS[part](path, args)


if __name__ == "__main__":
    main()
