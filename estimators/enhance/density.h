/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells dense music from noise.
 *
 * The partials of many instruments fill each other's valleys, so the tracker
 * finds a floor where there is no noise. But the ripple that noise leaves on a
 * spectrum is new in every window, while that of partials lasts. Where there is
 * real noise, some band shows it. If the ripple lasts in every band, the floor
 * is music. */
#pragma once

#include "enhance/grid.h"

typedef struct SmDensity SmDensity;

SmDensity *sm_density_new (const SmGrid *grid);
void sm_density_free (SmDensity *self);
void sm_density_reset (SmDensity *self);

/* Returns how surely the tracked noise is music, from 0 to 1. */
float sm_density_push (SmDensity *self, const float *power, const float *noise);
