# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'comb.c',
  'density.c',
  'enhancer.c',
  'gain-rule.c',
  'grid.c',
  'harmonic-finder.c',
  'noise-ceiling.c',
  'noise-tracker.c',
  'opening.c',
  'sieve-finder.c',
)
kernel_sources += files(
  'gain-kernels.c',
  'grid-kernels.c',
  'noise-kernels.c',
)
