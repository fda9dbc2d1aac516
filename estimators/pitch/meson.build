# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'harmonic/candidate-network.c',
  'harmonic/context-features.c',
  'harmonic/f0-refine.c',
  'harmonic/flux.c',
  'harmonic/frame-features.c',
  'harmonic/harmonic.c',
  'harmonic/model.c',
  'harmonic/noise-floor.c',
  'harmonic/salience.c',
  'harmonic/spectra.c',
  'notes/note-point.c',
  'notes/note-search.c',
  'notes/note-tracker.c',
  'notes/note-voice.c',
  'notes/onset-network.c',
  'onset.c',
  'pitch-decoder.c',
  'pitch.c',
  'sieve/sieve-estimator.c',
  'sieve/sieve.c',
  'voices.c',
)
kernel_sources += files(
  'harmonic/harmonic-kernels.c',
  'sieve/sieve-kernels.c',
)
