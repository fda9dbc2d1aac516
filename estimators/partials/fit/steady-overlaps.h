/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The overlap of two steady sinusoids depends only on their distance and their
 * phases, so it can be read from a table of the weighting's transform. */
#pragma once

#include "partials/fit/sinusoid.h"

#define SM_OVERLAP_STEPS 64 /* a bin */
#define SM_OVERLAP_BINS (SM_CHANNEL / 2)

/* For an even weighting, the moments of t^0 and t^2 are real and that of t^1 is
 * imaginary. */
typedef struct {
  float of[SM_OVERLAP_BINS * SM_OVERLAP_STEPS + 1][3];
} SmSteadyOverlaps;

/* Free it with g_free(). */
static inline SmSteadyOverlaps *
sm_steady_overlaps_new (const SmWeighting *weighting)
{
  SmSteadyOverlaps *self = g_new0 (SmSteadyOverlaps, 1);

  for (guint i = 0; i < G_N_ELEMENTS (self->of); i++) {
    for (int n = 0; n < SM_CHANNEL; n++) {
      SmPair turn =
          sm_turn ((float) i / SM_OVERLAP_STEPS * sm_channel_time (n));
      for (int m = 0; m < 3; m++)
        self->of[i][m] +=
            weighting->of_model[n][m] * (m == 1 ? turn.im : turn.re);
    }
  }
  return self;
}

/* The first three moments of conj (a) b, for a b from 0 to 16 bins above a. */
static inline void
sm_steady_overlaps_read (const SmSteadyOverlaps *self, const SmTerm *a,
    const SmTerm *b, SmMoments *moments)
{
  float place = SM_OVERLAP_STEPS *
      (float) fabs (b->sinusoid.frequency - a->sinusoid.frequency);
  const float *below = self->of[(int) place],
              *above = self->of[(int) place + 1];
  float part = place - (float) (int) place;
  SmPair phase = sm_mul ((SmPair){ a->carrier.re[0], -a->carrier.im[0] },
      (SmPair){ b->carrier.re[0], b->carrier.im[0] });

  *moments = (SmMoments){ 0 };
  for (int m = 0; m < 3; m++) {
    SmPair value = sm_scale (m == 1 ? sm_times_j (phase) : phase,
        below[m] + part * (above[m] - below[m]));
    moments->re[m] = value.re;
    moments->im[m] = value.im;
  }
}
