/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/network.h"

#include "pitch/pitch-kernels.h"

void
sm_network_run (const SmNetwork *self, const float *features,
    SmCandidate *candidates, int count)
{
  const SmPitchKernels *kernels = sm_pitch_kernels ();
  float hidden[SM_LAYER_ROWS * SM_MAX_HIDDEN];
  float summaries[SM_LAYER_ROWS][SM_SUMMARY_SIZE];

  for (int first = 0; first < count; first += SM_LAYER_ROWS) {
    kernels->layer (features + (ptrdiff_t) first * self->n_inputs,
        self->n_inputs, self->first, self->n_hidden, hidden);
    kernels->layer (
        hidden, self->n_hidden, self->second, SM_SUMMARY_SIZE, summaries[0]);
    for (int row = 0; row < SM_LAYER_ROWS && first + row < count; row++) {
      SmCandidate *candidate = &candidates[first + row];
      float odds = self->last[0] +
          kernels->dot (summaries[row], self->last + 1, SM_SUMMARY_SIZE);

      candidate->odds = sm_clampf (odds, SM_LEAST_ODDS, -SM_LEAST_ODDS);
      memcpy (candidate->summary, summaries[row], sizeof summaries[row]);
    }
  }
}
