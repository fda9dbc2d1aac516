/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The loudness and timbre of each pitch in a mixture. */
#pragma once

#include "separate/common.h"

typedef struct SmTimbreMeter SmTimbreMeter;

SmTimbreMeter *sm_timbre_meter_new (int rate);
void sm_timbre_meter_free (SmTimbreMeter *self);

/* How many samples it reads on each side of a frame's centre. */
int sm_timbre_meter_get_reach (const SmTimbreMeter *self);

/* Sets the level, timbre, clarity and weight of one frame's sightings. */
void sm_timbre_meter_run (
    SmTimbreMeter *self, const float *centre, SmSighting *sightings, int n);
