/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Ohnishi, Kazama and Tohyama's multi-windowed STFT and harmonics sieving, on
 * one frame of L samples. Every bin l of every rectangular window of N samples,
 * L / 2 < N <= L, is a fundamental, scored by the share of the power in its
 * first p harmonics (eq. 1). The best is subtracted (eq. 2), and so on. */
#pragma once

#include <complex.h>
#include <sinemodel/pitch.h>

/* Chosen. The work grows with the square of this. */
#define SM_MAX_SIEVE_LENGTH 8192
#define SM_SIEVE_OCTAVE_GUARD 0.8

typedef struct {
  double rate;   /* Hz */
  int length;    /* L */
  int harmonics; /* p, up to SM_MAX_SIEVE_HARMONICS */
  int voices;    /* up to SM_MAX_VOICES */
  double min_frequency, max_frequency;

  /* Zero in all of these is the paper's method. */
  int least_bin;       /* of l; at l = 1 any low noise scores well */
  double octave_guard; /* take a multiple that keeps this share of the score */
  int rounds;          /* of putting each voice back and sieving again */
  bool centred;        /* windows share the frame's centre, not its start */
  bool single_window;  /* N = L alone: an ordinary STFT */
} SmSieveConfig;

typedef struct {
  double frequency; /* Hz; 0 if nothing was left to sieve */
  double score;     /* dB, POW_N of what it was sieved from */
  int window, bin;  /* N and l */
  /* Harmonic m + 1 is Re (amplitudes[m] e^(2 pi j (m + 1) l n / N)), with n
   * counted from the frame's first sample. Those past Nyquist are zero. */
  float complex amplitudes[SM_MAX_SIEVE_HARMONICS];
  float *waveform; /* L samples */
} SmSieveVoice;

typedef struct SmSieve SmSieve;

SmSieve *sm_sieve_new (const SmSieveConfig *config);
void sm_sieve_free (SmSieve *self);

/* Returns config.voices voices, valid until the next call. */
const SmSieveVoice *sm_sieve_run (SmSieve *self, const float *frame);

/* The last frame less its voices. */
const float *sm_sieve_get_residual (const SmSieve *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmSieve, sm_sieve_free)
