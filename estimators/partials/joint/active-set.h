/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Model-order selection for the joint fit. The active set is the partials that
 * are being fitted. A peak of the residual joins it by standing out from the
 * noise floor, and a partial leaves when noise or a neighbour explains it. */
#pragma once

#include "partials/fit/residual.h"
#include "partials/joint/fitted-partial.h"
#include "partials/joint/noise-floor.h"

typedef struct {
  SmFittedPartial **partials; /* the first n are in use, in rising frequency */
  int n;
  int capacity; /* that a frame ends with */
  int room;     /* for those that may yet be pruned, too */

  /*< private >*/
  int length;
  SmSearch search;
  float least_power;
  guint32 n_born;
  SmFittedPartial *store;
  int *bins;
  float *heights;
} SmActiveSet;

void sm_active_set_init (SmActiveSet *self, const SmPartialsConfig *config,
    int length, int capacity);
void sm_active_set_clear (SmActiveSet *self);
void sm_active_set_reset (SmActiveSet *self);

/* Removes the dropped, restores the order, and sets the spacings. */
void sm_active_set_sort (SmActiveSet *self);

/* Adds the peaks of the residual, whose power is given, that stand out from
 * the noise, and takes them from it. Returns whether one is so near an older
 * partial that they will need several steps to part. */
bool sm_active_set_admit (SmActiveSet *self, SmFitResidual *residual,
    const float *power, const SmNoiseFloor *floor);

/* Drops the partials that noise or a neighbour explains, and returns them to
 * the residual. Until the fit has `settled`, close pairs are mostly kept.
 * Returns whether it dropped any. */
bool sm_active_set_prune (
    SmActiveSet *self, SmFitResidual *residual, bool settled);
