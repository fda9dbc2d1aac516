/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Our further SDIF matrices, kept until the standard frame that they extend. */
#pragma once

#include "formats/sdif/sdif-parse.h"

typedef struct SmSdifExtras SmSdifExtras;

SmSdifExtras *sm_sdif_extras_new (void);
void sm_sdif_extras_free (SmSdifExtras *extras);

/* Copies a matrix of slopes, paths, bands, noise or voices. */
void sm_sdif_extras_keep (
    SmSdifExtras *extras, const SmSdifFrame *frame, const SmSdifMatrix *matrix);

/* Adds the frame's partials to the input, with their tracks, slopes and paths.
 * Returns false, having done nothing, if what is kept is not theirs. */
bool sm_sdif_extras_add_partials (SmSdifExtras *extras, SmInput *in,
    const SmSdifFrame *frame, const GArray *partials);

/* Adds the frame's noise to the input, if what is kept is its own. */
void sm_sdif_extras_add_noise (
    SmSdifExtras *extras, SmInput *in, const SmSdifFrame *frame);

/* Fills in the frame's pitches, if what is kept is theirs. */
void sm_sdif_extras_complete_pitches (SmSdifExtras *extras, SmInput *in,
    const SmSdifFrame *frame, GArray *pitches);
