# SPDX-License-Identifier: LGPL-2.1-or-later
"""Trains the gain network of sineenhance."""
