/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/phases.h"

#include "dsp/maths.h"

/* A track is looked for among this many neighbours in frequency, each way. */
#define SEARCH 16
/* A birth this near to an old partial may be the same sound. */
#define SAME_SOUND_HZ 30.0
#define SAME_IN_OTHER_CHANNEL_HZ 10.0
#define PULL_SECONDS 0.005
/* A harmonic of a voice strays to either side of its place. A partial of a
 * piano or a chord stays on one side, and pulling it would bend its pitch, so
 * the pull lets go between these biases. */
#define BIAS_SECONDS 0.08
#define HELD_BIAS 0.5
#define FREE_BIAS 0.8
/* The pull sets in between these shares of the power on the series. */
#define LEAST_SHARE 0.6
#define FULL_SHARE 0.85
#define MAX_ANCHOR 16

static double
wrap (double turns)
{
  return turns - sm_round (turns);
}

static SmLead *
get_lead (const SmLeads *leads, guint i)
{
  return &g_array_index (leads->leads, SmLead, i);
}

double
sm_count_turns (double span, double turns0, double frequency0, double turns1,
    double frequency1)
{
  double expected = span * (frequency0 + frequency1) / 2;

  return expected + wrap (turns1 - turns0 - expected);
}

/* Moves *place up to the lead that is nearest in frequency, if there is any. */
static const SmLead *
walk_to (const SmLeads *leads, double frequency, guint *place)
{
  const guint n = leads->leads->len;

  while (*place + 1 < n &&
      get_lead (leads, *place + 1)->frequency - frequency <=
          frequency - get_lead (leads, *place)->frequency)
    ++*place;
  return n > 0 ? get_lead (leads, *place) : NULL;
}

static const SmLead *
find_track (const SmLeads *leads, guint64 id, guint place)
{
  for (guint away = 0; away <= SEARCH; away++) {
    if (place + away < leads->leads->len &&
        get_lead (leads, place + away)->id == id)
      return get_lead (leads, place + away);
    if (away > 0 && away <= place && get_lead (leads, place - away)->id == id)
      return get_lead (leads, place - away);
  }
  return NULL;
}

/* Lets every track gain on the original at its own frequency. */
static void
run_free (SmLeads *now, const SmLeads *before, const SmPartial *partials,
    guint n, double speed)
{
  const double span = now->time - before->time;
  guint place = 0;

  g_array_set_size (now->leads, n);
  for (guint i = 0; i < n; i++) {
    const double frequency = partials[i].frequency;
    const SmLead *nearest = walk_to (before, frequency, &place);
    const SmLead *old = find_track (before, partials[i].track, place);
    SmLead *lead = get_lead (now, i);

    *lead = (SmLead){
      .id = partials[i].track,
      .frequency = frequency,
      .turns = partials[i].phase / SM_TWO_PI,
      .formant_gain = NAN,
      .harmonic = sm_series_get_harmonic (&now->series, frequency),
    };
    if (!old && nearest &&
        fabs (nearest->frequency - frequency) < SAME_SOUND_HZ)
      old = nearest;
    /* With no lead, the partials of an attack start as they did. */
    lead->born = !old;
    if (old) {
      lead->lead = wrap (old->lead +
          (speed - 1) *
              sm_count_turns (
                  span, old->turns, old->frequency, lead->turns, frequency));
      lead->bias = old->bias;
      lead->formant_gain = old->formant_gain;
    }
  }
}

/* How much a partial has to say about the fundamental's lead. */
static double
get_say (const SmLead *lead, const SmPartial *partial)
{
  return lead->born || lead->harmonic == 0 ? 0 : sm_square (partial->amplitude);
}

static double
measure_agreement (const SmLeads *now, const SmPartial *partials, double common)
{
  double sum = 0;

  for (guint i = 0; i < now->leads->len; i++) {
    const SmLead *lead = get_lead (now, i);
    sum += get_say (lead, &partials[i]) *
        sm_cos_turns ((float) (lead->lead - lead->harmonic * common));
  }
  return sum;
}

/* The fundamental's lead that the harmonics agree on best. Finding it afresh
 * in each frame makes a wrong f0 harmless. */
static double
find_common_lead (const SmLeads *now, const SmPartial *partials)
{
  const SmLead *anchor = NULL;
  double most = 0, common = 0, moment = 0, inertia = 0;

  for (guint i = 0; i < now->leads->len; i++) {
    const SmLead *lead = get_lead (now, i);
    if (lead->harmonic <= MAX_ANCHOR && get_say (lead, &partials[i]) > most) {
      most = get_say (lead, &partials[i]);
      anchor = lead;
    }
  }
  if (!anchor)
    return 0;

  /* Harmonic h leaves h choices. */
  most = -INFINITY;
  for (int turn = 0; turn < anchor->harmonic; turn++) {
    double choice = (anchor->lead + turn) / anchor->harmonic;
    double agreement = measure_agreement (now, partials, choice);
    if (agreement > most) {
      most = agreement;
      common = choice;
    }
  }
  for (guint i = 0; i < now->leads->len; i++) {
    const SmLead *lead = get_lead (now, i);
    double weight = get_say (lead, &partials[i]) * lead->harmonic;

    moment += weight * wrap (lead->lead - lead->harmonic * common);
    inertia += weight * lead->harmonic;
  }
  return common + moment / inertia;
}

/* The share of the way that a first-order lag goes in `span`. */
static double
approach (double span, double time_constant)
{
  return -expm1 (-span / time_constant);
}

/* 0 at `from`, rising to 1 at `to`. */
static double
ramp (double x, double from, double to)
{
  double part = (x - from) / (to - from);

  return CLAMP (part, 0, 1);
}

void
sm_leads_advance (SmLeads *now, const SmLeads *before,
    const SmPartial *partials, guint n, double speed)
{
  run_free (now, before, partials, n, speed);

  const double span = now->time - before->time;
  const double common = find_common_lead (now, partials);
  const double pull = approach (span, PULL_SECONDS) *
      ramp (now->series.share, LEAST_SHARE, FULL_SHARE);
  const double forgetting = approach (span, BIAS_SECONDS);

  for (guint i = 0; i < n; i++) {
    SmLead *lead = get_lead (now, i);
    if (lead->harmonic == 0)
      continue;

    double off = lead->frequency - lead->harmonic * now->series.f0;
    double miss = wrap (lead->harmonic * common - lead->lead);
    lead->bias += forgetting * (copysign (1, off) - lead->bias);
    if (!lead->born)
      miss *= pull * ramp (fabs (lead->bias), FREE_BIAS, HELD_BIAS);
    if (pull > 0)
      lead->lead += miss;
  }
}

void
sm_leads_follow (SmLeads *now, const SmLeads *other, double elapsed)
{
  const double pull = approach (elapsed, PULL_SECONDS);
  guint place = 0;

  for (guint i = 0; i < now->leads->len; i++) {
    SmLead *lead = get_lead (now, i);
    const SmLead *twin = walk_to (other, lead->frequency, &place);

    if (twin &&
        fabs (twin->frequency - lead->frequency) < SAME_IN_OTHER_CHANNEL_HZ)
      lead->lead += (lead->born ? 1 : pull) * wrap (twin->lead - lead->lead);
  }
}
