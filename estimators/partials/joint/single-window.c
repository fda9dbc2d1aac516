/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/joint/single-window.h"

#include "partials/fit/gauss-newton.h"
#include "partials/joint/active-set.h"

#define MAX_NEIGHBOURS 3
#define MAX_STEP 0.5f /* bins */
/* Over a longer hop, in frames, the last fit says too little about the next. */
#define MAX_WARM_HOP 0.6f

/* A member has settled when its step was under this many times its misfit.
 * Until then it moves again, and so do those within BESIDE_BINS. */
#define SETTLED 20
#define BESIDE_BINS 3

/* These bound the cost of a frame. */
#define COLD_ROUNDS 4
#define STEPS 1
#define STEPS_TO_PART 4

struct SmScale {
  int length;
  float hop; /* frames */
  float bin_hz;
  bool warm;
  SmFitResidual *residual;
  SmNoiseFloor floor;
  SmMembers roster;
  SmJointWeightings weightings;
  SmGaussNewton *solver;
  SmTerm **moving;
};

void
sm_fitted_list (
    const SmFitted *partials, int n, double bin_hz, SmPeakList *list)
{
  for (int i = 0; i < n; i++) {
    SmPeak *peak = &list->peaks[list->n_peaks++];

    *peak = sm_sinusoid_to_peak (&partials[i].sinusoid, bin_hz);
    peak->resolution = partials[i].resolution;
    peak->lineage = partials[i].lineage;
  }
}

SmScale *
sm_scale_new (const SmPartialsConfig *config, int length, int hop)
{
  SmScale *self = sm_aligned_new (SmScale, 1);
  const SmGaussNewtonConfig solver = { length, SM_JOINT_RANGE, MAX_NEIGHBOURS,
    MAX_STEP, .stale_amplitudes = true };

  self->length = length;
  self->hop = (float) hop / (float) length;
  self->bin_hz = (float) config->analysis.rate / (float) length;
  self->residual = sm_fit_residual_new (length);
  sm_members_init (&self->roster, config, length);
  sm_noise_floor_init (&self->floor, length, self->bin_hz, 1e-30f);
  sm_joint_weightings_init (&self->weightings);
  self->solver = sm_gauss_newton_new (&solver, self->roster.room);
  self->moving = g_new (SmTerm *, self->roster.room);
  return self;
}

void
sm_scale_free (SmScale *self)
{
  sm_fit_residual_free (self->residual);
  sm_members_clear (&self->roster);
  sm_noise_floor_clear (&self->floor);
  sm_gauss_newton_free (self->solver);
  g_free (self->moving);
  g_aligned_free (self);
}

void
sm_scale_forget (SmScale *self)
{
  self->roster.n = 0;
  self->warm = false;
}

int
sm_scale_get_capacity (const SmScale *self)
{
  return self->roster.room;
}

static void
start_from_last_frame (SmScale *self)
{
  SmMembers *roster = &self->roster;

  for (int i = 0; i < roster->n; i++) {
    SmMember *member = roster->members[i];

    sm_member_advance (member, self->hop);
    double frequency = sm_member_get_frequency (member);
    member->term.dropped = !(frequency >= 0 && frequency <= self->length / 2.0);
    if (!member->term.dropped)
      sm_fit_residual_take (self->residual, &member->term);
  }
  sm_members_sort (roster);
}

static void
measure_misfit (const SmScale *self, SmMember *member)
{
  member->misfit =
      sm_fit_residual_measure_misfit (self->residual, member->term.base);
  member->floor = sm_noise_floor_at (&self->floor, member->term.base);
}

static void
measure_misfits (SmScale *self)
{
  for (int i = 0; i < self->roster.n; i++)
    measure_misfit (self, self->roster.members[i]);
}

static bool
is_beside_unsettled (const SmMembers *roster, int i)
{
  const double frequency = sm_member_get_frequency (roster->members[i]);

  for (int k = MAX (i - 1, 0); k <= i + 1 && k < roster->n; k++) {
    if (roster->members[k]->unsettled &&
        fabs (sm_member_get_frequency (roster->members[k]) - frequency) <
            BESIDE_BINS)
      return true;
  }
  return false;
}

/* Moves the unsettled members and their neighbours. Returns how many. */
static int
step (SmScale *self)
{
  SmMembers *roster = &self->roster;
  int n = 0;

  for (int i = 0; i < roster->n; i++) {
    SmMember *member = roster->members[i];
    if (!is_beside_unsettled (roster, i))
      continue;
    sm_member_choose_weighting (member, &self->weightings);
    sm_fit_residual_project (self->residual, &member->term);
    sm_member_set_priors (member);
    self->moving[n++] = &member->term;
  }
  if (n == 0)
    return 0;

  sm_gauss_newton_step (self->solver, self->moving, n);
  for (int i = 0; i < n; i++)
    sm_fit_residual_retake (self->residual, self->moving[i]);
  sm_members_sort (roster);
  measure_misfits (self);

  for (int i = 0; i < n; i++) {
    SmMember *member = (SmMember *) self->moving[i];
    member->unsettled = member->term.change > SETTLED * member->misfit ||
        sm_member_choose_weighting (member, &self->weightings);
  }
  return n;
}

static void
run_round (SmScale *self)
{
  SmMembers *roster = &self->roster;
  const float *power = sm_fit_residual_measure_power (self->residual);

  sm_noise_floor_measure (&self->floor, power);
  measure_misfits (self);
  bool any_near =
      sm_members_admit (roster, self->residual, power, &self->floor);
  for (int i = 0; i < (any_near ? STEPS_TO_PART : STEPS); i++) {
    if (step (self) == 0)
      break;
    sm_members_prune (roster, self->residual, false);
  }
  if (sm_members_prune (roster, self->residual, true)) {
    measure_misfits (self);
    step (self);
  }
}

int
sm_scale_fit (SmScale *self, const float *centre, SmFitted *partials)
{
  SmMembers *roster = &self->roster;
  int n = 0;

  if (self->hop > MAX_WARM_HOP)
    sm_scale_forget (self);
  sm_fit_residual_load (self->residual, centre);
  start_from_last_frame (self);
  measure_misfits (self);
  step (self);
  sm_members_prune (roster, self->residual, false);

  for (int round = 0; round < (self->warm ? 1 : COLD_ROUNDS); round++)
    run_round (self);
  self->warm = true;

  for (int i = 0; i < roster->n; i++) {
    const SmMember *member = roster->members[i];
    if (!member->is_offset)
      partials[n++] =
          (SmFitted){ member->term.sinusoid, self->bin_hz, member->lineage };
  }
  return n;
}

float
sm_scale_get_offset (const SmScale *self)
{
  const SmMember *first = self->roster.n > 0 ? self->roster.members[0] : NULL;

  return first && first->is_offset ? first->term.sinusoid.amplitude.re : 0;
}

SmFitResidual *
sm_scale_get_residual (SmScale *self)
{
  return self->residual;
}

const SmNoiseFloor *
sm_scale_get_floor (const SmScale *self)
{
  return &self->floor;
}
