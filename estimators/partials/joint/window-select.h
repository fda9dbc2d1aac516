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
  const SmFitResult *partials;
  int n;
  const float *residual; /* the samples that they leave, at this centre */
} SmWindowFit;

typedef struct SmWindowSelector SmWindowSelector;

/* `length` is of the short window in which the centre is judged. It and `hop`,
 * from one update to the next, are in samples. */
SmWindowSelector *sm_window_selector_new (int rate, int length, int hop);
void sm_window_selector_free (SmWindowSelector *self);
void sm_window_selector_reset (SmWindowSelector *self);

/* Chooses afresh among the fits, which are in order of rising length. `offset`
 * is the signal's mean. */
void sm_window_selector_update (SmWindowSelector *self, const float *centre,
    float offset, const SmWindowFit *fits);

/* Writes each fit's partials in the bands that it has won, in the units of the
 * shortest. Returns how many. It does not read the fits' residuals. */
int sm_window_selector_gather (
    const SmWindowSelector *self, const SmWindowFit *fits, SmFitResult *chosen);
