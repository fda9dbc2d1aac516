# SPDX-License-Identifier: LGPL-2.1-or-later
"""The suites of score.py. Each yields the names and values of its figures."""
