/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Notices when a stream opens with a stroke.
 *
 * The first sound of all has to be taken for noise, since nothing quieter is
 * known. If it dies away at once, it was not. */
#pragma once

#include "enhance/grid.h"

typedef struct {
  float total, typical; /* levels of the mean power and of the usual bin */
} SmOpeningLevels;

/* All zero at the start of a stream. */
typedef struct {
  gint64 frames;
  SmOpeningLevels levels[2]; /* of the last two frames */
  float first_total;         /* of the first whole frame */
  bool dying;
} SmOpening;

/* Returns whether an opening stroke is dying away. Overwrites a scratch row. */
bool sm_opening_push (
    SmOpening *self, const SmGrid *grid, const float *power, float *scratch);
