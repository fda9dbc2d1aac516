# SPDX-License-Identifier: LGPL-2.1-or-later
"""Trains the four networks of sinepitch; see docs/pitch.md."""
