/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Transformation by a sines-plus-residual model, after Serra and Smith's (1990)
 * spectral modelling synthesis.
 *
 * The partials are moved in frequency and time by partial-warp.c, and
 * synthesised. The residual is the input less the unmoved partials, subtracted
 * in time. It keeps its waveform, and residual.c stretches it by splicing.
 * schedule.c smooths the settings, and maps input time to output time. */
#include <sinemodel/transformer.h>

#include <sinemodel/synth.h>

#include "dsp/config.h"
#include "dsp/cpu.h"
#include "dsp/frame-buffer.h"
#include "dsp/maths.h"
#include "synth/transform/partial-warp.h"
#include "synth/transform/residual.h"

/* Chosen, to bound the scratch memory. */
#define CHUNK 512 /* samples mixed at a time */

struct SmTransformer {
  SmTransformerConfig config;
  SmTransform target;
  double hop;
  SmSchedule *schedule;
  SmResidual *residual;
  SmSynth *heard;
  float *scratch;
  gint64 pushed, pulled;
  bool drained;

  /* Until a transform moves the partials, the sines that are heard are also
   * those that the residual lacks. Then `original` takes over the second job,
   * starting with the frames that still sound. */
  bool moving;
  SmFrameQueue sounding; /* the frames that have not been played to their end */
  SmSynth *original;
  gint64 original_start, subtracted; /* input positions */
  SmPartialWarp **warps;             /* by channel + 1; made on first use */
};

void
sm_transform_init (SmTransform *transform)
{
  *transform = (SmTransform){ .stretch = 1, .sines_gain = 1 };
}

SmTransformer *
sm_transformer_new (const SmTransformerConfig *config, GError **error)
{
  const SmSynthConfig synth = { .rate = config->rate,
    .channels = config->channels };

  if (!sm_check_stream (config->rate, config->channels, error))
    return NULL;

  SmTransformer *self = g_new0 (SmTransformer, 1);
  self->config = *config;
  sm_transform_init (&self->target);
  self->schedule = sm_schedule_new (config->rate);
  self->residual = sm_residual_new (config->rate, config->channels);
  self->heard = sm_synth_new (&synth, NULL);
  self->original = sm_synth_new (&synth, NULL);
  self->scratch = g_new (float, (gsize) CHUNK * config->channels);
  self->warps = g_new0 (SmPartialWarp *, config->channels + 1);
  return self;
}

void
sm_transformer_reset (SmTransformer *self)
{
  for (int i = 0; i <= self->config.channels; i++)
    g_clear_pointer (&self->warps[i], sm_partial_warp_free);
  sm_frame_queue_clear (&self->sounding);
  sm_schedule_reset (self->schedule);
  sm_residual_reset (self->residual);
  sm_synth_reset (self->heard);
  sm_synth_reset (self->original);
  sm_synth_set_hop (self->heard, self->hop);
  self->pushed = self->pulled = 0;
  self->drained = self->moving = false;
}

void
sm_transformer_free (SmTransformer *self)
{
  if (!self)
    return;
  sm_transformer_reset (self);
  sm_schedule_free (self->schedule);
  sm_residual_free (self->residual);
  sm_synth_free (self->heard);
  sm_synth_free (self->original);
  g_free (self->scratch);
  g_free (self->warps);
  g_free (self);
}

bool
sm_transformer_set (SmTransformer *self, const SmTransform *t, GError **error)
{
  if (!sm_check_range ("transpose", t->transpose, -SM_MAX_TRANSPOSE,
          SM_MAX_TRANSPOSE, error) ||
      !sm_check_range ("frequency-shift", t->frequency_shift,
          -SM_MAX_FREQUENCY_SHIFT, SM_MAX_FREQUENCY_SHIFT, error) ||
      !sm_check_range (
          "stretch", t->stretch, SM_MIN_STRETCH, SM_MAX_STRETCH, error) ||
      !sm_check_range ("sines-gain", t->sines_gain, 0, SM_MAX_GAIN, error) ||
      !sm_check_range (
          "residual-gain", t->residual_gain, 0, SM_MAX_GAIN, error))
    return false;
  self->target = *t;
  return true;
}

