/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/phases.h"

#include "dsp/maths.h"

/* Chosen. A track is looked for among this many neighbours in frequency, each
 * way. */
#define SEARCH 16
/* A birth this near to an old partial may be the same sound. */
#define SAME_SOUND_HZ 30
#define SAME_IN_OTHER_CHANNEL_HZ 10.0

/* Chosen. When another note starts beside it, the analysis may lose a steady
 * partial for a few frames. It is waited for, and goes on where it would be. */
#define STEADY_HZ 1 /* the most that it wavers */
#define SAME_NOTE_HZ 3
#define LOST_SECONDS 0.06

/* Chosen: the time constants of the loop and of a track's means. */
#define LOCK_SECONDS 0.003
#define POWER_SECONDS 0.01
#define FREQUENCY_SECONDS 0.03
/* Chosen. A track's wavering starts at this, and grows only slowly, so that a
 * short disturbance does not count. */
#define FIRST_WAVER_HZ 10
#define LEAST_WAVER_HZ 0.02
#define WAVER_GROWTH_SECONDS 0.015
/* Chosen: the largest bend, over the wavering that the move adds. */
#define MOST_BEND 1.5
/* Chosen: a partial whose power has risen so far is a new sound. */
#define NEW_SOUND_RISE 3

/* Chosen. Partials count as close within this distance. */
#define CLOSE_HZ 100
/* Chosen. The series takes over between these shares of the power on it. */
#define LEAST_SHARE 0.6
#define FULL_SHARE 0.85
#define MAX_ANCHOR 16
#define MAX_HARMONIC 500

static double
wrap (double turns)
{
  return turns - sm_round (turns);
}

/* The share of the way that a first-order lag goes in `span`. */
static double
approach (double span, double time_constant)
{
  return -expm1 (-span / time_constant);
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
static SmPhaseOffset *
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

/* How far a track's means move in one frame. */
typedef struct {
  float power, frequency; /* shares of the way */
  float waver_growth;     /* at most */
} Steps;

static void
inherit (SmPhaseOffset *offset, const SmPhaseOffset *old, const Steps *steps)
{
  const float away = (float) offset->frequency - old->mean;

  offset->past_power =
      old->past_power + steps->power * (old->power - old->past_power);
  offset->mean = old->mean + steps->frequency * away;
  offset->waver =
      sm_minf (old->waver + steps->frequency * (fabsf (away) - old->waver),
          steps->waver_growth * sm_maxf (old->waver, LEAST_WAVER_HZ));
  offset->formant_gain = old->formant_gain;
}

/* Lets every track gain on the original at its own frequency. */
static void
propagate (SmPhaseOffsets *now, const SmPhaseOffsets *before,
    const SmPartial *partials, guint n, double speed, const Steps *steps)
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
      .time = now->time,
      .frequency = frequency,
      .turns = partials[i].phase * (1 / SM_TWO_PI),
      .power = (float) sm_square (partials[i].amplitude),
      .mean = (float) frequency,
      .waver = FIRST_WAVER_HZ,
      .formant_gain = NAN,
    };
    if (!old && nearest &&
        fabs (nearest->frequency - frequency) < SAME_SOUND_HZ)
      old = nearest;
    if (!old)
      continue;
    inherit (offset, old, steps);
    offset->value = wrap (old->value +
        (speed - 1) *
            sm_count_turns (
                span, old->turns, old->frequency, offset->turns, frequency));
  }
}

static int
compare_frequencies (gconstpointer a, gconstpointer b)
{
  const SmPhaseOffset *x = a, *y = b;

  return (x->frequency > y->frequency) - (x->frequency < y->frequency);
}

/* Looks for the steady ones among some earlier partials, and adds those that
 * are missing to the lost. Those that were lost and are back go on. */
