/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns candidates into pitches. The context network, if the method has one,
 * weighs each candidate again; then the odds are smoothed along each pitch's
 * path, and the best are given to the voices. */
#include "dsp/config.h"
#include "pitch/harmonic/context-features.h"
#include "pitch/methods.h"
#include "pitch/voices.h"

/* The most odds that a neighbouring frame can lend: the cost of a path turning
 * on or off, in a two-state Viterbi search. */
#define SWITCH_COST 1.5f
#define SMOOTHING_STEPS 7
#define CERTAIN_ODDS 4.0f

#define UNISON 0.07f     /* octaves: nearer pitches are one */
#define NEIGHBOUR 0.125f /* octaves */
#define NEIGHBOUR_ODDS 5.0f
#define OVERTONE_ODDS 1.5f
#define USUAL_IMBALANCE 3.0f /* dB between voices */
#define ODDS_PER_DB 0.4f

typedef struct {
  SmFollower follower;
  SmPitchConfig config;
  SmContext *context; /* may be NULL */
  SmVoices *voices;
  SmRing measured, weighed; /* of SmCandidates */
  int context_delay;        /* frames */
  int stride;               /* frames in a nominal step, at least one */
  float steps;              /* nominal steps in a frame */
  float least_odds;

  gint64 next;       /* the frame to give out */
  SmCandidates last; /* the one before, with the odds of its past added */
  SmPitch pitches[SM_MAX_VOICES];
  float features[SM_MAX_CANDIDATES * SM_CONTEXT_SIZE];
} Follower;

static void
weigh_next (Follower *self)
{
  gint64 number = self->weighed.end;

  SmCandidates *frame = sm_candidates_push (
      &self->weighed, sm_ring_get (&self->measured, number));
  if (self->context) {
    int count = sm_context_describe (
        self->context, &self->measured, number, self->features);
    const SmPitchProfile *profile = sm_pitch_profile_get (&self->config);

    sm_network_run (
        profile->context_network, self->features, frame->all, count);
    for (int i = 0; i < count; i++)
      frame->all[i].odds -= profile->caution;
  }
  for (int i = 0; i < frame->count; i++) {
    SmCandidate *candidate = &frame->all[i];

    if (candidate->certain)
      candidate->odds = sm_maxf (candidate->odds, CERTAIN_ODDS);
    candidate->odds -= self->least_odds;
  }
}

static void
push (SmFollower *follower, const void *measurement)
{
  Follower *self = (Follower *) follower;

  sm_candidates_push (&self->measured, measurement);
  if (self->measured.end - self->weighed.end > self->context_delay)
    weigh_next (self);
}

static float
lend (float odds)
{
  return sm_clampf (odds, -SWITCH_COST, SWITCH_COST);
}

static float
get_past_support (const Follower *self, const SmCandidate *candidate)
{
  const SmCandidate *before =
      sm_candidates_follow (&self->last, candidate->octave, self->steps);

  if (self->next == 0)
    return 0;
  return before ? lend (before->odds) : -SWITCH_COST;
}

static float
get_future_support (const Follower *self, const SmCandidate *candidate)
{
  float odds[SMOOTHING_STEPS], support = 0;
  int n = 0;

  while (candidate && n < SMOOTHING_STEPS) {
    const SmCandidates *frame = sm_ring_get (
        &self->weighed, self->next + (gint64) (n + 1) * self->stride);
    if (!frame)
      break;
    candidate = sm_candidates_follow (
        frame, candidate->octave, self->steps * (float) self->stride);
    odds[n++] = candidate ? candidate->odds : -G_MAXFLOAT;
  }
  while (n > 0)
    support = lend (support + odds[--n]);
  return support;
}

static void
smooth (Follower *self, const SmCandidates *frame, float *smoothed)
{
  float share = sm_minf (self->steps, 1),
        trust = 1 / sm_maxf (self->steps / 2, 1);
  float forward[SM_MAX_CANDIDATES] = { 0 };

  for (int i = 0; i < frame->count; i++) {
    const SmCandidate *candidate = &frame->all[i];
    float past = trust * get_past_support (self, candidate);

    forward[i] = past + share * candidate->odds;
    smoothed[i] = past + candidate->odds;
    if (smoothed[i] > -SWITCH_COST)
      smoothed[i] += trust * get_future_support (self, candidate);
  }
  self->last.count = frame->count;
  for (int i = 0; i < frame->count; i++) {
    self->last.all[i].octave = frame->all[i].octave;
    self->last.all[i].odds = forward[i];
  }
}

/* The odds that a candidate needs beside the likelier ones already chosen. One
 * voice often shows twice, a little apart, and its harmonics pass for voices.
 */