int
sm_transformer_get_step (const SmTransformer *self)
{
  return sm_schedule_get_step (self->schedule);
}

void
sm_transformer_set_hop (SmTransformer *self, double hop)
{
  if (hop == self->hop)
    return;
  self->hop = hop;
  sm_synth_set_hop (self->heard, hop);
  sm_synth_set_hop (self->original, hop);
}

gint64
sm_transformer_get_latency (const SmTransformer *self)
{
  return sm_synth_get_latency (self->original) +
      sm_residual_get_latency (self->residual);
}

gint64
sm_transformer_locate (const SmTransformer *self, gint64 position)
{
  return llround (
      sm_schedule_at_input (self->schedule, (double) position).output);
}

/* Gives a frame to `original` as it is, and returns it moved, or NULL. */
static const SmFrame *
move_frame (SmTransformer *self, const SmFrame *frame)
{
  const int rate = self->config.rate;
  const int channel =
      frame->channel >= 0 && frame->channel < self->config.channels
      ? frame->channel
      : SM_DOWNMIX;
  const SmControlPoint control =
      sm_schedule_at_input (self->schedule, frame->time * rate);
  SmPartialWarp **warp = &self->warps[channel + 1];
  SmFrame original = *frame;

  original.time -= (double) self->original_start / rate;
  sm_synth_push (self->original, &original);
  /* For how long the last frame carries on. */
  sm_synth_set_hop (self->heard, self->hop * control.stretch);
  if (!*warp)
    *warp = sm_partial_warp_new (rate);
  return sm_partial_warp_apply (
      *warp, frame, &control, channel > 0 ? warp[-1] : NULL);
}

static void
start_moving (SmTransformer *self)
{
  self->moving = true;
  self->original_start = self->subtracted = self->pulled;
  for (const GList *l = self->sounding.frames.head; l; l = l->next)
    move_frame (self, sm_frame_buffer_view (l->data));
  sm_frame_queue_clear (&self->sounding);
}

void
sm_transformer_push (
    SmTransformer *self, const float *samples, size_t n_samples)
{
  g_return_if_fail (!self->drained);

  const SmTransform *target = &self->target;
  const gint64 step = sm_transformer_get_step (self);
  const gint64 next_step = (self->pushed + step - 1) / step * step;

  if (n_samples == 0)
    return;
  sm_residual_push (self->residual, samples, n_samples);
  self->pushed += (gint64) n_samples;
  if (!sm_schedule_extend (self->schedule, target, self->pushed))
    return;
  if (target->stretch != 1)
    sm_residual_start_splicing (self->residual, next_step);
  if (!self->moving &&
      (target->stretch != 1 || target->transpose != 0 ||
          target->frequency_shift != 0))
    start_moving (self);
}

void
sm_transformer_push_frame (SmTransformer *self, const SmFrame *frame)
{
  if (frame->kind != SM_FRAME_PARTIALS ||
      !(fabs (frame->time) * self->config.rate < 0x1p48))
    return;
  if (self->moving)
    frame = move_frame (self, frame);
  else
    sm_frame_queue_push (&self->sounding, frame);
  if (frame)
    sm_synth_push (self->heard, frame);
}

void
sm_transformer_drain (SmTransformer *self)
{
  self->drained = true;
}

/* Turns into residual as much of the input as the frames allow. */
static void
subtract_original (SmTransformer *self)
{
  const gint64 until = self->pushed -
      (self->drained ? 0 : sm_synth_get_latency (self->original));

  while (self->subtracted < until) {
    size_t n = MIN (until - self->subtracted, CHUNK);

    sm_synth_pull (self->original, self->scratch, n);
    sm_residual_subtract (self->residual, self->subtracted, self->scratch, n);
    self->subtracted += (gint64) n;
  }
}

