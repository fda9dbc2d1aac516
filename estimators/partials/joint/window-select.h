/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Picks a window length for each band of a frame, by a Viterbi search across
 * the bands.
 *
 * The cost is a penalised log error, in the manner of minimum description
 * length: the log of the power that a fit leaves at the frame's centre, plus a
 * penalty for each partial. A short window's partials cost more, since they
 * must be updated more often. A change of length costs little in an empty band,
 * and much on top of a partial. */
#pragma once

#include "partials/joint/single-window.h"

/* Chosen: window lengths, each twice the last. */
#define SM_N_LENGTHS 3

/* One fit's partials, in the units of its own frame. */
typedef struct {
  int length; /* samples */
  SmFitResult *partials;
  int n;
} SmWindowFit;

typedef struct SmWindowSelector SmWindowSelector;

/* `length` is of the short window in which the centre is judged. It and `hop`
 * are in samples. */
SmWindowSelector *sm_window_selector_new (int rate, int length, int hop);
void sm_window_selector_free (SmWindowSelector *self);
void sm_window_selector_reset (SmWindowSelector *self);

/* Removes from the fits, which are in order of rising length, the partials in
 * the bands that went to another. `offset` is the signal's mean. */
void sm_window_selector_select (SmWindowSelector *self, const float *centre,
    float offset, SmWindowFit *fits);
