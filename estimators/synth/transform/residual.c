/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/residual.h"

#include "dsp/config.h"
#include "dsp/fifo.h"
#include "dsp/maths.h"
#include "dsp/sample-kernels.h"

/* Chosen. A shorter fade would smear low noise upwards; a longer one, or more
 * leeway, would repeat an attack late enough to be heard twice. */
#define FADE_MS 5.0
#define LEEWAY_MS 6.0

struct SmResidual {
  int channels, fade, leeway;
  SmFifo store;  /* interleaved, and numbered by input position */
  gint64 output; /* the position of the next sample to play */

  bool splicing;
  gint64 earliest; /* no splice goes before this input position */
  GRand *random;

  /* Output is made in blocks of one fade. In each, `head` fades in as `old`
   * fades out, or they are the same. */
  struct {
    gint64 offset; /* input position less output position */
    float sign;
  } head, old;
  float similarity; /* their correlation, 0 to 1 */
};

SmResidual *
sm_residual_new (int rate, int channels)
{
  SmResidual *self = g_new0 (SmResidual, 1);

  self->channels = channels;
  self->fade = sm_ms_to_samples (FADE_MS, rate);
  self->leeway = sm_ms_to_samples (LEEWAY_MS, rate);
  sm_fifo_init (&self->store, channels * sizeof (float), 0);
  self->random = g_rand_new_with_seed (0);
  sm_residual_reset (self);
  return self;
}

void
sm_residual_free (SmResidual *self)
{
  sm_fifo_clear (&self->store);
  g_rand_free (self->random);
  g_free (self);
}

void
sm_residual_reset (SmResidual *self)
{
  sm_fifo_reset (&self->store, 0);
  g_rand_set_seed (self->random, 0);
  self->output = 0;
  self->splicing = false;
  self->head.offset = 0;
  self->head.sign = 1;
  self->old = self->head;
}

void
sm_residual_push (SmResidual *self, const float *input, size_t n_samples)
{
  sm_sample_kernels ()->mix (sm_fifo_extend (&self->store, n_samples), input,
      n_samples * self->channels, 1, 1);
}

/* How many of n samples from this position on are in the store. */
static size_t
count_held (const SmResidual *self, gint64 position, size_t n)
{
  return position < self->store.first
      ? 0
      : (size_t) CLAMP (self->store.end - position, 0, (gint64) n);
}

void
sm_residual_subtract (
    SmResidual *self, gint64 position, const float *sines, size_t n_samples)
{
  const size_t n = count_held (self, position, n_samples) * self->channels;

  if (n > 0)
    sm_sample_kernels ()->mix (
        sm_fifo_at (&self->store, position), sines, n, 1, -1);
}

void
sm_residual_start_splicing (SmResidual *self, gint64 position)
{
  if (!self->splicing)
    self->earliest = position;
  self->splicing = true;
}

gint64
sm_residual_get_latency (const SmResidual *self)
{
  /* A head strays by the leeway, by a block more before that is noticed, and
   * plays one further block as it fades. */
  return self->splicing ? self->leeway + 2 * self->fade + 2 : 0;
}

static float
correlate (const SmResidual *self, gint64 first, gint64 second)
{
  const size_t n =
      count_held (self, first, count_held (self, second, self->fade));
  if (n == 0)
    return 0;

  const float *a = sm_fifo_at (&self->store, first),
              *b = sm_fifo_at (&self->store, second);
  float aa = 0, ab = 0, bb = 0;
#pragma omp simd reduction(+ : aa, ab, bb)
  for (size_t i = 0; i < n * self->channels; i++) {
    aa += a[i] * a[i];
    ab += a[i] * b[i];
    bb += b[i] * b[i];
  }
  return sm_clampf (ab / sm_maxf (sqrtf (aa) * sqrtf (bb), 1e-30f), -1, 1);
}

static void
start_block (SmResidual *self, const SmSchedule *schedule)
{
  const SmControlPoint control =
      sm_schedule_at_output (schedule, (double) self->output);
  /* Slowed down, a head gains this much before the next chance to splice. */
  const double gain = self->fade * MAX (1 - 1 / control.stretch, 0);
  const double wanted = control.input - gain;
  const gint64 position = self->output + self->head.offset;
  const double stray = (double) position - wanted;
  /* Only at the end of the stream can the input run out. */
  const gint64 latest = self->store.end - 2 * self->fade;

  self->old = self->head;
  if (wanted <= (double) self->earliest ||
      (fabs (stray) <= self->leeway && position <= latest))
    return;

  /* It lands on the far side, to last longer before the next splice. */
  double overshoot = g_rand_double_range (self->random, -0.5, 1) * self->leeway;
  gint64 target = (gint64) (wanted - copysign (overshoot, stray));
  target = MAX (MIN (target, latest), self->earliest);

  /* The sign that avoids cancellation is random for noise, so that on average
   * the repeats leave no comb in its spectrum. */
  float correlation = correlate (self, position, target);
  self->similarity = fabsf (correlation);
  self->head.offset = target - self->output;
  self->head.sign *= correlation < 0 ? -1 : 1;
}

/* Adds a head's next n samples, which lie in one block. */
static void
add_head (const SmResidual *self, bool old, float *samples, size_t n)
{
  const gint64 position =
      self->output + (old ? self->old.offset : self->head.offset);
  const float sign = old ? self->old.sign : self->head.sign;
  const int channels = self->channels;
  const size_t held = count_held (self, position, n);
  if (held == 0)
    return;

  const float *from = sm_fifo_at (&self->store, position);
  if (self->old.offset == self->head.offset) {
    for (size_t i = 0; i < held * channels; i++)
      samples[i] += sign * from[i];
    return;
  }
  const int first = (int) (self->output % self->fade);
  for (size_t i = 0; i < held; i++) {
    float part = ((float) (first + i) + 0.5f) / (float) self->fade;
    float in = 0.5f - 0.5f * sm_cos_turns (part / 2), out = 1 - in;
    float power = in * in + out * out + 2 * self->similarity * in * out;
    float gain = sign * (old ? out : in) / sqrtf (power);

    for (int c = 0; c < channels; c++)
      samples[i * channels + c] += gain * from[i * channels + c];
  }
}

static void
release (SmResidual *self, const SmSchedule *schedule)
{
  gint64 needed = self->output + MIN (self->head.offset, self->old.offset);

  if (self->splicing) {
    double wanted =
        sm_schedule_at_output (schedule, (double) self->output).input;
    needed = MIN (needed, (gint64) wanted - self->leeway - 2 * self->fade - 1);
  }
  sm_fifo_release (&self->store, needed);
}

void
sm_residual_pull (SmResidual *self, const SmSchedule *schedule, float *samples,
    size_t n_samples)
{
  const gint64 end = self->output + (gint64) n_samples;

  while (samples && self->output < end) {
    const gint64 into_block = self->output % self->fade;
    const size_t n = MIN (self->fade - into_block, end - self->output);

    if (into_block == 0 && self->splicing)
      start_block (self, schedule);
    memset (samples, 0, n * self->channels * sizeof (float));
    add_head (self, false, samples, n);
    if (self->old.offset != self->head.offset)
      add_head (self, true, samples, n);
    samples += n * self->channels;
    self->output += (gint64) n;
  }
  self->output = end;
  release (self, schedule);
}