/* Up to where the gains follow one line, but not past `end`. */
static gint64
find_bend (const SmTransformer *self, gint64 position, gint64 end)
{
  double next = sm_schedule_get_next_output (self->schedule, (double) position);

  return (gint64) MIN (ceil (next), (double) end);
}

static bool
has_steady_gains (
    const SmTransformer *self, const SmControlPoint *first, gint64 end)
{
  for (gint64 position = self->pulled; position < end;) {
    position = find_bend (self, position, end);

    SmControlPoint control =
        sm_schedule_at_output (self->schedule, (double) position);
    if (control.sines_gain != first->sines_gain ||
        control.residual_gain != first->residual_gain)
      return false;
  }
  return true;
}

/* Adds the residual to n samples of sines, along which the gains are lines. */
static void
mix (SmTransformer *self, float *samples, gint64 position, size_t n)
{
  const int channels = self->config.channels;
  const SmControlPoint a =
      sm_schedule_at_output (self->schedule, (double) position);
  const SmControlPoint b =
      sm_schedule_at_output (self->schedule, (double) (position + n - 1));
  const double span = (double) MAX (n - 1, 1);
  const double sines_slope = (b.sines_gain - a.sines_gain) / span;
  const double residual_slope = (b.residual_gain - a.residual_gain) / span;

  if (!self->moving)
    sm_residual_subtract (self->residual, position, samples, n);
  sm_residual_pull (self->residual, self->schedule, self->scratch, n);
  for (size_t i = 0; i < n; i++) {
    float sines = (float) (a.sines_gain + sines_slope * (double) i);
    float residual = (float) (a.residual_gain + residual_slope * (double) i);

    for (size_t k = i * channels; k < (i + 1) * channels; k++)
      samples[k] = sines * samples[k] + residual * self->scratch[k];
  }
}

/* The mix less the input's part in it: s sines + r (input - sines). */
static void
mix_without_input (SmTransformer *self, float *samples, size_t n,
    const SmControlPoint *control)
{
  const float gain = (float) (control->sines_gain - control->residual_gain);

  /* Of the two zeros, it is -0 that changes nothing that it is added to. */
  for (size_t i = 0; gain != 1 && i < n * self->config.channels; i++)
    samples[i] = gain == 0 ? -0.0f : gain * samples[i];
  sm_residual_pull (self->residual, self->schedule, NULL, n);
}

static void
release_frames (SmTransformer *self)
{
  const double ended =
      (double) (self->pulled - 1 - sm_synth_get_latency (self->original)) /
      self->config.rate;
  const SmFrameBuffer *oldest;

  while ((oldest = sm_frame_queue_peek (&self->sounding, 0)) &&
      oldest->time < ended)
    sm_frame_queue_pop (&self->sounding);
}

void
sm_transformer_pull (
    SmTransformer *self, float *samples, size_t n_samples, double *input_gain)
{
  const gint64 end = self->pulled + (gint64) n_samples;
  const SmControlPoint first =
      sm_schedule_at_output (self->schedule, (double) self->pulled);
  const bool apart =
      input_gain && !self->moving && has_steady_gains (self, &first, end);
  const guint saved = sm_cpu_ignore_denormals ();

  if (input_gain)
    *input_gain = apart ? first.residual_gain : 0;
  if (self->moving)
    subtract_original (self);
  sm_synth_pull (self->heard, samples, n_samples);
  if (apart)
    mix_without_input (self, samples, n_samples, &first);
  for (gint64 from = self->pulled, to; !apart && from < end; from = to) {
    to = find_bend (self, from, MIN (end, from + CHUNK));
    mix (self, samples + (from - self->pulled) * self->config.channels, from,
        to - from);
  }
  sm_cpu_restore_denormals (saved);

  self->pulled = end;
  /* A place is located to within half a sample. */
  sm_schedule_release (self->schedule, (double) end - 1);
  release_frames (self);
}
