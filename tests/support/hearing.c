/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/hearing.h"

#include <sinemodel/synth.h>

SmPartialsConfig
partials_config (
    SmPartialsMethod method, int rate, double window_ms, double hop_ms)
{
  SmPartialsConfig config;

  sm_partials_config_init (&config);
  config.method = method;
  config.analysis.rate = rate;
  config.analysis.window_ms = window_ms;
  config.analysis.hop_ms = hop_ms;
  return config;
}

GPtrArray *
hear_partials (const SmPartialsConfig *config, const float *samples, size_t n)
{
  g_autoptr (GError) error = NULL;
  g_autoptr (SmAnalyser) analyser = sm_partials_analyser_new (config, &error);

  g_assert_no_error (error);
  return analyse (analyser, samples, n);
}

float *
play_partials (const GPtrArray *frames, int rate, size_t n)
{
  const SmFrame *second = frames->pdata[1];
  SmSynthConfig config = { .rate = rate, .channels = 1, .hop = second->time };
  g_autoptr (SmSynth) synth = sm_synth_new (&config, NULL);
  float *samples = g_new (float, n);

  for (guint i = 0; i < frames->len; i++)
    sm_synth_push (synth, frames->pdata[i]);
  sm_synth_pull (synth, samples, n);
  return samples;
}

void
count_shared_partials (const SmFrame *reference, const SmFrame *frame,
    double depth_db, double hz, int *wanted, int *found)
{
  double strongest = 0;

  for (guint i = 0; i < reference->n_partials; i++)
    strongest = MAX (strongest, reference->partials[i].amplitude);
  for (guint i = 0; i < reference->n_partials; i++) {
    const SmPartial *truth = &reference->partials[i];
    const SmPartial *heard = nearest_partial (frame, truth->frequency);

    if (20 * log10 (strongest / truth->amplitude) > depth_db)
      continue;
    *wanted += 1;
    *found += heard && fabs (heard->frequency - truth->frequency) < hz &&
        fabs (20 * log10 (heard->amplitude / truth->amplitude)) < 3;
  }
}

double
find_harmonics (SmPartialsMethod method)
{
  const double f0 = 175;
  size_t n;
  int rate, wanted = 0, found = 0;
  g_autofree float *speech = read_recording ("alsa/Rear_Right.wav", &n, &rate);
  SmPartialsConfig slow =
      partials_config (SM_PARTIALS_REASSIGN, rate, 5000 / f0, 5);
  SmPartialsConfig quick = partials_config (method, rate, 2500 / f0, 5);
  g_autoptr (GPtrArray) references = hear_partials (&slow, speech, n);
  g_autoptr (GPtrArray) frames = hear_partials (&quick, speech, n);

  for (guint i = 0; i < frames->len; i++) {
    const SmPartial *first = nearest_partial (references->pdata[i], f0);
    if (first && fabs (first->frequency / f0 - 1) < 0.1 &&
        first->amplitude > 0.03)
      count_shared_partials (
          references->pdata[i], frames->pdata[i], 25, f0 / 10, &wanted, &found);
  }
  g_test_message ("%d of %d harmonics", found, wanted);
  g_assert_cmpint (wanted, >, 200);
  return (double) found / wanted;
}
