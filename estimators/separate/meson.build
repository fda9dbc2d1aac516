# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'contours.c',
  'envelope.c',
  'noise-allocation.c',
  'output-map.c',
  'power-model.c',
  'separator.c',
  'sieve-splitter.c',
  'timbre.c',
  'tracklets.c',
  'voice-assignment.c',
  'voice-model.c',
  'voice-tracker.c',
  'wiener-filter.c',
)
kernel_sources += files(
  'band-kernels.c',
)
