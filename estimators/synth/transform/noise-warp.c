/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/noise-warp.h"

#include "dsp/maths.h"
#include "synth/noise-synth.h"

struct SmNoiseWarp {
  SmTransformerConfig config;
  gint64 start, latency;
  SmNoiseSynth *synth;
  GArray *bands;
};

SmNoiseWarp *
sm_noise_warp_new (const SmTransformerConfig *config, gint64 start)
{
  SmNoiseWarp *self = g_new0 (SmNoiseWarp, 1);

  self->config = *config;
  self->start = start;
  self->synth = sm_noise_synth_new (config->rate, config->channels);
  self->latency = sm_noise_synth_get_latency (self->synth);
  self->bands = g_array_new (FALSE, FALSE, sizeof (SmNoiseBand));
  return self;
}

void
sm_noise_warp_free (SmNoiseWarp *self)
{
  sm_noise_synth_free (self->synth);
  g_array_unref (self->bands);
  g_free (self);
}

gint64
sm_noise_warp_get_latency (const SmNoiseWarp *self)
{
  return self->latency;
}

void
sm_noise_warp_push (SmNoiseWarp *self, const SmFrame *frame,
    const SmControlPoint *control, double hop)
{
  const double moved = 1 - control->formants;
  const float ratio = (float) exp2 (moved * control->transpose / 12);
  const float shift = (float) (moved * control->shift * self->config.rate);

  g_array_set_size (self->bands, frame->n_bands);

  SmNoiseBand *bands = (SmNoiseBand *) self->bands->data;
  for (guint i = 0; i < frame->n_bands; i++) {
    bands[i] = frame->bands[i];
    bands[i].low = ratio * bands[i].low + shift;
    bands[i].high = ratio * bands[i].high + shift;
  }
  sm_noise_synth_set_hop (self->synth, hop * control->stretch);
  sm_noise_synth_push (self->synth,
      &(SmFrame){
          .kind = SM_FRAME_PARTIALS,
          .channel = frame->channel,
          .time = (control->output - (double) self->start) / self->config.rate,
          .bands = bands,
          .n_bands = frame->n_bands,
      });
}

void
sm_noise_warp_pull (
    SmNoiseWarp *self, float *samples, gint64 position, size_t n_samples)
{
  const size_t channels = self->config.channels;
  const size_t silent = CLAMP (self->start - position, 0, (gint64) n_samples);

  memset (samples, 0, silent * channels * sizeof (float));
  if (silent < n_samples)
    sm_noise_synth_pull (
        self->synth, samples + silent * channels, n_samples - silent);
}
