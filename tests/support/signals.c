/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/signals.h"

#include <stdlib.h>
#include <string.h>

void
add_chirp (float *samples, size_t n, int rate, double origin, Chirp chirp)
{
  for (size_t i = 0; i < n; i++) {
    double t = ((double) i - origin) / rate;
    samples[i] +=
        (float) (chirp.amplitude * exp (chirp.swell * t * G_LN10 / 20) *
            cos (chirp.phase +
                2 * G_PI * t * (chirp.frequency + chirp.slope * t / 2)));
  }
}

void
add_voice (float *samples, size_t n, int rate, double f0, double amplitude,
    int count, double cents)
{
  double phase = 0;

  for (size_t i = 0; i < n; i++) {
    for (int k = 1; k <= count; k++)
      samples[i] += (float) (amplitude / k * cos (k * phase + k * k));
    phase += 2 * G_PI * f0 / rate *
        exp2 (cents / 1200 * sin (2 * G_PI * 6 * ((double) i + 0.5) / rate));
  }
}

double
random_normal (GRand *random)
{
  return sqrt (-2 * log (1 - g_rand_double (random))) *
      cos (2 * G_PI * g_rand_double (random));
}

void
add_noise (float *samples, size_t n, double deviation, GRand *random)
{
  for (size_t i = 0; i < n; i++)
    samples[i] += (float) (deviation * random_normal (random));
}

double
rms (const float *samples, size_t n)
{
  double sum = 0;

  for (size_t i = 0; i < n; i++)
    sum += (double) samples[i] * samples[i];
  return sqrt (sum / (double) n);
}

double
snr_db (const float *reference, const float *estimate, size_t n)
{
  double error = 1e-60;

  for (size_t i = 0; i < n; i++)
    error += pow ((double) reference[i] - estimate[i], 2);
  return 20 * log10 (rms (reference, n) / sqrt (error / (double) n));
}

static int
compare_doubles (const void *a, const void *b)
{
  double x = *(const double *) a, y = *(const double *) b;

  return (x > y) - (x < y);
}

double
measure_click (const float *samples, size_t n, int rate, double frequency)
{
  const double twice_cos = 2 * cos (2 * G_PI * frequency / rate);
  double worst = 0;

  for (size_t i = 2; i < n; i++)
    worst = MAX (
        worst, fabs (samples[i] - twice_cos * samples[i - 1] + samples[i - 2]));
  return worst;
}

double
median (double *values, size_t n)
{
  g_assert_cmpuint (n, >, 0);
  qsort (values, n, sizeof *values, compare_doubles);
  return (values[(n - 1) / 2] + values[n / 2]) / 2;
}

static guint32
read_little_endian (const char *bytes, int width)
{
  guint32 value = 0;

  while (width-- > 0)
    value = value << 8 | (guint8) bytes[width];
  return value;
}

float *
read_recording (const char *name, size_t *n, int *rate)
{
  g_autofree char *path = g_build_filename ("/usr/share/sounds", name, NULL);
  g_autofree char *file = NULL;
  gsize size = 0, at = 12;

  if (!g_file_get_contents (path, &file, &size, NULL))
    g_error ("Cannot read %s: install alsa-utils and sound-icons", path);
  g_assert_cmpuint (read_little_endian (file + 22, 2), ==, 1);
  g_assert_cmpuint (read_little_endian (file + 34, 2), ==, 16);
  *rate = (int) read_little_endian (file + 24, 4);
  while (at + 8 < size && memcmp (file + at, "data", 4) != 0)
    at += 8 + read_little_endian (file + at + 4, 4);
  g_assert_cmpuint (at + 8, <, size);

  *n = MIN (read_little_endian (file + at + 4, 4), size - at - 8) / 2;
  float *samples = g_new (float, *n);
  for (size_t i = 0; i < *n; i++)
    samples[i] =
        (float) (gint16) read_little_endian (file + at + 8 + 2 * i, 2) / 32768;
  return samples;
}

static const void *
append (guint8 **end, const void *records, size_t size)
{
  const void *start = *end;

  if (size > 0)
    memcpy (*end, records, size);
  *end += size;
  return start;
}

SmFrame *
copy_frame (const SmFrame *frame)
{
  size_t partials = frame->n_partials * sizeof (SmPartial);
  size_t points = frame->n_points * sizeof (SmPathPoint);
  size_t pitches = frame->n_pitches * sizeof (SmPitch);
  size_t bands = frame->n_bands * sizeof (SmNoiseBand);
  SmFrame *copy = g_malloc (sizeof *copy + partials + points + pitches + bands);
  guint8 *end = (guint8 *) (copy + 1);

  *copy = *frame;
  copy->partials = append (&end, frame->partials, partials);
  copy->points = append (&end, frame->points, points);
  copy->pitches = append (&end, frame->pitches, pitches);
  copy->bands = append (&end, frame->bands, bands);
  return copy;
}

GPtrArray *
analyse (SmAnalyser *analyser, const float *samples, size_t n)
{
  GPtrArray *frames = g_ptr_array_new_with_free_func (g_free);

  sm_analyser_reset (analyser);
  sm_analyser_push (analyser, samples, n);
  sm_analyser_drain (analyser);
  for (const SmFrame *frame; (frame = sm_analyser_pull (analyser));)
    g_ptr_array_add (frames, copy_frame (frame));
  return frames;
}

const SmPartial *
nearest_partial (const SmFrame *frame, double frequency)
{
  const SmPartial *best = NULL;

  for (guint i = 0; i < frame->n_partials; i++) {
    const SmPartial *partial = &frame->partials[i];
    if (!best ||
        fabs (partial->frequency - frequency) <
            fabs (best->frequency - frequency))
      best = partial;
  }
  return best;
}
