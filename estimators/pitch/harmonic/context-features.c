/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/context-features.h"

/* Chosen. A change here, or in any other feature, needs the networks fitted
 * again by training/pitch/. */
#define N_NOTES 192 /* semitones from 1 Hz */
#define N_OVERLAPS 6
#define PER_DB 0.05f
#define PER_LOGIT 0.25f

/* Chosen. Nominal seconds over which the memories fade. */
#define LONG_TERM_TIME 5.0f
#define RECENT_TIME 0.5f

/* The frames on one side in time. */
typedef struct {
  int offsets[SM_CONTEXT_POINTS];
  float gaps[SM_CONTEXT_POINTS]; /* nominal steps from the point before */
} Side;

struct SmContextFeatures {
  Side past, future;
  float step;    /* nominal seconds a frame */
  float stretch; /* octaves */

  /* How much each note has sounded lately, and the voices' usual level. */
  float long_term[N_NOTES], recent[N_NOTES];
  float activity, usual_level;
};

static void
lay_out_side (Side *side, const int *steps, double frames_a_step)
{
  for (int i = 0; i < SM_CONTEXT_POINTS; i++) {
    side->offsets[i] = (int) lround (steps[i] * frames_a_step);
    side->gaps[i] =
        (float) ((side->offsets[i] - (i ? side->offsets[i - 1] : 0)) /
            frames_a_step);
  }
}

SmContextFeatures *
sm_context_features_new (const SmPitchConfig *config)
{
  const SmPitchModel *model = sm_pitch_model_get (config);
  SmContextFeatures *self = g_new0 (SmContextFeatures, 1);
  double step = sm_pitch_model_get_step (config);

  self->step = (float) step;
  self->stretch = (float) log2 (sm_pitch_model_get_stretch (config));
  lay_out_side (&self->past, model->past, -SM_NOMINAL_STEP / step);
  lay_out_side (&self->future, model->future, SM_NOMINAL_STEP / step);
  return self;
}

void
sm_context_features_free (SmContextFeatures *self)
{
  g_free (self);
}

void
sm_context_features_reset (SmContextFeatures *self)
{
  memset (self->long_term, 0, sizeof self->long_term);
  memset (self->recent, 0, sizeof self->recent);
  self->activity = self->usual_level = 0;
}

int
sm_context_features_get_past (const SmContextFeatures *self)
{
  return -self->past.offsets[SM_CONTEXT_POINTS - 1];
}

int
sm_context_features_get_future (const SmContextFeatures *self)
{
  return self->future.offsets[SM_CONTEXT_POINTS - 1];
}

static int
note_of (float octave)
{
  return CLAMP ((int) (12 * octave + 0.5f), 16, N_NOTES - 17);
}

static void
remember (SmContextFeatures *self, const SmCandidates *frame,
    const float *probabilities)
{
  float slow = sm_minf (self->step / LONG_TERM_TIME, 1);
  float quick = sm_minf (self->step / RECENT_TIME, 1);

  /* The tiny term keeps the memories clear of denormals. */
#pragma omp simd
  for (int note = 0; note < N_NOTES; note++) {
    self->long_term[note] += 1e-12f - slow * self->long_term[note];
    self->recent[note] += 1e-12f - quick * self->recent[note];
  }
  self->activity += 1e-12f - slow * self->activity;
  for (int i = 0; i < frame->count; i++) {
    float weight = probabilities[i] * probabilities[i];
    int note = note_of (frame->all[i].octave);

    self->long_term[note] += slow * weight;
    self->recent[note] += quick * weight;
    self->activity += slow * weight;
    self->usual_level += slow * weight / self->activity *
        (frame->all[i].level - self->usual_level);
  }
}

static float
sum_around (const float *notes, int note, int width)
{
  float sum = 0;

  for (int i = -width; i <= width; i++)
    sum += notes[note + i];
  return sum;
}

static float *
describe_memories (
    const SmContextFeatures *self, const SmCandidate *candidate, float *out)
{
  int note = note_of (candidate->octave);
  float per_activity = 1 / (self->activity + 0.01f);

  for (int shift = -12; shift <= 12; shift += 12) {
    *out++ =
        sqrtf (sum_around (self->long_term, note + shift, 4) * per_activity);
    *out++ = sqrtf (sum_around (self->recent, note + shift, 1));
  }
  *out++ = sqrtf (sum_around (self->long_term, note, 1) * per_activity);
  *out++ = sqrtf (self->activity);
  *out++ = PER_DB * sm_clampf (candidate->level - self->usual_level, -40, 20) *
      self->activity * per_activity;
  return out;
}

static float
level_change (float level, float from)
{
  return PER_DB * sm_clampf (level - from, -40, 40);
}

/* Follows the pitch away from its frame: a point's features are all zero
 * where the history has no frame. */
