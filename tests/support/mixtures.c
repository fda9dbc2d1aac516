/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/mixtures.h"

#define FADE_SECONDS 0.01
#define MAX_HARMONICS 64

void
add_tone (float *samples, float *f0, int rate, Tone tone)
{
  const double rise = tone.final_f0 > 0 ? tone.final_f0 / tone.f0 : 1;
  const double rolloff = tone.rolloff > 0 ? tone.rolloff : 1;
  const int count = tone.harmonics > 0
      ? tone.harmonics
      : (int) (3900 / (tone.f0 * MAX (rise, 1)));
  double amplitudes[MAX_HARMONICS + 1];
  double phase = 0;

  g_assert_cmpint (count, <=, MAX_HARMONICS);
  for (int k = 1; k <= count; k++)
    amplitudes[k] = tone.amplitude * pow (k, -rolloff);
  for (long i = lround (tone.start * rate); i < lround (tone.end * rate); i++) {
    double t = (double) i / rate;
    double fade = MIN (MIN (t - tone.start, tone.end - t) / FADE_SECONDS, 1);
    double hz = tone.f0 *
        pow (rise, (t - tone.start) / (tone.end - tone.start)) *
        (1 + tone.vibrato * sin (2 * G_PI * tone.vibrato_hz * t));

    for (int k = 1; k <= count; k++)
      samples[i] += (float) (fade * amplitudes[k] * cos (k * phase + k * k));
    if (f0)
      f0[i] = (float) hz;
    phase += 2 * G_PI * hz / rate;
  }
}

SmSeparatorConfig
make_separator_config (int rate, int voices)
{
  SmSeparatorConfig config;

  sm_separator_config_init (&config);
  config.rate = rate;
  config.voices = voices;
  return config;
}

Mixture *
mixture_new (size_t n)
{
  Mixture *self = g_new0 (Mixture, 1);

  self->n = n;
  self->sum = g_new0 (float, n);
  for (int v = 0; v < SM_SEPARATOR_MAX_VOICES; v++) {
    self->parts[v] = g_new0 (float, n);
    self->voices[v] = g_new0 (float, n);
  }
  return self;
}

void
mixture_free (Mixture *self)
{
  for (int v = 0; v < SM_SEPARATOR_MAX_VOICES; v++) {
    g_free (self->parts[v]);
    g_free (self->voices[v]);
  }
  g_free (self->sum);
  g_free (self);
}

const float *
mixture_mix (Mixture *self)
{
  for (size_t i = 0; i < self->n; i++) {
    self->sum[i] = 0;
    for (int v = 0; v < SM_SEPARATOR_MAX_VOICES; v++)
      self->sum[i] += self->parts[v][i];
  }
  return self->sum;
}

static size_t
pull (Mixture *self, SmSeparator *separator, size_t done, size_t channels)
{
  float *voices[SM_SEPARATOR_MAX_VOICES];

  for (int v = 0; v < SM_SEPARATOR_MAX_VOICES; v++)
    voices[v] = self->voices[v] + done * channels;
  return sm_separator_pull (separator, voices, self->n);
}

void
mixture_separate (Mixture *self, const SmSeparatorConfig *config, size_t cut)
{
  g_autoptr (GError) error = NULL;
  g_autoptr (SmSeparator) separator = sm_separator_new (config, &error);
  const size_t channels = config->channels, length = self->n / channels;
  size_t done = 0;

  g_assert_no_error (error);
  mixture_mix (self);
  for (size_t pushed = 0; pushed < length;) {
    size_t n = MIN (cut, length - pushed);

    sm_separator_push (separator, self->sum + pushed * channels, n);
    pushed += n;
    done += pull (self, separator, done, channels);
    g_assert_cmpuint (done + sm_separator_get_latency (separator), >=, pushed);
  }
  sm_separator_drain (separator);
  done += pull (self, separator, done, channels);
  g_assert_cmpuint (done, ==, length);
  for (int v = 0; v < config->voices; v++)
    g_assert_true (isfinite (rms (self->voices[v], self->n)));
}

double
mixture_score (const Mixture *self, int part, int voice)
{
  return snr_db (self->parts[part], self->voices[voice], self->n);
}
