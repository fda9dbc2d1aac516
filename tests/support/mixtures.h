/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Mixtures of voices with known parts, and their separation. */
#pragma once

#include <sinemodel/separator.h>

#include "support/signals.h"

/* A note of harmonics at amplitude / k^rolloff. Zeros mean a steady pitch, a
 * rolloff of 1 and every harmonic up to 4 kHz. */
typedef struct {
  double start, end;   /* seconds */
  double f0, final_f0; /* Hz */
  double amplitude, rolloff;
  double vibrato, vibrato_hz; /* its depth as a share of f0, and its rate */
  int harmonics;
} Tone;

/* `f0`, which may be NULL, gets the pitch of each of its samples. */
void add_tone (float *samples, float *f0, int rate, Tone tone);

typedef struct {
  size_t n; /* values in each array */
  float *parts[SM_SEPARATOR_MAX_VOICES];
  float *sum;
  float *voices[SM_SEPARATOR_MAX_VOICES]; /* the separator's */
} Mixture;

/* The defaults, but for these two. */
SmSeparatorConfig make_separator_config (int rate, int voices);

/* All silent. */
Mixture *mixture_new (size_t n);
void mixture_free (Mixture *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Mixture, mixture_free)

/* Sets `sum` from the parts. */
const float *mixture_mix (Mixture *self);

/* Mixes, and separates in pushes of `cut` samples. It asserts that the output
 * is finite, whole, and no later than the latency says. */
void mixture_separate (
    Mixture *self, const SmSeparatorConfig *config, size_t cut);

/* The signal-to-error ratio of a voice as a copy of a part, in dB. */
double mixture_score (const Mixture *self, int part, int voice);
