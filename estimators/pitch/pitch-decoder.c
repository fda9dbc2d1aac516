/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tracker of the pitch analysis: fixed-lag decoding of the candidates.
 *
 * The context network, if the method has one, classifies each candidate again.
 * Its logit (log-odds) is then smoothed along the pitch's path by forward and
 * backward max-product messages, which is Viterbi decoding of a hidden Markov
 * model with two states, voiced and unvoiced. RAPT (Talkin, 1995) and pYIN
 * (Mauch and Dixon, 2014) also decode candidates over time, but as one path;
 * here each candidate has its own, so that several voices can sound. The best
 * are picked greedily, and voices.c numbers them. */
#include "dsp/config.h"
#include "pitch/harmonic/context-features.h"
#include "pitch/harmonic/context-network.h"
#include "pitch/methods.h"
#include "pitch/voices.h"

/* Chosen. The cost of a path turning on or off, which is also the most that a
 * neighbouring frame can add to a logit. */
#define SWITCH_COST 1.5f
#define SMOOTHING_STEPS 7
#define CERTAIN_LOGIT 4.0f

/* Chosen on the labelled recordings of docs/pitch.md: the penalties of a
 * further voice. */
#define UNISON 0.07f     /* octaves: nearer pitches are one */
#define NEIGHBOUR 0.125f /* octaves */
#define NEIGHBOUR_LOGIT 5.0f
#define OVERTONE_LOGIT 1.5f
#define USUAL_IMBALANCE 3.0f /* dB between voices */
#define LOGIT_PER_DB 0.4f
#define TRAINED_SHARE 0.35f /* of the last two, after a context network */

typedef struct {
  SmTracker tracker;
  SmPitchConfig config;
  SmContextFeatures *context; /* may be NULL */
  SmContextNetwork *network;
  SmVoices *voices;
  SmRing measured, weighed; /* of SmCandidates */
  int context_delay;        /* frames */
  int stride;               /* frames in a nominal step, at least one */
  float steps;              /* nominal steps in a frame */
  float least_logit;

  gint64 next;       /* the frame to give out */
  SmCandidates last; /* the one before, with forward logits */
  SmPitch pitches[SM_MAX_VOICES];
  float features[SM_MAX_CANDIDATES * SM_CONTEXT_FEATURES_SIZE];
} Decoder;

static void
weigh_next (Decoder *self)
{
  gint64 number = self->weighed.end;

  SmCandidates *frame = sm_candidates_push (
      &self->weighed, sm_ring_get (&self->measured, number));
  if (self->context) {
    int count = sm_context_features_compute (
        self->context, &self->measured, number, self->features);
    const SmPitchModel *model = sm_pitch_model_get (&self->config);

    sm_context_network_run (self->network, self->features, frame->all, count);
    for (int i = 0; i < count; i++) {
      frame->all[i].logit -= model->logit_bias;
      /* One voice's attack spills into the harmonics of the others. */
      if (self->config.voices > 1)
        frame->all[i].onset_strength *= sm_logistic (frame->all[i].onset_logit);
    }
  }
  for (int i = 0; i < frame->count; i++) {
    SmCandidate *candidate = &frame->all[i];

    if (candidate->certain)
      candidate->logit = sm_maxf (candidate->logit, CERTAIN_LOGIT);
    candidate->logit -= self->least_logit;
  }
}

static void
push (SmTracker *tracker, const void *measurement)
{
  Decoder *self = (Decoder *) tracker;

  sm_candidates_push (&self->measured, measurement);
  if (self->measured.end - self->weighed.end > self->context_delay)
    weigh_next (self);
}

static float
limit_support (float logit)
{
  return sm_clampf (logit, -SWITCH_COST, SWITCH_COST);
}

static float
get_past_support (const Decoder *self, const SmCandidate *candidate)
{
  const SmCandidate *before =
      sm_candidates_match (&self->last, candidate->octave, self->steps);

  if (self->next == 0)
    return 0;
  return before ? limit_support (before->logit) : -SWITCH_COST;
}

