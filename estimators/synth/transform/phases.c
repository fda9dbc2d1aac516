/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/phases.h"

#include "dsp/maths.h"

/* Chosen. A track is looked for among this many neighbours in frequency, each
 * way. */
#define SEARCH 16
/* A birth this near to an old partial may be the same sound. */
#define SAME_SOUND_HZ 30.0
#define SAME_IN_OTHER_CHANNEL_HZ 10.0
#define LOCK_SECONDS 0.005
/* A harmonic of a voice strays to either side of its place. A partial of a
 * piano or a chord stays on one side, and locking it would bend its pitch, so
 * the lock lets go between these biases. */
#define BIAS_SECONDS 0.08
#define HELD_BIAS 0.5
#define FREE_BIAS 0.8
/* The lock sets in between these shares of the power on the series. */
#define LEAST_SHARE 0.6
#define FULL_SHARE 0.85
#define MAX_ANCHOR 16

static double
wrap (double turns)
{
  return turns - sm_round (turns);
}

static SmPhaseOffset *
get_offset (const SmPhaseOffsets *offsets, guint i)
{
  return &g_array_index (offsets->items, SmPhaseOffset, i);
}

double
sm_count_turns (double span, double turns0, double frequency0, double turns1,
    double frequency1)
{
  double expected = span * (frequency0 + frequency1) / 2;

  return expected + wrap (turns1 - turns0 - expected);
}

/* Moves *place up to the offset that is nearest in frequency, if there is any.
 */
static const SmPhaseOffset *
walk_to (const SmPhaseOffsets *offsets, double frequency, guint *place)
{
  const guint n = offsets->items->len;

  while (*place + 1 < n &&
      get_offset (offsets, *place + 1)->frequency - frequency <=
          frequency - get_offset (offsets, *place)->frequency)
    ++*place;
  return n > 0 ? get_offset (offsets, *place) : NULL;
}

static const SmPhaseOffset *
find_track (const SmPhaseOffsets *offsets, guint64 id, guint place)
{
  for (guint away = 0; away <= SEARCH; away++) {
    if (place + away < offsets->items->len &&
        get_offset (offsets, place + away)->id == id)
      return get_offset (offsets, place + away);
    if (away > 0 && away <= place &&
        get_offset (offsets, place - away)->id == id)
      return get_offset (offsets, place - away);
  }
  return NULL;
}

/* Lets every track gain on the original at its own frequency. */
static void
propagate (SmPhaseOffsets *now, const SmPhaseOffsets *before,
    const SmPartial *partials, guint n, double speed)
{
  const double span = now->time - before->time;
  guint place = 0;

  g_array_set_size (now->items, n);
  for (guint i = 0; i < n; i++) {
    const double frequency = partials[i].frequency;
    const SmPhaseOffset *nearest = walk_to (before, frequency, &place);
    const SmPhaseOffset *old = find_track (before, partials[i].track, place);
    SmPhaseOffset *offset = get_offset (now, i);

    *offset = (SmPhaseOffset){
      .id = partials[i].track,
      .frequency = frequency,
      .turns = partials[i].phase / SM_TWO_PI,
      .formant_gain = NAN,
      .harmonic = sm_harmonic_f0_get_harmonic (&now->fundamental, frequency),
    };
    if (!old && nearest &&
        fabs (nearest->frequency - frequency) < SAME_SOUND_HZ)
      old = nearest;
    /* With no offset, the partials of an attack start as they did. */
    offset->born = !old;
    if (old) {
      offset->value = wrap (old->value +
          (speed - 1) *
              sm_count_turns (
                  span, old->turns, old->frequency, offset->turns, frequency));
      offset->bias = old->bias;
      offset->formant_gain = old->formant_gain;
    }
  }
}

/* A partial's weight in the estimate of the fundamental's offset. */
static double
get_weight (const SmPhaseOffset *offset, const SmPartial *partial)
{
  return offset->born || offset->harmonic == 0 ? 0
                                               : sm_square (partial->amplitude);
}

static double
measure_agreement (
    const SmPhaseOffsets *now, const SmPartial *partials, double common)
{
  double sum = 0;

  for (guint i = 0; i < now->items->len; i++) {
    const SmPhaseOffset *offset = get_offset (now, i);
    sum += get_weight (offset, &partials[i]) *
        sm_cos_turns ((float) (offset->value - offset->harmonic * common));
  }
  return sum;
}

/* The fundamental's offset that the harmonics agree on best. Finding it afresh
 * in each frame makes a wrong f0 harmless. */
static double
find_common_offset (const SmPhaseOffsets *now, const SmPartial *partials)
{
  const SmPhaseOffset *anchor = NULL;
  double most = 0, common = 0, moment = 0, inertia = 0;

  for (guint i = 0; i < now->items->len; i++) {
    const SmPhaseOffset *offset = get_offset (now, i);
    if (offset->harmonic <= MAX_ANCHOR &&
        get_weight (offset, &partials[i]) > most) {
      most = get_weight (offset, &partials[i]);
      anchor = offset;
    }
  }
  if (!anchor)
    return 0;

  /* Harmonic h leaves h choices. */
  most = -INFINITY;
  for (int turn = 0; turn < anchor->harmonic; turn++) {
    double choice = (anchor->value + turn) / anchor->harmonic;
    double agreement = measure_agreement (now, partials, choice);
    if (agreement > most) {
      most = agreement;
      common = choice;
    }
  }
  for (guint i = 0; i < now->items->len; i++) {
    const SmPhaseOffset *offset = get_offset (now, i);
    double weight = get_weight (offset, &partials[i]) * offset->harmonic;

    moment += weight * wrap (offset->value - offset->harmonic * common);
    inertia += weight * offset->harmonic;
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
sm_phase_offsets_advance (SmPhaseOffsets *now, const SmPhaseOffsets *before,
    const SmPartial *partials, guint n, double speed)
{
  propagate (now, before, partials, n, speed);

  const double span = now->time - before->time;
  const double common = find_common_offset (now, partials);
  const double locking = approach (span, LOCK_SECONDS) *
      ramp (now->fundamental.share, LEAST_SHARE, FULL_SHARE);
  const double forgetting = approach (span, BIAS_SECONDS);

  for (guint i = 0; i < n; i++) {
    SmPhaseOffset *offset = get_offset (now, i);
    if (offset->harmonic == 0)
      continue;

    double off = offset->frequency - offset->harmonic * now->fundamental.f0;
    double miss = wrap (offset->harmonic * common - offset->value);
    offset->bias += forgetting * (copysign (1, off) - offset->bias);
    if (!offset->born)
      miss *= locking * ramp (fabs (offset->bias), FREE_BIAS, HELD_BIAS);
    if (locking > 0)
      offset->value += miss;
  }
}

void
sm_phase_offsets_lock (
    SmPhaseOffsets *now, const SmPhaseOffsets *other, double elapsed)
{
  const double locking = approach (elapsed, LOCK_SECONDS);
  guint place = 0;

  for (guint i = 0; i < now->items->len; i++) {
    SmPhaseOffset *offset = get_offset (now, i);
    const SmPhaseOffset *match = walk_to (other, offset->frequency, &place);

    if (match &&
        fabs (match->frequency - offset->frequency) < SAME_IN_OTHER_CHANNEL_HZ)
      offset->value +=
          (offset->born ? 1 : locking) * wrap (match->value - offset->value);
  }
}
