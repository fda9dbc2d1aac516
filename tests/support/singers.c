/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/singers.h"

#define FADE 0.005

Take *
take_new (int rate, double seconds)
{
  size_t n = (size_t) lround (rate * seconds);
  Take *self = g_malloc0 (sizeof *self + n * sizeof (float));

  self->rate = rate;
  self->n = n;
  return self;
}

double
note_get_frequency (const Note *note, double time)
{
  double age = time - note->start;
  double bend = note->vibrato * sin (2 * G_PI * 5.5 * age + note->frequency);

  return (note->frequency + note->slope * age) * exp2 (bend / 1200);
}

void
take_add_note (Take *self, Note note)
{
  double phase = note.frequency, first = pow (10, -note.first_loss / 20);
  size_t end = MIN (self->n, (size_t) (note.end * self->rate));

  for (size_t i = (size_t) ceil (note.start * self->rate); i < end; i++) {
    double time = (double) i / self->rate, age = time - note.start;
    double hz = note_get_frequency (&note, time + 0.5 / self->rate);
    double fade = MIN (MIN (age, note.end - time) / FADE, 1);
    double twice_cosine = 2 * cos (phase), sine = sin (phase), last = 0,
           sum = 0;

    for (int k = 1; k <= note.harmonics && k * hz < 0.47 * self->rate; k++) {
      double next = twice_cosine * sine - last;
      sum += sine * (k == 1 ? first : 1.0 / k);
      last = sine;
      sine = next;
    }
    self->samples[i] +=
        (float) (0.1 * fade * exp (-note.decay * age * G_LN10 / 20) * sum);
    phase += 2 * G_PI * hz / self->rate;
  }
}

void
take_add_noise (Take *self, double deviation, guint32 seed)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (seed);

  add_noise (self->samples, self->n, deviation, random);
}

void
take_add_band (Take *self, double start, double end, double low, double high,
    double deviation)
{
  const int n_sines = 200;
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  size_t first = (size_t) (start * self->rate);

  for (int i = 0; i < n_sines; i++) {
    Chirp sine = { .amplitude = deviation * sqrt (2.0 / n_sines) };

    sine.frequency = g_rand_double_range (random, low, high);
    sine.phase = g_rand_double_range (random, 0, 2 * G_PI);
    add_chirp (self->samples + first, (size_t) (end * self->rate) - first,
        self->rate, 0, sine);
  }
}

double
cents_between (double frequency, double reference)
{
  return fabs (1200 * log2 (frequency / reference));
}

SmPitchConfig
pitch_config (int voices)
{
  SmPitchConfig config;

  sm_pitch_config_init (&config);
  config.voices = voices;
  return config;
}

GPtrArray *
take_track (const Take *self, SmPitchConfig config)
{
  g_autoptr (GError) error = NULL;

  config.analysis.rate = self->rate;

  g_autoptr (SmAnalyser) analyser = sm_pitch_analyser_new (&config, &error);
  g_assert_no_error (error);
  return analyse (analyser, self->samples, self->n);
}

const SmPitch *
nearest_pitch (const SmFrame *frame, double frequency)
{
  const SmPitch *nearest = frame->pitches;

  for (guint i = 1; i < frame->n_pitches; i++)
    if (cents_between (frame->pitches[i].frequency, frequency) <
        cents_between (nearest->frequency, frequency))
      nearest = &frame->pitches[i];
  return nearest->frequency > 0 ? nearest : NULL;
}

double
worst_error (const GPtrArray *frames, const Note *note, double margin)
{
  double worst = -1;

  for (guint i = 0; i < frames->len; i++) {
    const SmFrame *frame = frames->pdata[i];

    if (frame->time < note->start + margin || frame->time > note->end - margin)
      continue;
    double truth = note_get_frequency (note, frame->time);
    const SmPitch *pitch = nearest_pitch (frame, truth);
    worst =
        MAX (worst, pitch ? cents_between (pitch->frequency, truth) : INFINITY);
  }
  g_assert_cmpfloat (worst, >=, 0);
  return worst;
}

double
mean_voices (const GPtrArray *frames, double start, double end)
{
  double sum = 0, count = 0;

  for (guint i = 0; i < frames->len; i++) {
    const SmFrame *frame = frames->pdata[i];

    if (frame->time >= start && frame->time <= end) {
      sum += frame->pitches[0].frequency > 0 ? frame->n_pitches : 0;
      count++;
    }
  }
  return sum / count;
}