static float
get_future_support (const Decoder *self, const SmCandidate *candidate)
{
  float logits[SMOOTHING_STEPS], support = 0;
  int n = 0;

  while (candidate && n < SMOOTHING_STEPS) {
    const SmCandidates *frame = sm_ring_get (
        &self->weighed, self->next + (gint64) (n + 1) * self->stride);
    if (!frame)
      break;
    candidate = sm_candidates_match (
        frame, candidate->octave, self->steps * (float) self->stride);
    logits[n++] = candidate ? candidate->logit : -G_MAXFLOAT;
  }
  while (n > 0)
    support = limit_support (support + logits[--n]);
  return support;
}

static void
smooth (Decoder *self, const SmCandidates *frame, float *smoothed)
{
  float share = sm_minf (self->steps, 1),
        trust = 1 / sm_maxf (self->steps / 2, 1);
  float forward[SM_MAX_CANDIDATES] = { 0 };

  for (int i = 0; i < frame->count; i++) {
    const SmCandidate *candidate = &frame->all[i];
    float past = trust * get_past_support (self, candidate);

    forward[i] = past + share * candidate->logit;
    smoothed[i] = past + candidate->logit;
    if (smoothed[i] > -SWITCH_COST)
      smoothed[i] += trust * get_future_support (self, candidate);
  }
  self->last.count = frame->count;
  for (int i = 0; i < frame->count; i++) {
    self->last.all[i].octave = frame->all[i].octave;
    self->last.all[i].logit = forward[i];
  }
}

/* The logit that a candidate needs beside the likelier ones already chosen. One
 * voice often shows twice, a little apart, and its harmonics pass for voices.
 */
static float
get_penalty (const Decoder *self, int count, const SmCandidate *candidate)
{
  const SmPitch *pitches = self->pitches;
  const float share = self->context ? TRAINED_SHARE : 1;
  float penalty = 0;

  for (int i = 0; i < count; i++) {
    float ratio = candidate->frequency / (float) pitches[i].frequency;
    float interval = fabsf (sm_log2f (ratio));
    float weakness = (float) pitches[i].harmonicity - candidate->harmonicity;
    bool overtone = fabsf (sm_roundf (ratio) / ratio - 1) < 0.02f;

    if (interval < UNISON)
      return G_MAXFLOAT;
    penalty = sm_maxf (penalty,
        (interval < NEIGHBOUR ? NEIGHBOUR_LOGIT : 0) +
            share *
                ((overtone ? OVERTONE_LOGIT : 0) +
                    LOGIT_PER_DB * sm_maxf (weakness - USUAL_IMBALANCE, 0)));
  }
  return penalty;
}

/* Smoothing counts much the same evidence up to three times. */
static double
get_confidence (const Decoder *self, float smoothed)
{
  return sm_logistic (self->least_logit + smoothed / 2);
}

/* A level of 0 would say that none was measured. */
static float
get_level (const SmCandidate *candidate)
{
  const float level = sm_maxf (candidate->total_level, SM_MIN_PITCH_LEVEL);

  return level == 0 ? -FLT_EPSILON : level;
}

/* A gliding or wavering voice may show as two candidates, one on each side of
 * its pitch. This is their mean, weighted by the roots of their odds. */
static float
get_frequency (const SmCandidates *frame, const SmCandidate *own)
{
  float offsets = 0, total = 1;

  if (own->certain)
    return own->frequency;
  for (const SmCandidate *twin = frame->all; twin < frame->all + frame->count;
       twin++) {
    if (twin != own && twin->logit > 0 &&
        fabsf (twin->octave - own->octave) < UNISON) {
      float weight = sm_expf ((twin->logit - own->logit) / 2);

      offsets += weight * (twin->frequency - own->frequency);
      total += weight;
    }
  }
  return own->frequency + offsets / total;
}

