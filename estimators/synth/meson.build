# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'frame-interpolation.c',
  'noise-synth.c',
  'oscillator.c',
  'synth.c',
  'transform/attacks.c',
  'transform/harmonic-f0.c',
  'transform/noise-warp.c',
  'transform/onsets.c',
  'transform/panning.c',
  'transform/partial-warp.c',
  'transform/phases.c',
  'transform/polyphony.c',
  'transform/residual-vocoder.c',
  'transform/residual.c',
  'transform/rotation.c',
  'transform/schedule.c',
  'transform/transformer.c',
)
kernel_sources += files(
  'oscillator-kernels.c',
)
