/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/opening.h"

/* A late stroke must come out of near silence, or it is a clatter in a noise
 * that is known already. */
#define EARLY_SECONDS 0.15f
#define LATE_SECONDS 0.25f
#define LATE_RISE 4.6f

#define LONGEST_SECONDS 0.6f
#define LOW_HZ 30.0f
#define HIGH_HZ 7000.0f

/* Falls within two frames. Both levels must fall: the total alone does so by
 * chance in rumble, and the typical bin alone after the click of a cut. */
#define TOTAL_FALL 0.5f
#define TYPICAL_FALL 0.8f
#define FURTHER_FALL 0.15f

bool
sm_opening_push (
    SmOpening *self, const SmGrid *grid, const float *power, float *scratch)
{
  float seconds = (float) self->frames * grid->hop;

  if (seconds > (self->dying ? LONGEST_SECONDS : LATE_SECONDS))
    return self->dying = false;

  for (int k = 0; k < grid->bins; k++)
    scratch[k] = sm_logf (power[k]);

  SmOpeningLevels *levels = self->levels;
  SmOpeningLevels now = {
    .total = sm_logf (sm_grid_get_mean (grid, power, LOW_HZ, HIGH_HZ)),
    .typical = sm_grid_get_mean (grid, scratch, LOW_HZ, HIGH_HZ),
  };
  float peak = sm_maxf (levels[0].total, levels[1].total);
  float typical_fall =
      sm_maxf (levels[0].typical, levels[1].typical) - now.typical;

  if (self->dying)
    self->dying = typical_fall > FURTHER_FALL;
  else if (self->frames == SM_PARTIAL_FRAMES)
    self->first_total = now.total;
  else if (self->frames > SM_PARTIAL_FRAMES)
    self->dying = peak - now.total > TOTAL_FALL &&
        typical_fall > TYPICAL_FALL &&
        (seconds < EARLY_SECONDS || peak - self->first_total > LATE_RISE);
  levels[self->frames++ % 2] = now;
  return self->dying;
}
