# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs the system under test, our pipeline or another program, and reads its output."""

import shlex
import subprocess
from dataclasses import dataclass
from functools import wraps
from pathlib import Path

import mido
import numpy as np
import soundfile

SOURCE = "gst-launch-1.0 -q filesrc location={in} ! wavparse ! audioconvert ! "
TO_FILE = " ! filesink location={out}"
TO_WAV = " ! audioconvert ! audio/x-raw,format=F32LE ! wavenc" + TO_FILE
PITCH = "min-frequency={low} max-frequency={high} voices={voices} {extra}"
PIPELINES = {
    "pitch": f"sinepitch {PITCH} ! sineenc format=mirex" + TO_FILE,
    "partials": "sinepartials window-ms={window_ms} hop-ms={hop_ms} {extra}"
    " ! sineenc format=partials-csv" + TO_FILE,
    "resynth": "sinepartials max-partials=100 hop-ms={hop_ms} {extra} ! sinesynth"
    + TO_WAV,
    "notes": "sinepartials max-partials=100 hop-ms={hop_ms} {extra}"
    " ! sineenc format=partials-csv" + TO_FILE,
    "transcribe": f"sinepitch {PITCH} ! sineenc format=midi" + TO_FILE,
    "transform": "sinepartials {extra} ! sinesynth output=both"
    " transpose={semitones} stretch={stretch}" + TO_WAV,
    "stored": "sinepartials noise=true {extra} ! sineenc format=sdif ! tee name=t"
    " ! queue ! filesink async=false location={out}.sdif t. ! queue ! sinedec" + TO_WAV,
    "enhance": "sineenhance {extra}" + TO_WAV,
    "separate": f"sineseparate name=s {PITCH}",
}


class BenchError(Exception):
    """A fault in the recordings or the system under test, in words for the user."""


@dataclass
class System:
    folder: Path
    command: str | None = None
    extra: str = ""

    def run(
        self, job: str, samples: np.ndarray, rate: int, out: str, **fields: float
    ) -> Path:
        source, target = self.folder / "in.wav", self.folder / out
        for stale in self.folder.iterdir():
            stale.unlink()
        soundfile.write(source, samples, rate, "FLOAT")
        template = self.command or SOURCE + PIPELINES[job]
        if job == "separate" and not self.command:
            for voice in range(int(fields["voices"])):
                template += f" s.src_{voice} ! queue{TO_WAV}{voice}.wav"
        values = {"in": source, "out": target, **fields}
        try:
            words = shlex.split(template.replace("{extra}", self.extra))
            command = [word.format(**values) for word in words]
        except (IndexError, KeyError, ValueError) as error:
            known = " ".join(f"{{{name}}}" for name in values)
            raise BenchError(f"Bad command ({error}). It may use {known}.") from error
        call(command)
        if not any(self.folder.glob(f"{out}*")):
            raise BenchError(f"{command[0]} wrote nothing to {{out}}.")
        return target


def call(command: list[str]) -> None:
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise BenchError(f"{command[0]} cannot be run: {error.strerror}.") from error
    if done.returncode:
        raise BenchError(f"Failed: {shlex.join(command)}\n{done.stderr.strip()}")


def output_reader(read):
    """Turns a failure to parse the output into a message."""

    @wraps(read)
    def checked(path: Path, *arguments):
        try:
            return read(path, *arguments)
        except (EOFError, OSError, RuntimeError, ValueError) as error:
            message = f"The output {path.name} cannot be read: {error}"
            raise BenchError(message) from error

    return checked


@output_reader
def read_samples(path: Path) -> np.ndarray:
    return soundfile.read(path)[0]


def read_audio(path: Path, like: np.ndarray) -> np.ndarray:
    """Output must be finite, and as long as the input so that the two line up."""
    samples = read_samples(path)
    if samples.ndim > 1:
        samples = samples.mean(axis=1)
    if len(samples) != len(like) or not np.isfinite(samples).all():
        raise BenchError(
            f"{path.name}: wanted {len(like)} finite samples, got {len(samples)}"
        )
    return samples


@output_reader
def read_f0(path: Path) -> tuple[np.ndarray, list[np.ndarray]]:
    """Lines of a time and any number of f0 values; 0 stands for none."""
    lines = path.read_text().replace(",", " ").splitlines()
    rows = [np.array(line.split(), float) for line in lines if line.strip()]
    return np.array([row[0] for row in rows]), [row[1:][row[1:] > 0] for row in rows]


@output_reader
def read_partials(path: Path) -> np.ndarray:
    """Rows of time, track, frequency, amplitude; a header line is skipped."""
    lines = [line for line in path.read_text().splitlines() if line[:1].isdigit()]
    return np.array([line.split(",")[:4] for line in lines], float).reshape(-1, 4)


@output_reader
def read_notes(path: Path) -> np.ndarray:
    """Rows of onset, offset and key, from a MIDI file or from such rows as text."""
    if not path.read_bytes().startswith(b"MThd"):
        return np.array(path.read_text().replace(",", " ").split(), float).reshape(
            -1, 3
        )
    time, started, notes = 0.0, {}, []
    for message in mido.MidiFile(path):
        time += message.time
        if message.type in ("note_on", "note_off"):
            key = (message.channel, message.note)
            if key in started:
                notes.append((started.pop(key), time, message.note))
            if message.type == "note_on" and message.velocity:
                started[key] = time
    return np.array(notes, float).reshape(-1, 3)
