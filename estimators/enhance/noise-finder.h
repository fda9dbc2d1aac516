/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a method of enhancement does: it tells, frame by frame, which part of
 * the input is noise. */
#pragma once

#include <sinemodel/enhancer.h>

#include "dsp/stft.h"

typedef struct SmNoiseFinder SmNoiseFinder;

struct SmNoiseFinder {
  /* Takes the next frame, which must have come, and writes the spectra of the
   * noise in the frame `delay` before it. */
  void (*find) (SmNoiseFinder *self, SmStft *stft, float complex *noise);
  void (*reset) (SmNoiseFinder *self); /* may be NULL */
  void (*free) (SmNoiseFinder *self);
  int delay; /* frames */
};

/* Both expect the Hann window. */
SmNoiseFinder *sm_harmonic_noise_finder_new (
    const SmEnhancerConfig *config, int hop, GError **error);
SmNoiseFinder *sm_sieve_noise_finder_new (
    const SmEnhancerConfig *config, int hop, GError **error);
