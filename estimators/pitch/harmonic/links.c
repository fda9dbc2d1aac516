/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/links.h"

/* Chosen: the cost of each frame that is skipped, where the model's greatest
 * change of pitch costs 1. */
#define SKIP_COST 0.25f

static SmLink
find_link (const SmLinker *self, float bin, float most_change)
{
  const float per_bin = 1 / (most_change * bin);
  SmLink link = { 0 };
  float least = 1;

  for (int skips = 0; skips < SM_LINK_REACH; skips++) {
    const float *bins = self->frames[skips].bins;
    const float base = SKIP_COST * (float) skips;

    for (int i = 0; i < self->frames[skips].count && base < least; i++) {
      const float cost = base + fabsf (bin - bins[i]) * per_bin;

      if (cost < least) {
        least = cost;
        link = (SmLink){ skips + 1, i, 1 - bins[i] / bin };
      }
    }
  }
  return link;
}

void
sm_linker_advance (
    SmLinker *self, const SmSpectra *spectra, SmProposal *proposals, int count)
{
  const float most_change = spectra->shape->model->most_change *
      sqrtf (sm_clampf (spectra->shape->step / (float) SM_NOMINAL_STEP, 1, 4));

  for (int i = 0; i < count; i++)
    proposals[i].link = find_link (self, proposals[i].bin, most_change);
  if (!spectra->on_grid)
    return;
  memmove (self->frames + 1, self->frames,
      (SM_LINK_REACH - 1) * sizeof *self->frames);
  self->frames[0].count = count;
  for (int i = 0; i < count; i++)
    self->frames[0].bins[i] = proposals[i].bin;
}