static void
find_steady (SmPhaseOffsets *now, const GArray *earlier, bool were_lost,
    double gain, const Steps *steps)
{
  guint place = 0;

  for (guint i = 0; i < earlier->len; i++) {
    SmPhaseOffset old = g_array_index (earlier, SmPhaseOffset, i);
    if (old.waver > STEADY_HZ || now->time - old.time > LOST_SECONDS)
      continue;

    SmPhaseOffset *found = walk_to (now, old.frequency, &place);
    old.value = wrap (old.value + gain * old.mean);
    if (!found || fabs (found->frequency - old.mean) > SAME_NOTE_HZ) {
      g_array_append_val (now->lost, old);
    } else if (were_lost) {
      found->value = old.value;
      inherit (found, &old, steps);
    }
  }
}

/* A partial's weight in the estimate of the fundamental's offset. */
static double
get_weight (const SmPhaseOffset *offset)
{
  return offset->past_power == 0 || offset->harmonic == 0 ? 0 : offset->power;
}

static double
measure_agreement (const SmPhaseOffsets *now, double common)
{
  double sum = 0;

  for (guint i = 0; i < now->items->len; i++) {
    const SmPhaseOffset *offset = get_offset (now, i);
    sum += get_weight (offset) *
        sm_cos_turns ((float) (offset->value - offset->harmonic * common));
  }
  return sum;
}

/* The fundamental's offset that the harmonics agree on best. Finding it afresh
 * in each frame makes a wrong f0 harmless. */
static double
find_common_offset (const SmPhaseOffsets *now)
{
  const SmPhaseOffset *anchor = NULL;
  double most = 0, common = 0, moment = 0, inertia = 0;

  for (guint i = 0; i < now->items->len; i++) {
    const SmPhaseOffset *offset = get_offset (now, i);
    if (offset->harmonic <= MAX_ANCHOR && get_weight (offset) > most) {
      most = get_weight (offset);
      anchor = offset;
    }
  }
  if (!anchor)
    return 0;

  /* Harmonic h leaves h choices. */
  most = -INFINITY;
  for (int turn = 0; turn < anchor->harmonic; turn++) {
    double choice = (anchor->value + turn) / anchor->harmonic;
    double agreement = measure_agreement (now, choice);
    if (agreement > most) {
      most = agreement;
      common = choice;
    }
  }
  for (guint i = 0; i < now->items->len; i++) {
    const SmPhaseOffset *offset = get_offset (now, i);
    double weight = get_weight (offset) * offset->harmonic;

    moment += weight * wrap (offset->value - offset->harmonic * common);
    inertia += weight * offset->harmonic;
  }
  return common + moment / inertia;
}

/* 0 at `from`, rising to 1 at `to`. */
static double
ramp (double x, double from, double to)
{
  double part = (x - from) / (to - from);

  return CLAMP (part, 0, 1);
}

/* How much another partial counts for one; 0 or less if they are not close. */
static float
get_closeness (const SmPhaseOffset *own, const SmPhaseOffset *other)
{
  return (float) (1 - fabs (other->frequency - own->frequency) / CLOSE_HZ);
}

/* Sets [*first, *end) to the partials that are close to one, with itself. */
static void
find_close (const SmPhaseOffsets *now, guint i, guint *first, guint *end)
{
  const SmPhaseOffset *items = get_offset (now, 0);

  for (*first = i; *first > 0 && i - *first < SEARCH &&
       get_closeness (&items[i], &items[*first - 1]) > 0;)
    --*first;
  for (*end = i + 1; *end < now->items->len && *end - i <= SEARCH &&
       get_closeness (&items[i], &items[*end]) > 0;)
    ++*end;
}

/* How far a partial's offset is from the mean of those close to it. */
static double
find_local_miss (const SmPhaseOffsets *now, guint i)
{
  const SmPhaseOffset *own = get_offset (now, i);
  float real = 0, imaginary = 0;
  guint first, end;

  find_close (now, i, &first, &end);
  if (end - first == 1)
    return 0;
  for (guint k = first; k < end; k++) {
    const SmPhaseOffset *other = get_offset (now, k);

    real += get_closeness (own, other) * other->real;
    imaginary += get_closeness (own, other) * other->imaginary;
  }
  return wrap (sm_atan2f (imaginary, real) * (1 / SM_TWO_PI) - own->value);
}

