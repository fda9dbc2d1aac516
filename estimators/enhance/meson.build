# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'cells.c',
  'comb.c',
  'enhancer.c',
  'frame-features.c',
  'gain-network.c',
  'harmonic-finder.c',
  'sieve-finder.c',
)
kernel_sources += files('feature-kernels.c')
