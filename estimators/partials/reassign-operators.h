/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Röbel's operators on one peak. Time is in frames from the centre and
 * frequency in bins, so a slope is the bins swept in one frame. */
#pragma once

#include "dsp/pair.h"

typedef struct {
  float reassigned; /* bins from the peak, eq. 4 */
  float offset;     /* the same at the frame's centre */
  float slope;
  float growth; /* nepers a frame */
} SmReassigned;

/* From the transforms under the windows h, t h, h', t h' and h''. A peak whose
 * slope, or correction to the centre, passes its limit is not one gliding
 * partial, and is read as steady. */
SM_INLINE SmReassigned
sm_reassign_peak (SmPair h, SmPair th, SmPair dh, SmPair tdh, SmPair ddh,
    float max_slope, float max_correction)
{
  const float two_pi = (float) SM_TWO_PI;
  SmPair inverse = sm_invert (h);
  SmPair t = sm_mul (th, inverse), td = sm_mul (tdh, inverse);
  SmPair d = sm_mul (dh, inverse), dd = sm_mul (ddh, inverse);

  /* Eqs. 6 and 7. Eq. 4's time is the real part of t, not as printed. */
  float time_rate = sm_sub (sm_mul (d, t), td).re;
  float slope = sm_sub (dd, sm_mul (d, d)).im / (two_pi * time_rate);
  float reassigned = -d.im / two_pi;
  int glides =
      (fabsf (slope) <= max_slope) & (fabsf (slope * t.re) <= max_correction);

  slope = glides ? slope : 0;
  return (SmReassigned){ reassigned, reassigned - slope * t.re, slope,
    two_pi * slope * t.im - d.re };
}
