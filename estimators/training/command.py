# SPDX-License-Identifier: LGPL-2.1-or-later
"""Trains the library's models, or gathers recordings to train them on."""

import argparse
import ctypes
import subprocess
import sys
from pathlib import Path

from . import corpus, gather, trainer, weights
from .enhancer.task import KINDS_OF_RECORDING, EnhancerTask
from .notes import tracks
from .notes.task import NoteTask
from .pitch import tasks as pitch
from .separator import embedding, masks, material

MODULE = "estimators/training/libsinemodel-training.so"


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not positive")
    return int(text)


def run_gather(args: argparse.Namespace) -> None:
    gather.unpack(args.work / "packages")
    gather.gather(args.work / "packages", args.folder)


def add_training_arguments(
    command: argparse.ArgumentParser, model: str, steps: int, batch: int
) -> None:
    """Those that load_module() and train() read."""
    add = command.add_argument
    add("--build", type=Path, default=Path("build"), help="meson's folder")
    add("--output", type=Path, default=weights.FOLDER / f"{model}.bin")
    add("--start", type=Path, help="a weight file to train further")
    add("--steps", type=positive, default=steps)
    add("--rate", type=float, default=trainer.PEAK_RATE, help="of learning, at most")
    add("--batch", type=positive, default=batch, help="examples a worker and step")
    add("--workers", type=positive, default=1, help="processes")
    add("--seed", type=positive, default=1)
    command.set_defaults(model=model)


def load_module(args: argparse.Namespace) -> ctypes.CDLL:
    """It also checks the output's folder, before the slow work starts."""
    if not (args.build / MODULE).exists():
        raise FileNotFoundError(
            f"build the trainer's C first: ninja -C {args.build} {MODULE}"
        )
    if not args.output.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {args.output.parent}")
    return ctypes.CDLL((args.build / MODULE).resolve())


def train(task: trainer.Task, args: argparse.Namespace) -> None:
    checkpoint = args.work / f"{args.model}.checkpoint"
    files = checkpoint, args.output, args.start
    trainer.train(
        task, trainer.Plan(args.steps, args.workers, args.seed, *files, args.rate)
    )


def run_enhancer(args: argparse.Namespace) -> None:
    library = load_module(args)
    recordings = {
        kind: corpus.load(args.recordings, kind, args.work / "cache")
        for kind in KINDS_OF_RECORDING
    }
    train(EnhancerTask(library, recordings, args.batch), args)


def run_notes(args: argparse.Namespace) -> None:
    library = load_module(args)
    made = tracks.load(library, args.files, args.pieces, args.work / "notes")
    train(NoteTask(library, made, args.batch), args)


def run_pitch(args: argparse.Namespace) -> None:
    train(pitch.make_task(load_module(args), args), args)


def run_voice_embedding(args: argparse.Namespace) -> None:
    library = load_module(args)
    sources, venues = material.make(library, args.recordings, args.venues, args.work)
    train(embedding.EmbeddingTask(library, args.batch, sources, *venues), args)


def run_voice_masks(args: argparse.Namespace) -> None:
    library, known = load_module(args), args.embedding.read_bytes()
    venues = material.make(library, args.recordings, args.venues, args.work)[1]
    scenes = (masks.prepare_venues(library, known, paths) for paths in venues)
    train(masks.MaskTask(library, args.batch, *scenes), args)


def add_separator_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("recordings", type=Path, nargs="+", help="as for the enhancer")
    add("--venues", type=positive, default=156, help="rooms, of six scenes each")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument(
        "--work", type=Path, required=True, help="keeps caches and checkpoints"
    )

    command = commands.add_parser("gather", parents=[shared], help=gather.__doc__)
    command.add_argument("folder", type=Path, help="gets speech/, music/ and noise/")
    command.set_defaults(run=run_gather)

    command = commands.add_parser(
        "enhancer", parents=[shared], help="Trains sineenhance's network."
    )
    command.add_argument(
        "recordings",
        type=Path,
        nargs="+",
        help="folders with speech/, music/, noise/ and rooms/",
    )
    add_training_arguments(command, "enhancer", steps=11000, batch=16)
    command.set_defaults(run=run_enhancer)

    for model, (steps, batch) in pitch.PLANS.items():
        command = commands.add_parser(
            model, parents=[shared], help="Trains one of sinepitch's networks."
        )
        command.add_argument(
            "recordings", type=Path, nargs="+", help="as for the enhancer"
        )
        command.add_argument(
            "--fonts", type=Path, nargs="+", default=[], help="General MIDI sound fonts"
        )
        add_training_arguments(command, model, steps, batch)
        command.set_defaults(run=run_pitch)

    command = commands.add_parser(
        "notes", parents=[shared], help="Trains the network that finds notes' onsets."
    )
    command.add_argument(
        "files",
        type=Path,
        nargs="+",
        help="sound fonts, or recordings of single notes with silence between them",
    )
    command.add_argument("--pieces", type=positive, default=1200, help="of 12 s")
    add_training_arguments(command, "notes", steps=3000, batch=1024)
    command.set_defaults(run=run_notes)

    command = commands.add_parser(
        "voice-embedding", parents=[shared], help="Trains sineseparate to know voices."
    )
    add_separator_arguments(command)
    add_training_arguments(command, "voice-embedding", steps=2250, batch=3072)
    command.set_defaults(run=run_voice_embedding)

    command = commands.add_parser(
        "voice-masks", parents=[shared], help="Trains sineseparate's masks."
    )
    add_separator_arguments(command)
    add_training_arguments(command, "voice-masks", steps=4000, batch=24)
    command.add_argument(
        "--embedding", type=Path, default=weights.FOLDER / "voice-embedding.bin"
    )
    command.set_defaults(run=run_voice_masks)

    args = parser.parse_args()
    try:
        args.run(args)
    except (
        corpus.CorpusError,
        OSError,
        ValueError,
        subprocess.CalledProcessError,
    ) as error:
        print(f"train: {error}", file=sys.stderr)
        return 1
    return 0
