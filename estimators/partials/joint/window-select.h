/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Picks a window for each band of a frame, from fits at several lengths.
 *
 * Each fit pays for what it leaves at the frame's centre, on a log scale, and
 * for each partial that it spends; a short window's cost more, since it must
 * renew them more often. The cheapest path across the bands wins. Changing
 * window costs little in an empty band and much on top of a partial. */
#pragma once

#include "partials/joint/single-window.h"

#define SM_N_SCALES 3

/* One fit's partials, in the units of its own frame. */
typedef struct {
  int length; /* samples */
  SmFitted *partials;
  int n;
} SmOffer;

typedef struct SmChooser SmChooser;

/* `length` is of the short window in which the centre is judged. It and `hop`
 * are in samples. */
SmChooser *sm_chooser_new (int rate, int length, int hop);
void sm_chooser_free (SmChooser *self);
void sm_chooser_forget (SmChooser *self);

/* Removes from the offers, which are by rising length, the partials in the
 * bands that went to another. `offset` is the signal's mean. */
void sm_chooser_choose (
    SmChooser *self, const float *centre, float offset, SmOffer *offers);
