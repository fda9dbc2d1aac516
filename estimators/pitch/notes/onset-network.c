/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A perceptron on a window of the pitch curve, its level and its onset
 * strength. The window is read by time and not by frame, so that one model
 * serves every hop. training/notes/task.py has its twin. */
#include "pitch/notes/onset-network.h"

#include "dsp/maths.h"
#include "dsp/vector.h"
#include "network/layers.h"

#define TAP_TIME 0.01 /* seconds */
#define MOST_UNITS 128
#define MOST_HEAD_POINTS 32

/* Chosen: odds are found again when so many times as much is known. */
#define RENEWAL 1.25f

/* In TAP_TIME from the point. Each covers the time since the one before. */
static const int tap_offsets[SM_ONSET_TAPS] = { -36, -32, -28, -24, -21, -18,
  -16, -14, -12, -10, -8, -7, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8,
  10, 12, 14, 16, 18, 20, 22, 24, 27, 30, 33, 36 };

struct SmOnsetNetwork {
  SmWeights *weights;
  SmLayer first, second, last;
  float *hidden[2];
};

static float
squash (double x)
{
  return (float) (x / (1 + fabs (x)));
}

/* Describes the start of the note that might be, and finds the middle pitch and
 * the highest level there, from which the taps are counted. */
static bool
describe_head (const SmRing *points, gint64 number, SmOnsetFeatures *features,
    SmNotePoint *head)
{
  const double time = ((SmNotePoint *) sm_ring_get (points, number))->time;
  const int n_parts = G_N_ELEMENTS (features->other_onsets);
  double sorted[MOST_HEAD_POINTS];
  const SmNotePoint *p;
  int n = 0;

  while (n < MOST_HEAD_POINTS && (p = sm_ring_get (points, number++))) {
    const double part =
        n_parts * (p->time - time + SM_NOTE_TIME_SLACK) / SM_LATEST_PITCH;
    int i = n;

    if (part >= n_parts)
      break;
    if (isnan (p->pitch))
      continue;
    if (n++ == 0 || p->level > head->level)
      *head = *p;
    for (; i > 0 && sorted[i - 1] > p->pitch; i--)
      sorted[i] = sorted[i - 1];
    sorted[i] = p->pitch;
    features->other_onsets[(int) part] = sm_maxf (
        features->other_onsets[(int) part], squash (p->other_onset / 8));
  }
  if (n == 0)
    return false;
  head->pitch = sorted[n / 2];
  features->measured = head->level != 0;
  features->height = 2 * squash ((head->pitch - 60) / 36);
  features->in_ensemble = head->in_ensemble;
  features->masking = 2 * squash (head->masking / 15);
  features->overtone_rank = 2 * head->overtone_rank;
  return true;
}

static void
describe_tap (const SmNotePoint *point, const SmNotePoint *before,
    const SmNotePoint *head, SmOnsetTap *tap)
{
  const double step = point->pitch - head->pitch;

  tap->voicing = 1;
  tap->near_pitch = 1.5f * squash (step);
  tap->far_pitch = 2 * squash (step / 6);
  tap->level = 3 * squash ((point->level - head->level) / 12);
  if (before && !isnan (before->pitch)) {
    const double taps = (point->time - before->time) / TAP_TIME;

    tap->slope = 2 * squash (3 * (point->pitch - before->pitch) / taps);
    tap->level_slope = 2 * squash ((point->level - before->level) / taps / 2);
  }
}

/* What is brief must not fall between two taps. */
static void
add_events (const SmNotePoint *point, SmOnsetTap *tap)
{
  const float absence = 2 * squash (point->absence / 0.3);

  tap->onset_strength =
      sm_maxf (tap->onset_strength, 3 * squash (point->onset_strength / 8));
  if (point->absence > 4 * TAP_TIME && absence > tap->absence) {
    tap->absence = absence;
    tap->rise = 2 * squash (point->rise / 8);
  }
}

bool
sm_onset_describe (
    const SmRing *points, gint64 number, SmOnsetFeatures *features)
{
  const double centre = ((SmNotePoint *) sm_ring_get (points, number))->time;
  const SmNotePoint *point = NULL, *before = NULL, *next;
  SmNotePoint head;

  *features = (SmOnsetFeatures){ 0 };
  if (!describe_head (points, number, features, &head))
    return false;
  while ((next = sm_ring_get (points, number)) && number > points->first &&
      next->time > centre - SM_ONSET_CONTEXT - TAP_TIME / 2)
    number--;
  for (int i = 0; i < SM_ONSET_TAPS; i++) {
    const double time = centre + (tap_offsets[i] + 0.4) * TAP_TIME;
    SmOnsetTap *tap = &features->taps[i];

    for (; (next = sm_ring_get (points, number)) && next->time < time;
         number++) {
      before = point;
      point = next;
      add_events (point, tap);
    }
    if (point && !next && time > point->time + point->duration)
      tap->voicing = -1;
    else if (point && !isnan (point->pitch))
      describe_tap (point, before, &head, tap);
  }
  return true;
}

SmOnsetNetwork *
sm_onset_network_new (const SmWeightFile *file)
{
  SmOnsetNetwork *self = g_new0 (SmOnsetNetwork, 1);

  self->weights = sm_weights_new (file);
  self->first = sm_layer_find (self->weights, "first");
  self->second = sm_layer_find (self->weights, "second");
  self->last = sm_layer_find (self->weights, "last");
  g_assert (self->first.inputs * sizeof (float) == sizeof (SmOnsetFeatures));
  g_assert (MAX (self->first.units, self->second.units) <= MOST_UNITS);
  for (size_t i = 0; i < G_N_ELEMENTS (self->hidden); i++)
    self->hidden[i] = sm_aligned_new (float, MOST_UNITS);
  return self;
}

void
sm_onset_network_free (SmOnsetNetwork *self)
{
  for (size_t i = 0; i < G_N_ELEMENTS (self->hidden); i++)
    g_aligned_free (self->hidden[i]);
  sm_weights_free (self->weights);
  g_free (self);
}

static float
run (SmOnsetNetwork *self, const SmOnsetFeatures *features)
{
  float *a = self->hidden[0], *b = self->hidden[1];

  sm_layer_run (&self->first, (const float *) features, 1, a);
  sm_rectify (a, self->first.units);
  sm_layer_run (&self->second, a, 1, b);
  sm_rectify (b, self->second.units);
  sm_layer_run (&self->last, b, 1, a);
  return sm_logistic (a[0]);
}

float
sm_onset_network_get_odds (
    SmOnsetNetwork *self, const SmRing *points, gint64 number)
{
  SmNotePoint *point = sm_ring_get (points, number);
  const SmNotePoint *newest = sm_ring_get (points, points->end - 1);
  SmOnsetFeatures features;

  if (!point)
    return 0;

  const float foresight = (float) MIN (
      newest->time - point->time + TAP_TIME, SM_ONSET_CONTEXT + TAP_TIME);
  if (foresight > RENEWAL * point->foresight) {
    point->foresight = foresight;
    point->onset = sm_onset_describe (points, number, &features)
        ? run (self, &features)
        : 0;
  }
  return point->onset;
}
