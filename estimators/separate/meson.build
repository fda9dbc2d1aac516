# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'contours.c',
  'envelope.c',
  'mask-features.c',
  'mask-network.c',
  'masker.c',
  'output-map.c',
  'pitch-observer.c',
  'position-model.c',
  'power-model.c',
  'separator.c',
  'sieve-splitter.c',
  'tracklets.c',
  'voice-assignment.c',
  'voice-embedding.c',
  'voice-features.c',
  'voice-model.c',
  'voice-tracker.c',
  'wiener-filter.c',
)
kernel_sources += files(
  'band-kernels.c',
)
