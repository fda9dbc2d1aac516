/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The part of the gain rule that is done for every bin. */
#pragma once

#include "enhance/comb.h"

/* Memories of the voice are kept within this ratio of the noise, or a bang
 * would stay in them for minutes. */
#define SM_MOST_VOICE 300.0f

typedef struct {
  SmGrid grid;
  float *treble, *rumble; /* fixed: 0 to 1 */

  /* Carried from frame to frame. */
  float *profile;        /* the voice's mean power */
  float *lasting_valley; /* the mean of wide_valley */

  /* Of this frame. */
  float *power;                /* blurred */
  float *valley, *wide_valley; /* levels above the tracked noise */
  float *noise;                /* with gusts */
  float *bin, *band, *region;  /* levels above that, at three widths */
  float *usual;                /* the same for the profile */
  float *absence;              /* 0 to 1 */
  float *voice;                /* its estimated power */
  float *gains;
  float *work, *scratch;
} SmGainRows;

typedef struct {
  /* Fills the rows for one frame. `clean` and `sustained` are from 0 to 1, and
   * the rest is as for sm_gain_rule_push(). */
  void (*weigh) (SmGainRows *rows, const float *const powers[3],
      const float *noise, const SmComb *comb, float clean, float sustained);
} SmGainKernels;

SM_KERNELS_DECLARE (SmGainKernels, sm_gain_kernels);
