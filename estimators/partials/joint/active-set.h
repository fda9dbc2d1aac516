/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The members of a joint fit: who joins and who leaves. */
#pragma once

#include "partials/fit/residual.h"
#include "partials/joint/fitted-partial.h"
#include "partials/joint/noise-floor.h"

/* How many a fit keeps. Some are fitted even if they are not wanted, or they
 * would leak into those that are. */
static inline int
sm_members_count_kept (const SmPartialsConfig *config)
{
  return MAX (config->max_partials, 48);
}

typedef struct {
  SmMember **members; /* the first n are in use, in rising frequency */
  int n;
  int capacity; /* that a frame ends with */
  int room;     /* for those on trial too */

  /*< private >*/
  int length;
  SmSearch search;
  float least_power;
  guint32 n_born;
  SmMember *store;
  int *bins;
  float *heights;
} SmMembers;

void sm_members_init (
    SmMembers *self, const SmPartialsConfig *config, int length);
void sm_members_clear (SmMembers *self);

/* Removes the dropped, restores the order, and sets the spacings. */
void sm_members_sort (SmMembers *self);

/* Adds the peaks of the residual, whose power is given, that stand out from
 * the noise, and takes them from it. Returns whether one is so near an older
 * member that they will need several steps to part. */
bool sm_members_admit (SmMembers *self, SmFitResidual *residual,
    const float *power, const SmNoiseFloor *floor);

/* Drops the members that noise or a neighbour explains, and returns them to
 * the residual. Until the fit has `settled`, near ones get the benefit of the
 * doubt. Returns whether it dropped any. */
bool sm_members_prune (SmMembers *self, SmFitResidual *residual, bool settled);