static float
get_handicap (const SmPitch *pitches, int count, const SmCandidate *candidate)
{
  float handicap = 0;

  for (int i = 0; i < count; i++) {
    float ratio = candidate->frequency / (float) pitches[i].frequency;
    float interval = fabsf (sm_log2f (ratio));
    float weakness = (float) pitches[i].harmonicity - candidate->harmonicity;
    bool overtone = fabsf (sm_roundf (ratio) / ratio - 1) < 0.02f;

    if (interval < UNISON)
      return G_MAXFLOAT;
    handicap = sm_maxf (handicap,
        (interval < NEIGHBOUR ? NEIGHBOUR_ODDS : 0) +
            (overtone ? OVERTONE_ODDS : 0) +
            ODDS_PER_DB * sm_maxf (weakness - USUAL_IMBALANCE, 0));
  }
  return handicap;
}

/* Smoothing counts much the same evidence up to three times. */
static double
get_confidence (const Follower *self, float smoothed)
{
  return sm_logistic (self->least_odds + smoothed / 2);
}

static int
choose (Follower *self, const SmCandidates *frame)
{
  float smoothed[SM_MAX_CANDIDATES] = { 0 };
  int order[SM_MAX_CANDIDATES] = { 0 }, count = 0;

  smooth (self, frame, smoothed);

  int n_ranked = sm_rank (smoothed, frame->count, SM_MAX_CANDIDATES, order);
  self->pitches[0] = (SmPitch){
    .confidence = n_ranked ? get_confidence (self, smoothed[order[0]]) : 0,
    .harmonicity =
        n_ranked ? frame->all[order[0]].harmonicity : SM_LEAST_HARMONICITY,
  };
  for (int i = 0; i < n_ranked && count < self->config.voices; i++) {
    const SmCandidate *candidate = &frame->all[order[i]];

    if (smoothed[order[i]] > get_handicap (self->pitches, count, candidate))
      self->pitches[count++] = (SmPitch){
        .frequency = candidate->frequency,
        .slope = candidate->slope,
        .confidence = get_confidence (self, smoothed[order[i]]),
        .harmonicity = candidate->harmonicity,
      };
  }
  return count;
}

static bool
pull (SmFollower *follower, bool draining, SmFrame *frame)
{
  Follower *self = (Follower *) follower;

  if (self->measured.end - self->next <= (draining ? 0 : follower->delay))
    return false;
  while (draining && self->weighed.end < self->measured.end)
    weigh_next (self);

  int count = choose (self, sm_ring_get (&self->weighed, self->next));
  self->next++;
  sm_voices_assign (self->voices, self->pitches, count);
  frame->n_pitches = MAX (count, 1);
  frame->pitches = self->pitches;
  for (guint i = 0; i < frame->n_pitches; i++)
    sm_pitch_set_note (&self->pitches[i], self->config.a4_frequency);
  return true;
}

static void
reset (SmFollower *follower)
{
  Follower *self = (Follower *) follower;

  sm_ring_reset (&self->measured);
  sm_ring_reset (&self->weighed);
  self->next = 0;
  self->last.count = 0;
  sm_voices_reset (self->voices);
  if (self->context)
    sm_context_reset (self->context);
}

static void
free_follower (SmFollower *follower)
{
  Follower *self = (Follower *) follower;

  sm_context_free (self->context);
  sm_voices_free (self->voices);
  sm_ring_clear (&self->measured);
  sm_ring_clear (&self->weighed);
  g_free (self);
}

/* Waits no longer than it can make use of. */
static int
choose_delay (const Follower *self, double frame_ms)
{
  double ms = self->config.analysis.lookahead_ms;
  int useful = SMOOTHING_STEPS * self->stride +
      (self->context ? sm_context_get_future (self->context) : 0);

  if (ms < 0)
    ms = sm_pitch_profile_get (&self->config)->lookahead_ms;
  return MIN ((int) (ms / frame_ms + 1e-6), useful);
}

SmFollower *
sm_pitch_follower_new (const SmPitchConfig *config)
{
  Follower *self = g_new0 (Follower, 1);
  int rate = config->analysis.rate, past = 0;
  double seconds =
      (double) sm_ms_to_samples (config->analysis.hop_ms, rate) / rate;
  double confidence = CLAMP (config->min_confidence, 1e-6, 1 - 1e-6);

  self->config = *config;
  self->steps = (float) (seconds / SM_NOMINAL_STEP);
  self->stride = (int) MAX (lroundf (1 / self->steps), 1);
  self->least_odds = (float) log (confidence / (1 - confidence));
  self->voices = sm_voices_new (config->voices, seconds);
  if (config->method == SM_PITCH_HARMONIC)
    self->context = sm_context_new (config);

  int delay = choose_delay (self, 1000 * seconds);
  if (self->context) {
    past = sm_context_get_past (self->context);
    self->context_delay = MIN (delay, sm_context_get_future (self->context));
  }
  sm_ring_init (
      &self->measured, sizeof (SmCandidates), past + self->context_delay + 1);
  sm_ring_init (&self->weighed, sizeof (SmCandidates), delay + 1);
  self->follower = (SmFollower){ push, pull, reset, free_follower, delay };
  return &self->follower;
}