static bool
is_new_sound (const SmPhaseOffset *offset)
{
  return offset->power > NEW_SOUND_RISE * offset->past_power;
}

static void
lock_to_targets (SmPhaseOffsets *now, double span, double speed)
{
  const double voiced = ramp (now->fundamental.share, LEAST_SHARE, FULL_SHARE);
  const double period = voiced > 0 ? 1 / now->fundamental.f0 : 0;
  const double locking = approach (span, LOCK_SECONDS);
  const double bend = MOST_BEND * fabs (speed - 1) * span;

  for (guint i = 0; i < now->items->len; i++) {
    SmPhaseOffset *offset = get_offset (now, i);
    const float size = offset->past_power > 0 ? offset->power : 0;

    offset->harmonic =
        (int) MIN (offset->frequency * period + 0.5, MAX_HARMONIC);
    offset->real = size * sm_cos_turns ((float) offset->value);
    offset->imaginary = size * sm_sin_turns ((float) offset->value);
  }

  const double common = find_common_offset (now);
  for (guint i = 0; i < now->items->len; i++) {
    SmPhaseOffset *offset = get_offset (now, i);
    const bool born = offset->past_power == 0;
    const double series = offset->harmonic == 0 ? 0 : born ? 1 : voiced;
    double miss = series < 1 ? find_local_miss (now, i) : 0;

    miss = wrap (miss +
        series * wrap (offset->harmonic * common - offset->value - miss));
    if (!born) {
      const double most = is_new_sound (offset) ? 1 : bend * offset->waver;

      miss = CLAMP (locking * miss, -most, most);
    }
    offset->value += miss;
  }
}

/* The partials that an attack raises start in their own phase, unless they only
 * correct a stronger one that goes on. */
static void
start_attack (SmPhaseOffsets *now)
{
  for (guint i = 0; i < now->items->len; i++) {
    SmPhaseOffset *offset = get_offset (now, i);
    const SmPhaseOffset *strongest = offset;
    float most = offset->power;
    guint first, end;

    if (!is_new_sound (offset))
      continue;
    find_close (now, i, &first, &end);
    for (guint k = first; k < end; k++) {
      const SmPhaseOffset *other = get_offset (now, k);

      if (get_closeness (offset, other) * other->power > most) {
        most = get_closeness (offset, other) * other->power;
        strongest = other;
      }
    }
    offset->value = is_new_sound (strongest)
        ? wrap (offset->frequency * now->attack_lead)
        : strongest->value;
  }
}

void
sm_phase_offsets_advance (SmPhaseOffsets *now, const SmPhaseOffsets *before,
    const SmPartial *partials, guint n, double speed)
{
  /* Before the first frame the span is infinite. */
  const double span = MIN (now->time - before->time, 1);
  const bool in_attack = !isnan (now->attack_lead);
  const Steps steps = {
    .power = (float) approach (span, POWER_SECONDS),
    .frequency = (float) approach (span, FREQUENCY_SECONDS),
    .waver_growth = in_attack ? 1 : (float) exp (span / WAVER_GROWTH_SECONDS),
  };

  propagate (now, before, partials, n, speed, &steps);
  g_array_set_size (now->lost, 0);
  find_steady (now, before->lost, true, (speed - 1) * span, &steps);
  find_steady (now, before->items, false, (speed - 1) * span, &steps);
  g_array_sort (now->lost, compare_frequencies);
  if (in_attack)
    start_attack (now);
  else
    lock_to_targets (now, span, speed);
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
      offset->value += (offset->past_power == 0 ? 1 : locking) *
          wrap (match->value - offset->value);
  }
}
