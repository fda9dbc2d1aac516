#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Scores the elements, or another program, on recordings with known answers.

Run it where gst-launch-1.0 finds the plugin. docs/benchmarks.md says what each suite
measures, what it needs, and which recordings go where in the folder.
"""

import argparse
import sys
import tempfile
from pathlib import Path

try:
    from suites import mixtures, partials, pitch, timing, transform
    from suites.system import BenchError, System
except ModuleNotFoundError as error:
    sys.exit(f"{error}. docs/benchmarks.md lists the packages to install.")

SUITES = {
    "partials": partials.partials,
    "resynth": partials.resynth,
    "notes": partials.notes,
    "pitch": pitch.pitch,
    "multipitch": pitch.multipitch,
    "melody": pitch.melody,
    "transcribe": pitch.transcribe,
    "separate": mixtures.separate,
    "masks": mixtures.masks,
    "enhance": mixtures.enhance,
    "transform": transform.transform,
    "stored": transform.stored,
    "speed": timing.speed,
}


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=[*SUITES, "all"])
    parser.add_argument(
        "folder", nargs="?", type=Path, help="the recordings; `partials` needs none"
    )
    parser.add_argument("--seed", type=int, default=1, help="of scenes and mixtures")
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument(
        "--set", default="", help="properties of the first element: 'method=reassign'"
    )
    subject.add_argument(
        "--command", help="another program to score: 'denoise {in} {out}'"
    )
    args = parser.parse_intermixed_args(arguments)

    if args.folder is None and args.suite != "partials":
        parser.error(f"{args.suite} needs a folder of recordings")
    if args.folder is not None and not args.folder.is_dir():
        parser.error(f"{args.folder} is not a folder")
    if args.suite in ("masks", "speed", "all") and (args.set or args.command):
        parser.error(f"{args.suite} takes neither --set nor --command")
    return args


def score(args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        system = System(Path(scratch), args.command, args.set)
        for suite in SUITES if args.suite == "all" else [args.suite]:
            if args.suite == "all":
                print(f"--- {suite}")
            for name, value in SUITES[suite](system, args.folder, args.seed):
                print(f"{name:28} {value:8.3f}", flush=True)


def main(arguments: list[str]) -> None:
    try:
        score(parse_arguments(arguments))
    except (BenchError, ModuleNotFoundError) as error:
        sys.exit(f"{error}\nSee docs/benchmarks.md.")


if __name__ == "__main__":
    main(sys.argv[1:])
