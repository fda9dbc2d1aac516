# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'assignment.c',
  'config.c',
  'cpu.c',
  'fft.c',
  'fifo.c',
  'frame-buffer.c',
  'frame.c',
  'framer.c',
  'periodogram.c',
  'resampler.c',
  'solver.c',
  'spectrogram.c',
  'stft.c',
  'window.c',
)
kernel_sources += files(
  'sample-kernels.c',
  'spectrum-kernels.c',
)
