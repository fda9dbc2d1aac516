/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Röbel's operators on a batch of peaks. Time is in frames from the centre
 * and frequency in bins, so a slope is the bins swept in one frame. */
#pragma once

#include "dsp/cpu.h"
#include "dsp/window.h"

/* Chosen: the peaks that are worked on side by side. The taps are derived from
 * the cosine terms of the window. */
#define SM_REASSIGN_BATCH 32
#define SM_REASSIGN_RADIUS (SM_WINDOW_TERMS - 1)
#define SM_REASSIGN_TAPS (2 * SM_REASSIGN_RADIUS + 1)
/* Points on which the transform of a gliding partial is summed. */
#define SM_REASSIGN_POINTS 32

typedef struct {
  float c[SM_WINDOW_TERMS];
  float points[SM_REASSIGN_POINTS]; /* from -1/2; they add up to 1 */
} SmReassignWindow;

typedef struct {
  /* Given: the unwindowed transforms of x and of t x around each peak, as
   * [bin][real or imaginary][peak]. */
  float plain[SM_REASSIGN_TAPS][2][SM_REASSIGN_BATCH];
  float ramped[SM_REASSIGN_TAPS][2][SM_REASSIGN_BATCH];

  /* Found. */
  float reassigned[SM_REASSIGN_BATCH]; /* bins from the peak, eq. 4 */
  float offset[SM_REASSIGN_BATCH];     /* the same at the frame's centre */
  float slope[SM_REASSIGN_BATCH];
  float growth[SM_REASSIGN_BATCH]; /* nepers a frame */
  float amplitude[SM_REASSIGN_BATCH], phase[SM_REASSIGN_BATCH];
} SmReassignBatch;

typedef struct {
  /* The windowed power of n bins, from unwindowed ones with margins. */
  void (*power) (
      float *power, const float *plain, int n, const SmReassignWindow *window);
  void (*reassign) (SmReassignBatch *batch, const SmReassignWindow *window);
} SmReassignKernels;

SM_KERNELS_DECLARE (SmReassignKernels, sm_reassign_kernels);
