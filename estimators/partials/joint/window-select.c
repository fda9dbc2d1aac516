/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/window-select.h"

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

/* What one offer comes to in each band. */
typedef struct {
  float *price;                  /* of its partials */
  float *left;                   /* the residual's power */
  float *mean_price, *mean_left; /* over the recent frames */
  float *cost;
  float *edge; /* the partials' power on the band's lower edge; then its cost */
} Account;

typedef struct {
  guint8 from[SM_N_SCALES]; /* on the cheapest path to each */
  guint8 choice;
} Band;

struct SmChooser {
  int length, n_bands;
  float forgetting;
  bool warm;
  SmFitResidual *residual;
  SmNoiseFloor floor;
  Band *bands;
  float *tolerance, *mean_tolerance;
  Account accounts[SM_N_SCALES];
  SmTerm term;
};

/* The arrays are one allocation, which `price` owns. */
static Account
open_account (size_t n_bands)
{
  const size_t n =
      n_bands + 1; /* a partial in the last band charges the next */
  float *all = g_new0 (float, 6 * n);

  return (Account){ all, all + n, all + 2 * n, all + 3 * n, all + 4 * n,
    all + 5 * n };
}

SmChooser *
sm_chooser_new (int rate, int length, int hop)
{
  SmChooser *self = sm_aligned_new (SmChooser, 1);

  self->length = length;
  self->n_bands = length / 2 + 1;
  self->forgetting = 1 - expf (-(float) hop / (MEMORY_SECONDS * (float) rate));
  self->residual = sm_fit_residual_new (length);
  sm_noise_floor_init (&self->floor, length, (double) rate / length, 1e-30f);
  self->bands = g_new0 (Band, self->n_bands);
  self->tolerance = g_new (float, self->n_bands);
  self->mean_tolerance = g_new0 (float, self->n_bands);
  for (int s = 0; s < SM_N_SCALES; s++)
    self->accounts[s] = open_account (self->n_bands);
  return self;
}

void
sm_chooser_free (SmChooser *self)
{
  sm_fit_residual_free (self->residual);
  sm_noise_floor_clear (&self->floor);
  g_free (self->bands);
  g_free (self->tolerance);
  g_free (self->mean_tolerance);
  for (int s = 0; s < SM_N_SCALES; s++)
    g_free (self->accounts[s].price);
  g_aligned_free (self);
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
  const size_t size = (self->n_bands + 1) * sizeof (float);
  Account *account = &self->accounts[s];

  memset (account->price, 0, size);
  memset (account->edge, 0, size);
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
    account->price[below] += price * (1 - part);
    account->price[below + 1] += price * part;
    account->edge[below + 1] +=
        sm_sinusoid_get_power (sinusoid) * sm_exp2f (-3 * off_edge * off_edge);
  }

  const float *power = sm_fit_residual_measure_power (self->residual);
  memcpy (account->left, power, size);
  /* The middle window resolves most sounds and takes little noise away. */
  if (s == SM_N_SCALES - 2)
    sm_noise_floor_measure (&self->floor, power);
}

static void
remember (const SmChooser *self, float *means, const float *values)
{
  const float forgetting = self->forgetting;

  if (!self->warm)
    memcpy (means, values, self->n_bands * sizeof (float));
#pragma omp simd
  for (int b = 0; b < self->n_bands; b++)
    means[b] += forgetting * (values[b] - means[b]);
}

/* Powers are averaged before the logarithm, so that a bass note's pulses count
 * in the frames between them. */
static void
find_costs (const SmChooser *self, Account a)
{
  const float *tolerance = self->tolerance, *usual = self->mean_tolerance;

  remember (self, a.mean_left, a.left);
  remember (self, a.mean_price, a.price);
#pragma omp simd
  for (int b = 0; b < self->n_bands; b++)
    a.cost[b] = a.mean_price[b] +
        PRESENT_SHARE * sm_log2f (1 + a.left[b] / tolerance[b]) +
        (1 - PRESENT_SHARE) * sm_log2f (1 + a.mean_left[b] / usual[b]);
#pragma omp simd
  for (int b = 0; b < self->n_bands; b++)
    a.edge[b] = sm_log2f (1 + a.edge[b] / (a.left[b] + tolerance[b]));
}

/* Takes the totals of the cheapest paths on through band b. */
SM_INLINE void
extend_paths (const SmChooser *self, int b, float *totals)
{
  const Account *accounts = self->accounts;
  Band *band = &self->bands[b];
  float leaving = INFINITY;
  int best = 0;

#pragma GCC unroll 3
  for (int s = 0; s < SM_N_SCALES; s++) {
    const float total = totals[s] + accounts[s].edge[b];

    best += (total <= leaving) * (s - best);
    leaving = sm_minf (total, leaving);
  }
#pragma GCC unroll 3
  for (int s = 0; s < SM_N_SCALES; s++) {
    const float changed = leaving + (accounts[s].edge[b] + CHANGE_COST);

    band->from[s] = (guint8) (changed < totals[s] ? best : s);
    totals[s] = sm_minf (changed, totals[s]) +
        (accounts[s].cost[b] - LENGTH_BONUS * (float) s);
  }
}

static void
reward_loyalty (SmChooser *self)
{
  for (int b = 0; b < self->n_bands; b++) {
    const Account *account = &self->accounts[self->bands[b].choice];

    account->cost[b] -= LOYALTY * sm_minf (1, account->mean_price[b]);
  }
}

static void
find_cheapest_path (SmChooser *self)
{
  float totals[SM_N_SCALES] = { 0 };
  int choice = 0;

  for (int b = 0; b < self->n_bands; b++)
    extend_paths (self, b, totals);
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
  for (int b = 0; b < self->n_bands; b++)
    self->tolerance[b] += FLOOR_SHARE * sm_noise_floor_at (&self->floor, b);
  remember (self, self->mean_tolerance, self->tolerance);
  for (int s = 0; s < SM_N_SCALES; s++)
    find_costs (self, self->accounts[s]);
  if (self->warm)
    reward_loyalty (self);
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
