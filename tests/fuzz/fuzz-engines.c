/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Any samples, through an engine that the first bytes choose. All that comes
 * out must be finite. */
#include <math.h>
#include <sinemodel/enhancer.h>
#include <sinemodel/partials.h>
#include <sinemodel/pitch.h>
#include <sinemodel/separator.h>
#include <sinemodel/synth.h>
#include <string.h>

#define N_SAMPLES 1200

int LLVMFuzzerTestOneInput (const guint8 *data, size_t size);

typedef struct {
  guint8 engine, method, voices, raw_floats, push_size;
} Choices;

/* The bytes repeat to fill the samples, which makes periodic sound likely. */
static void
make_samples (const guint8 *data, size_t size, bool raw_floats, float *samples)
{
  for (size_t i = 0; i < N_SAMPLES; i++) {
    gint16 integer;

    if (raw_floats) {
      memcpy (&samples[i], data + i % (size / 4) * 4, 4);
    } else {
      memcpy (&integer, data + i % (size / 2) * 2, 2);
      samples[i] = (float) integer / 32768;
    }
  }
}

static void
check_samples (const float *samples, size_t n)
{
  for (size_t i = 0; i < n; i++)
    g_assert_true (isfinite (samples[i]));
}

static void
check_frames (SmAnalyser *analyser, SmSynth *synth)
{
  for (const SmFrame *frame; (frame = sm_analyser_pull (analyser));) {
    for (guint i = 0; i < frame->n_partials; i++) {
      const SmPartial *p = &frame->partials[i];
      g_assert_true (isfinite (p->frequency + p->amplitude + p->phase +
          p->frequency_slope + p->amplitude_slope));
    }
    for (guint i = 0; i < frame->n_points; i++) {
      const SmPathPoint *p = &frame->points[i];
      g_assert_true (
          isfinite (p->offset + p->frequency + p->amplitude + p->phase));
    }
    for (guint i = 0; i < frame->n_pitches; i++) {
      const SmPitch *p = &frame->pitches[i];
      g_assert_true (isfinite (
          p->frequency + p->slope + p->confidence + p->harmonicity + p->cents));
    }
    sm_synth_push (synth, frame);
  }
}

/* Frees the analyser. */
static void
analyse (SmAnalyser *analyser, const Choices *choices, float *samples)
{
  g_autoptr (SmSynth) synth =
      sm_synth_new (&(SmSynthConfig){ SM_MIN_RATE, 1, 0.01 }, NULL);
  const size_t step = 1 + choices->push_size;

  g_assert_nonnull (analyser);
  for (size_t i = 0; i < N_SAMPLES; i += step) {
    sm_analyser_push (analyser, samples + i, MIN (step, N_SAMPLES - i));
    check_frames (analyser, synth);
  }
  sm_analyser_drain (analyser);
  check_frames (analyser, synth);
  sm_analyser_free (analyser);
  sm_synth_pull (synth, samples, N_SAMPLES);
  check_samples (samples, N_SAMPLES);
}

static void
run_partials (const Choices *choices, float *samples)
{
  SmPartialsConfig config;

  sm_partials_config_init (&config);
  config.analysis.rate = SM_MIN_RATE;
  config.analysis.hop_ms = 10;
  config.method = choices->method % (SM_PARTIALS_VOCODER + 1);
  config.max_partials = 1 + choices->voices % 16;
  analyse (sm_partials_analyser_new (&config, NULL), choices, samples);
}

static void
run_pitch (const Choices *choices, float *samples)
{
  SmPitchConfig config;

  sm_pitch_config_init (&config);
  config.analysis.rate = SM_MIN_RATE;
  config.method = choices->method % (SM_PITCH_SIEVE + 1);
  config.analysis.hop_ms = 25;
  config.analysis.min_frequency = 150;
  config.analysis.max_frequency = 400;
  config.voices = 1 + choices->voices % 4;
  analyse (sm_pitch_analyser_new (&config, NULL), choices, samples);
}

static void
run_enhancer (const Choices *choices, float *samples)
{
  SmEnhancerConfig config;
  float change[N_SAMPLES] = { 0 };

  sm_enhancer_config_init (&config);
  config.rate = SM_MIN_RATE;
  config.min_frequency = 150;
  config.max_frequency = 400;
  config.method = choices->method % (SM_ENHANCER_SIEVE + 1);

  g_autoptr (SmEnhancer) enhancer = sm_enhancer_new (&config, NULL);
  sm_enhancer_push (enhancer, samples, N_SAMPLES);
  sm_enhancer_drain (enhancer);
  g_assert_cmpuint (
      sm_enhancer_pull (enhancer, change, N_SAMPLES), ==, N_SAMPLES);
  check_samples (change, N_SAMPLES);
}

static void
run_separator (const Choices *choices, float *samples)
{
  SmSeparatorConfig config;
  float low[N_SAMPLES], high[N_SAMPLES];
  float *const voices[] = { low, high };

  sm_separator_config_init (&config);
  config.rate = SM_MIN_RATE;
  config.min_frequency = 150;
  config.max_frequency = 400;
  config.voices = G_N_ELEMENTS (voices);
  config.method = choices->method % (SM_SEPARATOR_SIEVE + 1);

  g_autoptr (SmSeparator) separator = sm_separator_new (&config, NULL);
  sm_separator_push (separator, samples, N_SAMPLES);
  sm_separator_drain (separator);
  g_assert_cmpuint (
      sm_separator_pull (separator, voices, N_SAMPLES), ==, N_SAMPLES);
  check_samples (low, N_SAMPLES);
  check_samples (high, N_SAMPLES);
}

static void (*const engines[]) (const Choices *choices, float *samples) = {
  run_partials,
  run_pitch,
  run_enhancer,
  run_separator,
};

int
LLVMFuzzerTestOneInput (const guint8 *data, size_t size)
{
  Choices choices;
  float samples[N_SAMPLES];

  if (size < sizeof choices + sizeof (float))
    return 0;
  memcpy (&choices, data, sizeof choices);
  make_samples (data + sizeof choices, size - sizeof choices,
      choices.raw_floats % 2, samples);
  engines[choices.engine % G_N_ELEMENTS (engines)](&choices, samples);
  return 0;
}
