# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'frame-interpolation.c',
  'noise-synth.c',
  'oscillator.c',
  'synth.c',
  'transform/harmonic-f0.c',
  'transform/partial-warp.c',
  'transform/phases.c',
  'transform/residual.c',
  'transform/schedule.c',
  'transform/transformer.c',
)
kernel_sources += files(
  'oscillator-kernels.c',
)
