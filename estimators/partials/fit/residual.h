/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Hann-windowed spectrum of a frame, less the sinusoids fitted so far. A
 * steady sinusoid stands in it at half its amplitude. */
#pragma once

#include "partials/fit/term.h"

typedef struct SmFitResidual SmFitResidual;

SmFitResidual *sm_fit_residual_new (int length);
void sm_fit_residual_free (SmFitResidual *self);

/* Starts on a frame, with nothing taken away. */
void sm_fit_residual_load (SmFitResidual *self, const float *centre);

/* Takes a constant out of that frame for good. */
void sm_fit_residual_remove_offset (SmFitResidual *self, float offset);

/* Puts back all that was taken. */
void sm_fit_residual_restore (SmFitResidual *self);

/* Takes a term away, and sets its base, magnitude and carrier. Its frequency
 * must lie from 0 to half the length. */
void sm_fit_residual_take (SmFitResidual *self, SmTerm *term);

/* For a term that has been taken: puts it back. */
void sm_fit_residual_return (SmFitResidual *self, SmTerm *term);

/* Returns it and takes it again, as it now is. */
void sm_fit_residual_retake (SmFitResidual *self, SmTerm *term);

/* Sets the moments of a term that has been taken. */
void sm_fit_residual_project (SmFitResidual *self, SmTerm *term);

/* Röbel's estimate of what the residual holds at a peak. Returns false for a
 * sidelobe. */
bool sm_fit_residual_reassign (
    SmFitResidual *self, int bin, SmSinusoid *sinusoid);

/* A rougher estimate, as a steady sinusoid, from the power last measured. */
SmSinusoid sm_fit_residual_read_peak (const SmFitResidual *self, int bin);

/* Bins 0 to length / 2, and half a baseband beyond both ends. */
const float complex *sm_fit_residual_get_spectrum (const SmFitResidual *self);

/* The residual as samples without the window. Returns the frame's centre. */
const float *sm_fit_residual_make_samples (SmFitResidual *self);

/* The mean power in the bins that a sinusoid at this one covers. */
float sm_fit_residual_measure_misfit (const SmFitResidual *self, int bin);

/* The bins' squared magnitudes, as they now are. */
const float *sm_fit_residual_measure_power (SmFitResidual *self);