static float *
describe_side (const Side *side, const SmCandidates *const *frames,
    const SmCandidate *candidate, float *out)
{
  float octave = candidate->octave;

  memset (out, 0, sizeof (float) * SM_POINT_FEATURES * SM_CONTEXT_POINTS);
  for (int i = 0; i < SM_CONTEXT_POINTS; i++, out += SM_POINT_FEATURES) {
    if (!frames[i])
      continue;
    const SmCandidate *next =
        sm_candidates_match (frames[i], octave, side->gaps[i]);
    float logit = next ? next->logit : SM_LEAST_LOGIT;
    float best = frames[i]->count ? frames[i]->all[0].logit : SM_LEAST_LOGIT;

    out[0] = 1;
    out[1] = PER_LOGIT * logit;
    out[2] = PER_LOGIT * (best - logit);
    out[3] =
        level_change (next ? next->level : frames[i]->level, candidate->level);
    out[4] = next ? sqrtf (10 * fabsf (next->octave - octave)) : 1;
    out[5] = next ? sm_logistic (next->onset_logit) : 0;
    octave = next ? next->octave : octave;
  }
  return out;
}

/* How likely the other candidates are that lie at simple ratios to this one,
 * and those that would explain each of its harmonics. */
static float *
describe_competitors (
    const SmCandidates *frame, const float *probabilities, int own, float *out)
{
  static const float intervals[] = { -2, -1.585f, -1, -0.585f, 0.585f, 1,
    1.585f };
  const int n_intervals = G_N_ELEMENTS (intervals);
  float *overlaps = out + n_intervals, *rest = overlaps + N_OVERLAPS;

  memset (out, 0, sizeof (float) * (n_intervals + N_OVERLAPS + 3));
  for (int i = 0; i < frame->count; i++) {
    float interval = frame->all[i].octave - frame->all[own].octave;
    float ratio = frame->all[own].frequency / frame->all[i].frequency;

    if (i == own || probabilities[i] < 0.01f)
      continue;
    for (int k = 0; k < n_intervals; k++)
      out[k] += probabilities[i] *
          sm_maxf (1 - 20 * fabsf (interval - intervals[k]), 0);
    for (int h = 0; h < N_OVERLAPS; h++) {
      float order = (float) (h + 1) * ratio;
      float miss = fabsf (order - sm_roundf (order)) / order;
      overlaps[h] +=
          order < 12.5f ? probabilities[i] * sm_maxf (1 - 40 * miss, 0) : 0;
    }
    rest[0] += probabilities[i] * sm_maxf (1 - 6 * fabsf (interval), 0);
    rest[interval < 0 ? 1 : 2] += probabilities[i];
  }
  return rest + 3;
}

int
sm_context_features_compute (SmContextFeatures *self, const SmRing *history,
    gint64 number, float *features)
{
  const SmCandidates *frame = sm_ring_get (history, number);
  const SmCandidates *past[SM_CONTEXT_POINTS], *future[SM_CONTEXT_POINTS];
  float probabilities[SM_MAX_CANDIDATES];
  int count = 0;

  for (int i = 0; i < SM_CONTEXT_POINTS; i++) {
    past[i] = sm_ring_get (history, number + self->past.offsets[i]);
    future[i] = sm_ring_get (history, number + self->future.offsets[i]);
  }
  for (int i = 0; i < frame->count; i++) {
    probabilities[i] = sm_logistic (frame->all[i].logit);
    count += frame->all[i].logit > SM_NEGLIGIBLE_LOGIT;
  }

  for (int i = 0; i < count; i++) {
    const SmCandidate *candidate = &frame->all[i];
    float *row = features + (ptrdiff_t) i * SM_CONTEXT_FEATURES_SIZE,
          *out = row;

    out = describe_side (&self->future, future, candidate, out);
    out = describe_side (&self->past, past, candidate, out);
    out = describe_competitors (frame, probabilities, i, out);
    out = describe_memories (self, candidate, out);
    *out++ = PER_LOGIT * candidate->logit;
    *out++ = PER_LOGIT * candidate->onset_logit;
    *out++ = PER_DB * candidate->onset_strength;
    *out++ = PER_DB * sm_maxf (candidate->harmonicity, -30);
    *out++ =
        sqrtf (sm_minf (fabsf (candidate->slope) / candidate->frequency, 4));
    *out++ = sm_minf (candidate->octave + self->stretch, 10.3f) - 8;
    *out++ = level_change (candidate->level, frame->level);
    memcpy (out, candidate->summary, sizeof candidate->summary);
    g_assert (out + SM_SUMMARY_SIZE == row + SM_CONTEXT_FEATURES_SIZE);
  }
  remember (self, frame, probabilities);
  return count;
}
