# SPDX-License-Identifier: LGPL-2.1-or-later
"""The training loop: workers, the learning rate, checkpoints and export."""

import ctypes
import multiprocessing
import pickle
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Protocol

import numpy as np

from . import weights
from .audio import Random
from .layers import Parameters
from .optimiser import Optimiser

# All chosen.
PEAK_RATE = 3e-3  # a short run from trained weights does better with less
WARM_UP_STEPS = 100
DECAY_SHARE = 0.6  # of the steps, over which the rate falls to nothing
STEPS_PER_CHECKPOINT = 250

# Gives the loss of the next batch, and its gradients.
Batches = Callable[[Parameters], tuple[float, Parameters]]


class Task(Protocol):
    """What a model gives the trainer."""

    def initial_parameters(self) -> Parameters: ...

    def batches(self, rng: Random) -> Batches: ...

    def validate(self, parameters: Parameters) -> dict[str, float]:
        """Figures on the held-out recordings."""


@dataclass
class Plan:
    steps: int
    workers: int  # each adds a batch to every step
    seed: int
    checkpoint: Path
    output: Path
    start: Path | None  # weights to begin from, in place of random ones
    peak_rate: float = PEAK_RATE


def learning_rate(step: int, plan: Plan) -> float:
    warmth = (step + 1) / min(WARM_UP_STEPS, plan.steps / 10)
    return plan.peak_rate * min(warmth, 1, (1 - step / plan.steps) / DECAY_SHARE)


def keep_freed_memory() -> None:
    """Otherwise glibc returns each batch's arrays, and takes page faults anew."""
    if sys.platform == "linux":
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(trim_threshold, 1 << 30)
        ctypes.CDLL(None).mallopt(mmap_threshold, 32 << 20)


def work(task: Task, seed: list[int], pipe: Connection, parent: Connection) -> None:
    parent.close()
    batches = task.batches(np.random.default_rng(seed))
    try:
        while True:
            pipe.send(batches(pipe.recv()))
    except (EOFError, ConnectionError, KeyboardInterrupt):
        return


def start_workers(task: Task, plan: Plan, step: int) -> list[Connection]:
    """They share the recordings by forking, and end when their pipes close."""
    context, pipes = multiprocessing.get_context("fork"), []
    for index in range(plan.workers):
        ours, theirs = context.Pipe()
        arguments = task, [plan.seed, step, index], theirs, ours
        context.Process(target=work, args=arguments, daemon=True).start()
        theirs.close()
        pipes.append(ours)
    return pipes


def read_like(path: Path, model: Parameters) -> Parameters:
    found = weights.decode(path.read_bytes())
    if {n: p.shape for n, p in found.items()} != {n: p.shape for n, p in model.items()}:
        raise ValueError(f"{path} holds the weights of another model")
    return found


def train(task: Task, plan: Plan) -> None:
    """Carries on from the checkpoint, if there is one."""
    keep_freed_memory()
    if plan.checkpoint.exists():
        parameters, optimiser = pickle.loads(plan.checkpoint.read_bytes())
        print(f"resuming after step {optimiser.steps}", flush=True)
    else:
        parameters = task.initial_parameters()
        if plan.start:
            parameters = read_like(plan.start, parameters)
        optimiser = Optimiser(parameters)
    pipes = start_workers(task, plan, optimiser.steps)
    losses: list[float] = []
    started = time.monotonic()
    while optimiser.steps < plan.steps:
        for pipe in pipes:
            pipe.send(parameters)
        results = [pipe.recv() for pipe in pipes]
        losses += [loss for loss, _ in results]
        gradients = {
            name: np.mean([result[name] for _, result in results], axis=0)
            for name in parameters
        }
        optimiser.update(parameters, gradients, learning_rate(optimiser.steps, plan))
        if optimiser.steps % STEPS_PER_CHECKPOINT == 0 or optimiser.steps == plan.steps:
            weights.replace(plan.checkpoint, pickle.dumps((parameters, optimiser)))
            weights.replace(plan.output, weights.encode(parameters))
            figures = {"loss": float(np.mean(losses))}
            if optimiser.steps % 1000 == 0 or optimiser.steps == plan.steps:
                figures |= task.validate(parameters)
            shown = ", ".join(f"{name} {value:.2f}" for name, value in figures.items())
            seconds, losses = time.monotonic() - started, []
            print(f"step {optimiser.steps}, {seconds:.0f} s: {shown}", flush=True)
    weights.replace(plan.output, weights.encode(parameters))
    for pipe in pipes:
        pipe.close()
