/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/chooser.h"

#include "dsp/spectrum-kernels.h"

/* Costs are in octaves of residual power in one band, which is a bin of the
 * chooser's own short window. */
#define PARTIAL_COST 0.5f
#define RENEWAL_COST 5.f /* more, if its window were that short */
#define CHANGE_COST 2.f
#define LOYALTY 0.3f /* to the last frame's choice, where it has partials */
#define LENGTH_BONUS 0.02f /* so that an empty band listens longest */
#define MEMORY_SECONDS 0.04f

#define PRESENT_SHARE 0.3f /* of the cost; the rest is of the recent past */

/* A residual this far under the signal, or under this share of the noise floor,
 * is as good as none. */
#define FLOOR_SHARE 0.5f
#define GOOD_ENOUGH 3e-4f

typedef struct {
  float cost[SM_N_SCALES]; /* of this frame */
                           /* Means over the recent frames. */
  float mean_tolerance, mean_left[SM_N_SCALES], mean_price[SM_N_SCALES];
  float edge[SM_N_SCALES];  /* the partials' power on its lower edge */
  float total[SM_N_SCALES]; /* of the cheapest path to here */
  guint8 from[SM_N_SCALES];
  guint8 choice;
} Band;

struct SmChooser {
  int length, n_bands;
  float forgetting;
  bool warm;
  SmFitResidual *residual;
  SmNoiseFloor floor;
  Band *bands;
  float *tolerance, *left[SM_N_SCALES];
  SmTerm term;
};

SmChooser *
sm_chooser_new (int rate, int length, int hop)
{
  SmChooser *self = g_new0 (SmChooser, 1);

  self->length = length;
  self->n_bands = length / 2 + 1;
  self->forgetting = 1 - expf (-(float) hop / (MEMORY_SECONDS * (float) rate));
  self->residual = sm_fit_residual_new (length);
  sm_noise_floor_init (&self->floor, length, (double) rate / length, 1e-30f);
  self->bands = g_new0 (Band, self->n_bands + 1);
  self->tolerance = g_new (float, self->n_bands);
  for (int s = 0; s < SM_N_SCALES; s++)
    self->left[s] = g_new (float, self->n_bands);
  return self;
}

void
sm_chooser_free (SmChooser *self)
{
  sm_fit_residual_free (self->residual);
  sm_noise_floor_clear (&self->floor);
  g_free (self->bands);
  g_free (self->tolerance);
  for (int s = 0; s < SM_N_SCALES; s++)
    g_free (self->left[s]);
  g_free (self);
}

void
sm_chooser_forget (SmChooser *self)
{
  self->warm = false;
}

static double
find_position (const SmChooser *self, const SmOffer *offer, int i)
{
  double position =
      offer->partials[i].sinusoid.frequency * self->length / offer->length;

  return CLAMP (position, 0, self->length / 2.0);
}

/* Measures what an offer leaves, and charges for its partials. */
static void
weigh_offer (SmChooser *self, const SmOffer *offer, int s)
{
  const double ratio = (double) self->length / offer->length;

  for (int b = 0; b < self->n_bands; b++)
    self->bands[b].cost[s] = self->bands[b].edge[s] = 0;

  sm_fit_residual_restore (self->residual);
  for (int i = 0; i < offer->n; i++) {
    SmSinusoid *sinusoid = &self->term.sinusoid;

    *sinusoid = sm_sinusoid_rescale (&offer->partials[i].sinusoid, ratio);
    sinusoid->frequency = find_position (self, offer, i);
    sm_fit_residual_take (self->residual, &self->term);

    /* Both bands that it lies between share its price, and the edge between
     * them has the more of its power the nearer it is. */
    int below = (int) sinusoid->frequency;
    float part = (float) (sinusoid->frequency - below);
    float price = PARTIAL_COST + RENEWAL_COST * (float) ratio;
    float off_edge = (part - 0.5f) / (0.15f + 0.3f * (float) ratio);
    self->bands[below].cost[s] += price * (1 - part);
    self->bands[below + 1].cost[s] += price * part;
    self->bands[below + 1].edge[s] +=
        sm_sinusoid_get_power (sinusoid) * sm_exp2f (-3 * off_edge * off_edge);
  }

  const float *power = sm_fit_residual_measure_power (self->residual);
  memcpy (self->left[s], power, self->n_bands * sizeof (float));
  /* The middle window resolves most sounds and takes little noise away. */
  if (s == SM_N_SCALES - 2)
    sm_noise_floor_measure (&self->floor, power);
}

