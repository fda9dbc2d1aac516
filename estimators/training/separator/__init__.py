# SPDX-License-Identifier: LGPL-2.1-or-later
"""Trains the two networks of sineseparate."""
