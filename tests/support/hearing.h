/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One call from samples to the partials that a method hears, and back. */
#pragma once

#include <sinemodel/partials.h>

#include "support/signals.h"

/* The defaults, with these settings. */
SmPartialsConfig partials_config (
    SmPartialsMethod method, int rate, double window_ms, double hop_ms);

/* The frames, as from analyse(). */
GPtrArray *hear_partials (
    const SmPartialsConfig *config, const float *samples, size_t n);

/* n samples played from two or more mono frames. Free them with g_free(). */
float *play_partials (const GPtrArray *frames, int rate, size_t n);

/* Counts the reference's partials within `depth_db` of its strongest into
 * *wanted, and those that `frame` has within `hz` and 3 dB into *found. */
void count_shared_partials (const SmFrame *reference, const SmFrame *frame,
    double depth_db, double hz, int *wanted, int *found);

/* The share of a recorded voice's harmonics that a method finds in 2.5 periods,
 * of those that reassignment finds in five. */
double find_harmonics (SmPartialsMethod method);