static void
remember (const SmChooser *self, float *mean, float value)
{
  *mean = self->warm ? *mean + self->forgetting * (value - *mean) : value;
}

/* Powers are averaged before the logarithm, so that a bass note's pulses count
 * in the frames between them. */
static void
add_residual_costs (SmChooser *self)
{
  for (int b = 0; b < self->n_bands; b++) {
    Band *band = &self->bands[b];
    float tolerance =
        self->tolerance[b] + FLOOR_SHARE * sm_noise_floor_at (&self->floor, b);

    remember (self, &band->mean_tolerance, tolerance);
    for (int s = 0; s < SM_N_SCALES; s++) {
      float left = self->left[s][b];

      remember (self, &band->mean_left[s], left);
      remember (self, &band->mean_price[s], band->cost[s]);
      band->cost[s] = band->mean_price[s] +
          PRESENT_SHARE * sm_log2f (1 + left / tolerance) +
          (1 - PRESENT_SHARE) *
              sm_log2f (1 + band->mean_left[s] / band->mean_tolerance);
      band->edge[s] = sm_log2f (1 + band->edge[s] / (left + tolerance));
    }
  }
}

static void
extend_paths (const SmChooser *self, Band *band, const float *totals)
{
  int best = 0;

  for (int s = 1; s < SM_N_SCALES; s++) {
    if (totals[s] + band->edge[s] <= totals[best] + band->edge[best])
      best = s;
  }
  for (int s = 0; s < SM_N_SCALES; s++) {
    float changed =
        totals[best] + band->edge[best] + band->edge[s] + CHANGE_COST;
    float loyalty = self->warm && s == band->choice
        ? LOYALTY * sm_minf (1, band->mean_price[s])
        : 0;

    band->from[s] = (guint8) (changed < totals[s] ? best : s);
    band->total[s] = sm_minf (changed, totals[s]) - loyalty + band->cost[s] -
        LENGTH_BONUS * (float) s;
  }
}

static void
find_cheapest_path (SmChooser *self)
{
  static const float start[SM_N_SCALES];
  const float *totals = start;
  int choice = 0;

  for (int b = 0; b < self->n_bands; b++) {
    extend_paths (self, &self->bands[b], totals);
    totals = self->bands[b].total;
  }
  for (int s = 1; s < SM_N_SCALES; s++) {
    if (totals[s] <= totals[choice])
      choice = s;
  }
  for (int b = self->n_bands - 1; b >= 0; b--) {
    self->bands[b].choice = (guint8) choice;
    choice = self->bands[b].from[choice];
  }
}

void
sm_chooser_choose (
    SmChooser *self, const float *centre, float offset, SmOffer *offers)
{
  sm_fit_residual_load (self->residual, centre);
  sm_fit_residual_remove_offset (self->residual, offset);

  const float *power = sm_fit_residual_measure_power (self->residual);
  for (int b = 0; b < self->n_bands; b++)
    self->tolerance[b] = GOOD_ENOUGH * (power[b - 1] + power[b] + power[b + 1]);
  for (int s = 0; s < SM_N_SCALES; s++)
    weigh_offer (self, &offers[s], s);
  add_residual_costs (self);
  find_cheapest_path (self);
  self->warm = true;

  for (int s = 0; s < SM_N_SCALES; s++) {
    SmOffer *offer = &offers[s];
    int kept = 0;

    for (int i = 0; i < offer->n; i++) {
      int band = (int) sm_round (find_position (self, offer, i));
      if (self->bands[MIN (band, self->n_bands - 1)].choice == s)
        offer->partials[kept++] = offer->partials[i];
    }
    offer->n = kept;
  }
}
