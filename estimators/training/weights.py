# SPDX-License-Identifier: LGPL-2.1-or-later
"""The weight files of network/weights.h."""

import struct
from pathlib import Path

import numpy as np

from .layers import Parameters

FOLDER = Path(__file__).resolve().parent.parent / "network/weights"
MAGIC = b"SMW1"
HEADER = struct.Struct("<28s3I")


def encode(parameters: Parameters, value_size: int = 2) -> bytes:
    parts = [MAGIC]
    for name, matrix in parameters.items():
        values = matrix.astype(f"<f{value_size}")
        if len(name) > 28 or not np.isfinite(values).all():
            raise ValueError(f"the matrix {name} does not fit a weight file")
        parts += [
            HEADER.pack(name.encode(), *matrix.shape, value_size),
            values.tobytes(),
        ]
    return b"".join(parts)


def decode(data: bytes) -> Parameters:
    if not data.startswith(MAGIC):
        raise ValueError("this is not a weight file")
    parameters, at = {}, len(MAGIC)
    while at < len(data):
        name, rows, columns, value_size = HEADER.unpack_from(data, at)
        values = np.frombuffer(
            data, f"<f{value_size}", rows * columns, at + HEADER.size
        )
        parameters[name.rstrip(b"\0").decode()] = values.reshape(rows, -1).astype("f4")
        at += HEADER.size + values.nbytes
    return parameters


def replace(path: Path, data: bytes) -> None:
    """An interruption leaves the old file whole."""
    unfinished = path.with_name(path.name + ".part")
    unfinished.write_bytes(data)
    unfinished.replace(path)
