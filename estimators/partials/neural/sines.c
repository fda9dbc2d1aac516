/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/neural/sines.h"

#include "dsp/spectrum-kernels.h"

#define MERGE_BINS 1.3 /* and more under a window with a wider lobe */
/* A sine hides those under NEAR_SHARE of it within NEAR_BINS. Further off, the
 * strongest hide those under a multiple of their sidelobes, which no unit
 * synthesises. */
#define NEAR_SHARE 0.01f
#define NEAR_BINS 5
#define SIDELOBE_MARGIN 2
#define FAR_REACHING 16 /* sines */

struct SmNeuralSifter {
  int length;
  double least_apart; /* bins */
  float *shares;      /* by the distance in whole bins */
  int n_shares;
  float *sizes, *masks;
};

static SmNeuralSine
fold (SmNeuralSine sine, int length)
{
  if (sine.bin < 0 || 2 * sine.bin > length) {
    sine.bin = sine.bin < 0 ? -sine.bin : length - sine.bin;
    sine.amplitude = sm_conj (sine.amplitude);
  }
  return sine;
}

/* The one sinusoid with the value and derivative of the two at the centre. */
static void
join (SmNeuralSine *self, const SmNeuralSine *other)
{
  SmPair sum = sm_add (self->amplitude, other->amplitude);
  SmPair share = sm_mul (other->amplitude, sm_invert (sum));
  float apart = (float) (other->bin - self->bin);

  /* Two that nearly cancel say little of either. */
  self->bin += sm_clampf (share.re, -0.5f, 1.5f) * apart;
  self->swell = self->swell * sm_clampf (1 - share.re, 0, 1) -
      (float) SM_TWO_PI * sm_clampf (share.im * apart, -1, 1);
  self->amplitude = sum;
}

static void
sort (SmNeuralSine *sines, int n, int length)
{
  /* Insertion, since only neighbours can have changed places. */
  for (int i = 0; i < n; i++) {
    SmNeuralSine sine = fold (sines[i], length);
    int k = i;

    for (; k > 0 && sines[k - 1].bin > sine.bin; k--)
      sines[k] = sines[k - 1];
    sines[k] = sine;
  }
}

static int
merge (const SmNeuralSifter *self, SmNeuralSine *sines, int n)
{
  int kept = 0;

  sort (sines, n, self->length);
  for (int i = 0; i < n; i++) {
    if (kept > 0 && sines[i].bin - sines[kept - 1].bin < self->least_apart)
      join (&sines[kept - 1], &sines[i]);
    else
      sines[kept++] = sines[i];
  }
  sort (sines, kept, self->length);
  return kept;
}

SmNeuralSifter *
sm_neural_sifter_new (const SmCosineWindow *window, int length, int max_sines)
{
  SmNeuralSifter *self = g_new0 (SmNeuralSifter, 1);
  double highest = 0;

  self->length = length;
  self->least_apart = MERGE_BINS * MAX (1, sm_window_hann.c[0] / window->c[0]);
  self->n_shares = length / 2 + 1;
  self->shares = g_new (float, self->n_shares);
  for (int d = self->n_shares - 1; d >= 0; d--) {
    /* Sampling and the mirror image raise the far sidelobes. */
    double angle = G_PI * (d + 0.5) / length;
    double sidelobe =
        fabs (sm_window_transform (window, d + 0.5)) * angle / sin (angle);

    highest = MAX (highest, SIDELOBE_MARGIN * sidelobe);
    self->shares[d] = d < NEAR_BINS ? NEAR_SHARE : (float) highest;
  }
  self->sizes = g_new (float, max_sines);
  self->masks = g_new (float, max_sines);
  return self;
}

void
sm_neural_sifter_free (SmNeuralSifter *self)
{
  g_free (self->shares);
  g_free (self->sizes);
  g_free (self->masks);
  g_free (self);
}

static void
cast_mask (SmNeuralSifter *self, const SmNeuralSine *sines, int masker,
    int from, int to)
{
  for (int k = from; k < to; k++) {
    int distance = (int) fabs (sines[k].bin - sines[masker].bin);
    self->masks[k] =
        sm_maxf (self->sizes[masker] * self->shares[distance], self->masks[k]);
  }
}

static int
prune (SmNeuralSifter *self, SmNeuralSine *sines, int n)
{
  const int near = (int) (NEAR_BINS / MERGE_BINS); /* sines */
  int kept = 0;

  for (int i = 0; i < n; i++) {
    self->sizes[i] = sqrtf (sm_norm (sines[i].amplitude));
    self->masks[i] = 0;
  }
  float cut = sm_spectrum_kernels ()->find_cut (self->sizes, n, FAR_REACHING);
  for (int i = 0; i < n; i++) {
    int reach = self->sizes[i] > cut ? n : near;
    cast_mask (self, sines, i, MAX (0, i - reach), MIN (n, i + reach + 1));
  }
  for (int i = 0; i < n; i++) {
    if (self->sizes[i] > self->masks[i])
      sines[kept++] = sines[i];
  }
  return kept;
}

int
sm_neural_sift (SmNeuralSifter *self, SmNeuralSine *sines, int n)
{
  return prune (self, sines, merge (self, sines, n));
}
