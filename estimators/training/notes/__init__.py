# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the weights of the note search."""
