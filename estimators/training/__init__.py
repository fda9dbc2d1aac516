# SPDX-License-Identifier: LGPL-2.1-or-later
"""The toolkit that makes the library's trained models; see docs/training.md."""
