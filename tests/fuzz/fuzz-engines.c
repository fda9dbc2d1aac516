/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Any samples, through an engine that the first bytes choose. All that comes
 * out must be finite. */
#include <math.h>
#include <sinemodel/enhancer.h>
#include <sinemodel/partials.h>
#include <sinemodel/pitch.h>
#include <sinemodel/separator.h>
#include <sinemodel/spectrogram.h>
#include <sinemodel/transformer.h>
#include <string.h>

#define N_SAMPLES 1200

int LLVMFuzzerTestOneInput (const guint8 *data, size_t size);

typedef struct {
  guint8 engine, method, voices, raw_floats, push_size;
  gint8 transpose, stretch;
} Choices;

/* The sieve is so slow that an even share would leave no time for the rest. */
static bool
wants_sieve (const Choices *choices)
{
  return choices->method == G_MAXUINT8;
}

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
check_frames (SmAnalyser *analyser, SmTransformer *transformer)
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
    for (guint i = 0; i < frame->n_bands; i++)
      g_assert_true (isfinite (frame->bands[i].level));
    for (guint i = 0; i < frame->n_pitches; i++) {
      const SmPitch *p = &frame->pitches[i];
      g_assert_true (isfinite (
          p->frequency + p->slope + p->confidence + p->harmonicity + p->cents));
    }
    sm_transformer_push_frame (transformer, frame);
  }
}

static SmTransformer *
new_transformer (const Choices *choices, int hop)
{
  SmTransformer *transformer =
      sm_transformer_new (&(SmTransformerConfig){ SM_MIN_RATE, 1 }, NULL);
  const SmTransform transform = {
    .transpose = choices->transpose % (int) SM_MAX_TRANSPOSE,
    .keep_formants = choices->transpose % 2,
    .stretch = exp2 (choices->stretch / 64.0),
    .sines_gain = 1,
    .residual_gain = 0.5,
    .residual_mode = choices->push_size % (SM_RESIDUAL_MODELLED + 1),
  };

  g_assert_true (sm_transformer_set (transformer, &transform, NULL));
  sm_transformer_set_hop (transformer, (double) hop / SM_MIN_RATE);
  return transformer;
}

/* Also plays what it finds, and frees the analyser. */
static void
analyse (SmAnalyser *analyser, const Choices *choices, const float *samples)
{
  g_assert_nonnull (analyser);

  g_autoptr (SmTransformer) transformer =
      new_transformer (choices, sm_analyser_get_hop (analyser));
  const size_t step = 1 + choices->push_size;

  for (size_t i = 0; i < N_SAMPLES; i += step) {
    sm_analyser_push (analyser, samples + i, MIN (step, N_SAMPLES - i));
    sm_transformer_push (transformer, samples + i, MIN (step, N_SAMPLES - i));
    check_frames (analyser, transformer);
  }
  sm_analyser_drain (analyser);
  check_frames (analyser, transformer);
  sm_analyser_free (analyser);
  sm_transformer_drain (transformer);

  const size_t n = sm_transformer_locate (transformer, N_SAMPLES);
  g_autofree float *played = g_new (float, n);
  sm_transformer_pull (transformer, played, n, NULL);
  check_samples (played, n);
}

static void
run_partials (const Choices *choices, const float *samples)
{
  SmPartialsConfig config;

  sm_partials_config_init (&config);
  config.analysis.rate = SM_MIN_RATE;
  config.analysis.hop_ms = 10;
  config.method = choices->method % (SM_PARTIALS_VOCODER + 1);
  config.max_partials = 1 + choices->voices % 16;
  config.noise = choices->voices / 16 % 2;
  analyse (sm_partials_analyser_new (&config, NULL), choices, samples);
}

static void
run_pitch (const Choices *choices, const float *samples)
{
  SmPitchConfig config;

  sm_pitch_config_init (&config);
  config.analysis.rate = SM_MIN_RATE;
  config.method = wants_sieve (choices) ? SM_PITCH_SIEVE : SM_PITCH_HARMONIC;
  config.analysis.hop_ms = 25;
  config.analysis.min_frequency = 150;
  config.analysis.max_frequency = 400;
  config.voices = 1 + choices->voices % 4;
  analyse (sm_pitch_analyser_new (&config, NULL), choices, samples);
}

static void
run_enhancer (const Choices *choices, const float *samples)
{
  SmEnhancerConfig config;
  float change[N_SAMPLES] = { 0 };

  sm_enhancer_config_init (&config);
  config.rate = SM_MIN_RATE;
  config.min_frequency = 150;
  config.max_frequency = 400;
  config.method =
      wants_sieve (choices) ? SM_ENHANCER_SIEVE : SM_ENHANCER_HARMONIC;

  g_autoptr (SmEnhancer) enhancer = sm_enhancer_new (&config, NULL);
  sm_enhancer_push (enhancer, samples, N_SAMPLES);
  sm_enhancer_drain (enhancer);
  g_assert_cmpuint (
      sm_enhancer_pull (enhancer, change, N_SAMPLES), ==, N_SAMPLES);
  check_samples (change, N_SAMPLES);
}

static void
run_separator (const Choices *choices, const float *samples)
{
  SmSeparatorConfig config;
  float low[N_SAMPLES], high[N_SAMPLES];
  float *const voices[] = { low, high };

  sm_separator_config_init (&config);
  config.rate = SM_MIN_RATE;
  config.min_frequency = 150;
  config.max_frequency = 400;
  config.voices = G_N_ELEMENTS (voices);
  config.method =
      wants_sieve (choices) ? SM_SEPARATOR_SIEVE : SM_SEPARATOR_HARMONIC;

  g_autoptr (SmSeparator) separator = sm_separator_new (&config, NULL);
  sm_separator_push (separator, samples, N_SAMPLES);
  sm_separator_drain (separator);
  g_assert_cmpuint (
      sm_separator_pull (separator, voices, N_SAMPLES), ==, N_SAMPLES);
  check_samples (low, N_SAMPLES);
  check_samples (high, N_SAMPLES);
}

static void
run_spectrogram (const Choices *choices, const float *samples)
{
  const SmSpectrogramConfig config = {
    .rate = SM_MIN_RATE,
    .channels = 1,
    .window_ms = 2 + choices->method,
    .hop_ms = 1 + choices->push_size,
    .axis = { 1 + choices->voices, choices->method % 2, 20, 5000 },
  };
  g_autoptr (SmSpectrogram) spectrogram = sm_spectrogram_new (&config, NULL);

  sm_spectrogram_push (spectrogram, samples, N_SAMPLES);
  sm_spectrogram_drain (spectrogram);
  for (const float *levels; (levels = sm_spectrogram_pull (spectrogram));)
    check_samples (levels, config.axis.rows);
}

static void (*const engines[]) (
    const Choices *choices, const float *samples) = {
  run_partials,
  run_pitch,
  run_enhancer,
  run_separator,
  run_spectrogram,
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
