/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Links each proposal to the one of an earlier frame that it carries on, so
 * that the frame network can remember along a pitch's path. */
#pragma once

#include "pitch/harmonic/salience.h"

/* Chosen: a path lasts through one frame fewer than this without a proposal. */
#define SM_LINK_REACH 4

/* The last frames on the grid, newest first. All zero at the start. */
typedef struct {
  struct {
    int count;
    float bins[SM_MAX_PROPOSALS];
  } frames[SM_LINK_REACH];
} SmLinker;

/* Takes every frame in turn, and sets its proposals' links. */
void sm_linker_advance (
    SmLinker *self, const SmSpectra *spectra, SmProposal *proposals, int count);
