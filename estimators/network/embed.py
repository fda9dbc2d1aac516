#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Writes a weight file as C, for the build. Usage: embed.py WEIGHTS C-FILE"""

import sys
from pathlib import Path

source, target = map(Path, sys.argv[1:])
data = source.read_bytes()
lines = (",".join(map(str, data[i : i + 32])) for i in range(0, len(data), 32))
body = ",\n".join(lines)
name = source.stem.replace("-", "_")
target.write_text(
    '#include "network/weights.h"\n'
    f"static const guint8 bytes[] = {{\n{body}\n}};\n"
    f"const SmWeightFile sm_{name}_weights = {{ bytes, sizeof bytes }};\n"
)