static int
choose (Decoder *self, const SmCandidates *frame)
{
  float smoothed[SM_MAX_CANDIDATES] = { 0 };
  int order[SM_MAX_CANDIDATES] = { 0 }, count = 0;

  smooth (self, frame, smoothed);

  int n_ranked = sm_rank (smoothed, frame->count, SM_MAX_CANDIDATES, order);
  self->pitches[0] = (SmPitch){
    .confidence = n_ranked ? get_confidence (self, smoothed[order[0]]) : 0,
    .harmonicity =
        n_ranked ? frame->all[order[0]].harmonicity : SM_LEAST_HARMONICITY,
    .level = SM_MIN_PITCH_LEVEL,
  };
  for (int i = 0; i < n_ranked && count < self->config.voices; i++) {
    const SmCandidate *candidate = &frame->all[order[i]];

    if (get_level (candidate) >= self->config.threshold &&
        smoothed[order[i]] > get_penalty (self, count, candidate))
      self->pitches[count++] = (SmPitch){
        .frequency = get_frequency (frame, candidate),
        .slope = candidate->slope,
        .confidence = get_confidence (self, smoothed[order[i]]),
        .harmonicity = candidate->harmonicity,
        .level = get_level (candidate),
        .onset_strength = candidate->onset_strength,
      };
  }
  return count;
}

static bool
pull (SmTracker *tracker, bool draining, SmFrame *frame)
{
  Decoder *self = (Decoder *) tracker;

  if (self->measured.end - self->next <= (draining ? 0 : tracker->delay))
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
reset (SmTracker *tracker)
{
  Decoder *self = (Decoder *) tracker;

  sm_ring_reset (&self->measured);
  sm_ring_reset (&self->weighed);
  self->next = 0;
  self->last.count = 0;
  sm_voices_reset (self->voices);
  if (self->context)
    sm_context_features_reset (self->context);
}

static void
free_decoder (SmTracker *tracker)
{
  Decoder *self = (Decoder *) tracker;

  sm_context_features_free (self->context);
  sm_context_network_free (self->network);
  sm_voices_free (self->voices);
  sm_ring_clear (&self->measured);
  sm_ring_clear (&self->weighed);
  g_free (self);
}

/* Waits no longer than it can make use of. */
static int
choose_delay (const Decoder *self, double frame_ms)
{
  double ms = self->config.analysis.lookahead_ms;
  int useful = SMOOTHING_STEPS * self->stride +
      (self->context ? sm_context_features_get_future (self->context) : 0);

  if (ms < 0)
    ms = sm_pitch_model_get (&self->config)->lookahead_ms;
  return MIN ((int) (ms / frame_ms + 1e-6), useful);
}

SmTracker *
sm_pitch_decoder_new (const SmPitchConfig *config)
{
  Decoder *self = g_new0 (Decoder, 1);
  int rate = config->analysis.rate, past = 0;
  double seconds =
      (double) sm_ms_to_samples (config->analysis.hop_ms, rate) / rate;
  double confidence = CLAMP (config->min_confidence, 1e-6, 1 - 1e-6);

  self->config = *config;
  self->steps = (float) (seconds / SM_NOMINAL_STEP);
  self->stride = (int) MAX (lroundf (1 / self->steps), 1);
  self->least_logit = (float) log (confidence / (1 - confidence));
  self->voices = sm_voices_new (config->voices, seconds);
  if (config->method == SM_PITCH_HARMONIC) {
    self->context = sm_context_features_new (config);
    self->network =
        sm_context_network_new (sm_pitch_model_get (config)->context_weights);
  }

  int delay = choose_delay (self, 1000 * seconds);
  if (self->context) {
    past = sm_context_features_get_past (self->context);
    self->context_delay =
        MIN (delay, sm_context_features_get_future (self->context));
  }
  sm_ring_init (
      &self->measured, sizeof (SmCandidates), past + self->context_delay + 1);
  sm_ring_init (&self->weighed, sizeof (SmCandidates), delay + 1);
  self->tracker = (SmTracker){ push, pull, reset, free_decoder, delay };
  return &self->tracker;
}
