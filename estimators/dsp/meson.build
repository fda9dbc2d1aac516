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
  'noise-bands.c',
  'periodogram.c',
  'resampler.c',
  'solver.c',
  'spectrogram.c',
  'stft.c',
  'window.c',
)
if cc.has_function('fftwf_planner_nthreads', dependencies: fftw_deps) # since FFTW 3.3.9
  fftw_deps += declare_dependency(compile_args: '-DHAVE_FFTWF_PLANNER_NTHREADS')
endif
kernel_sources += files(
  'sample-kernels.c',
  'spectrum-kernels.c',
)
