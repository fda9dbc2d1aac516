/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The spectrum that each harmonic of a note would have, given its glide. */
#pragma once

#include "separate/scene.h"

typedef struct {
  const SmBandKernels *kernels;
  float bin_hz;
  int n_bins;
  int coherent_bins; /* lobes lie below this bin */
  float window[SM_NOTE_POINTS];
  float terms[SM_LOBE_ORDERS][SM_NOTE_POINTS]; /* Legendre-like polynomials */
  SmLobe transform[SM_NOTE_POINTS];
} SmNoteModel;

/* For frames of `size` samples under a sine window. */
void sm_note_model_init (SmNoteModel *self, int rate, int size);

/* Fills in the note's harmonics, all but their power, from its contour. */
void sm_note_model_build (const SmNoteModel *self, SmNote *note);
