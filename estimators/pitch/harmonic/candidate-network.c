/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/candidate-network.h"

#include "dsp/sample-kernels.h"
#include "pitch/harmonic/harmonic-kernels.h"

void
sm_network_run (const SmNetwork *self, const float *features,
    SmCandidate *candidates, int count)
{
  const SmPitchKernels *kernels = sm_pitch_kernels ();
  SM_LAYER_ALIGNED float hidden[SM_MAX_PROPOSALS * SM_MAX_HIDDEN];
  float summaries[SM_MAX_PROPOSALS][SM_SUMMARY_SIZE];

  kernels->layer (
      features, count, self->n_inputs, self->first, self->n_hidden, hidden);
  kernels->layer (hidden, count, self->n_hidden, self->second, SM_SUMMARY_SIZE,
      summaries[0]);
  for (int i = 0; i < count; i++) {
    float logit = self->last[0] +
        sm_sample_kernels ()->dot (
            summaries[i], self->last + 1, SM_SUMMARY_SIZE);

    candidates[i].logit = sm_clampf (logit, SM_LEAST_LOGIT, -SM_LEAST_LOGIT);
    memcpy (candidates[i].summary, summaries[i], sizeof summaries[i]);
  }
}
