/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Transformation by a sines-plus-residual model, after Serra and Smith's (1990)
 * spectral modelling synthesis.
 *
 * The partials are moved in frequency and time by partial-warp.c, and
 * synthesised. The residual is the input less the unmoved partials, subtracted
 * in time, and residual-vocoder.c moves it. schedule.c smooths the settings and
 * maps input time to output time, and attacks.c bends that map around onsets.
 */
#include <sinemodel/transformer.h>

#include <sinemodel/synth.h>

#include "dsp/config.h"
#include "dsp/cpu.h"
#include "dsp/frame-buffer.h"
#include "dsp/sample-kernels.h"
#include "synth/frame-interpolation.h"
#include "synth/transform/noise-warp.h"
#include "synth/transform/onsets.h"
#include "synth/transform/panning.h"
#include "synth/transform/partial-warp.h"
#include "synth/transform/residual-vocoder.h"
#include "synth/transform/residual.h"

/* Chosen, to bound the scratch memory. */
#define CHUNK 512 /* samples mixed at a time */
/* Chosen: the past that is kept for a stage that starts in mid-stream. */
#define HISTORY_MS 80.0
/* Chosen: partials start in their own phase for this long around an onset. */
#define ATTACK_MS 15

/* The work is done in stages. Each starts when a transform first needs it, and
 * then runs to the end of the stream. */
struct SmTransformer {
  SmTransformerConfig config;
  SmTransform target;
  double hop;
  int history; /* samples */
  SmSchedule *schedule;
  SmAttacks *attacks;
  SmSynth *heard;
  SmFifo input; /* interleaved, and numbered by position */
  float *scratch;
  gint64 pulled;
  bool drained;

  /* Moving the partials. Until then, the sines that are heard are also those
   * that the residual lacks. */
  bool moving;
  SmFrameQueue waiting;  /* not moved yet */
  SmPartialWarp **warps; /* by channel + 1; made on first use */

  SmResidual *residual;
  bool has_residual, has_followed; /* in any transform so far */

  /* Moving the residual, and with it looking ahead. */
  SmResidualVocoder *vocoder;
  gint64 vocoder_start; /* input position */
  SmOnsetDetector *onsets;
  SmPanning *panning; /* made on first use */

  SmNoiseWarp *noise;
  gint64 span; /* input samples by which it and the vocoder read ahead */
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
  self->history = sm_ms_to_samples (HISTORY_MS, config->rate);
  self->schedule = sm_schedule_new (config->rate);
  self->attacks = sm_attacks_new (self->schedule, config->rate);
  self->heard = sm_synth_new (&synth, NULL);
  self->residual = sm_residual_new (config);
  sm_fifo_init (&self->input, config->channels * sizeof (float), 0);
  self->scratch = g_new (float, (gsize) CHUNK * config->channels);
  self->warps = g_new0 (SmPartialWarp *, config->channels + 1);
  return self;
}

void
sm_transformer_reset (SmTransformer *self)
{
  for (int i = 0; i <= self->config.channels; i++)
    g_clear_pointer (&self->warps[i], sm_partial_warp_free);
  g_clear_pointer (&self->vocoder, sm_residual_vocoder_free);
  g_clear_pointer (&self->onsets, sm_onset_detector_free);
  g_clear_pointer (&self->panning, sm_panning_free);
  g_clear_pointer (&self->noise, sm_noise_warp_free);
  sm_frame_queue_clear (&self->waiting);
  sm_fifo_reset (&self->input, 0);
  sm_schedule_reset (self->schedule);
  sm_attacks_reset (self->attacks, 0);
  sm_synth_reset (self->heard);
  sm_residual_reset (self->residual);
  sm_synth_set_hop (self->heard, self->hop);
  self->pulled = self->span = 0;
  self->drained = self->moving = self->has_residual = self->has_followed =
      false;
}

void
sm_transformer_free (SmTransformer *self)
{
  if (!self)
    return;
  sm_transformer_reset (self);
  sm_schedule_free (self->schedule);
  sm_attacks_free (self->attacks);
  sm_synth_free (self->heard);
  sm_residual_free (self->residual);
  sm_fifo_clear (&self->input);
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
          "residual-gain", t->residual_gain, 0, SM_MAX_GAIN, error) ||
      !sm_check_range ("The residual's mode", t->residual_mode,
          SM_RESIDUAL_STAYS, SM_RESIDUAL_MODELLED, error))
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
  sm_residual_set_hop (self->residual, hop);
}

/* How many samples past its centre a frame waits for. That also covers what the
 * panning reads. */
static gint64
get_lookahead (const SmTransformer *self)
{
  return self->vocoder ? sm_attacks_get_lookahead (self->attacks) +
          sm_onset_detector_get_latency (self->onsets)
                       : 0;
}

gint64
sm_transformer_get_latency (const SmTransformer *self)
{
  return sm_residual_get_latency (self->residual) + get_lookahead (self) +
      self->span;
}

gint64
sm_transformer_locate (const SmTransformer *self, gint64 position)
{
  return llround (
      sm_schedule_at_input (self->schedule, (double) position).output);
}

static void
push_noise (
    SmTransformer *self, const SmFrame *frame, const SmControlPoint *control)
{
  if (self->noise)
    sm_noise_warp_push (self->noise, frame, control, self->hop);
}

/* Plays a frame of the downmix in each channel's own amplitude and phase. */
static void
pan (SmTransformer *self, const SmFrame *frame, const SmFrame *moved,
    const SmControlPoint *control)
{
  /* A channel's first frame would start without a fade. */
  const double amount =
      self->panning || control->input <= 0 ? control->following : 0;

  if (!self->panning)
    self->panning = sm_panning_new (self->config.rate, self->config.channels);
  sm_panning_measure (self->panning, &self->input, frame, amount);
  for (int c = 0; c < self->config.channels; c++) {
    sm_residual_push_frame (
        self->residual, sm_panning_get_side (self->panning, frame, c));
    sm_synth_push (self->heard, sm_panning_get_side (self->panning, moved, c));
  }
}

/* Returns the frame moved, or NULL. */
static SmFrameBuffer *
warp_frame (
    SmTransformer *self, SmFrameBuffer *frame, const SmControlPoint *control)
{
  const int rate = self->config.rate;
  SmPartialWarp **warp = &self->warps[frame->channel + 1];

  /* Those above half the rate may yet be moved into range. */
  sm_keep_playable (frame, 2 * SM_MAX_RATE);
  if (!*warp)
    *warp = sm_partial_warp_new (rate);
  return sm_partial_warp_apply (*warp, sm_frame_buffer_view (frame), control,
      sm_attacks_find_onset (
          self->attacks, control->input, sm_ms_to_samples (ATTACK_MS, rate)),
      frame->channel > 0 ? warp[-1] : NULL);
}

static const SmFrame *
scale_frame (SmFrameBuffer *frame, double gain)
{
  if (gain == 0)
    g_array_set_size (frame->records, 0);
  for (guint i = 0; gain != 1 && i < frame->records->len; i++)
    sm_frame_buffer_get_partials (frame)[i].amplitude *= gain;
  for (guint i = 0; gain != 1 && i < frame->points->len; i++)
    g_array_index (frame->points, SmPathPoint, i).amplitude *= gain;
  return sm_frame_buffer_view (frame);
}

static void
move_frame (SmTransformer *self, SmFrameBuffer *buffer)
{
  const SmControlPoint control =
      sm_attacks_at_input (self->attacks, buffer->time * self->config.rate);
  SmFrameBuffer *warped = warp_frame (self, buffer, &control);

  if (!warped)
    return;

  const SmPartialWarp *warp = self->warps[buffer->channel + 1];
  const double share = sm_partial_warp_get_share (warp);
  const SmFrame *frame = scale_frame (buffer, share);
  const SmFrame *moved = scale_frame (warped, share);

  sm_residual_push_frame (self->residual, frame);
  push_noise (self, frame, &control);
  /* For how long the last frame carries on. */
  sm_synth_set_hop (self->heard, self->hop * control.stretch);
  sm_synth_push (self->heard, moved);
  if (!self->vocoder || control.input < (double) self->vocoder_start)
    return;
  sm_residual_vocoder_guide (
      self->vocoder, sm_partial_warp_get_offsets (warp), share, &control);
  if (frame->channel == SM_DOWNMIX && self->config.channels > 1 &&
      (self->panning || control.following > 0))
    pan (self, frame, moved, &control);
}

/* Moves the frames for which enough input has come. */
static void
move_waiting (SmTransformer *self)
{
  const double until = self->drained || !self->vocoder
      ? INFINITY
      : (double) (self->input.end - get_lookahead (self)) / self->config.rate;
  SmFrameBuffer *frame;

  while ((frame = sm_frame_queue_peek (&self->waiting, 0)) &&
      frame->time <= until) {
    move_frame (self, frame);
    sm_frame_queue_pop (&self->waiting);
  }
}

/* The phase offsets grow from the last frames that were played unmoved. */
static void
start_moving (SmTransformer *self)
{
  self->moving = true;
  for (const GList *l = sm_residual_get_frames (self->residual); l;
       l = l->next) {
    SmFrameBuffer *frame = l->data;
    const double position = frame->time * self->config.rate;
    const SmControlPoint neutral = { position, position, .stretch = 1 };

    warp_frame (self, frame, &neutral);
  }
}

static double
get_played_input (const SmTransformer *self)
{
  return sm_schedule_at_output (self->schedule, (double) self->pulled).input;
}

static void
start_vocoder (SmTransformer *self, const SmControlPoint *now)
{
  self->vocoder_start = (gint64) now->input;
  self->vocoder = sm_residual_vocoder_new (&self->config, self->attacks,
      self->pulled, (SmAnchor){ now->input, now->output });
  self->onsets = sm_onset_detector_new (
      self->config.rate, self->config.channels, self->vocoder_start);
  sm_attacks_reset (self->attacks, self->vocoder_start);
}

/* Starts the stages that the target needs from this point on. */
static void
start_stages (SmTransformer *self, const SmControlPoint *now)
{
  const SmTransform *target = &self->target;
  const bool retimed = target->stretch != 1 || now->output != now->input;
  const bool modelled = target->residual_mode == SM_RESIDUAL_MODELLED;

  self->has_followed |= target->residual_mode == SM_RESIDUAL_FOLLOWS;
  self->has_residual |=
      self->has_followed || (!modelled && target->residual_gain > 0);
  if (!self->noise && modelled && target->residual_gain > 0)
    self->noise = sm_noise_warp_new (&self->config, llround (now->output));
  if (!self->moving &&
      (retimed || target->transpose != 0 || target->frequency_shift != 0))
    start_moving (self);
  if (!self->moving || !self->has_residual)
    return;

  if (!sm_residual_is_started (self->residual)) {
    const double start =
        MIN (now->input - self->history, get_played_input (self));

    sm_residual_start (self->residual, MAX ((gint64) start, self->input.first));
  }
  if (!self->vocoder && (retimed || self->has_followed))
    start_vocoder (self, now);
}

/* It goes by half octaves, so that a glide seldom changes the latency. */
static void
widen_span (SmTransformer *self, const SmControlPoint *now)
{
  const double transpose =
      self->has_followed ? MAX (self->target.transpose, now->transpose) : 0;
  const double ratio = exp2 (ceil (MAX (transpose, 0) / 6) / 2);
  const double stretch =
      exp2 (floor (2 * log2 (MIN (self->target.stretch, 1))) / 2);
  gint64 span = 0;

  if (self->vocoder)
    span += sm_residual_vocoder_get_half_span (self->vocoder, ratio, stretch);
  if (self->noise)
    span +=
        (gint64) ((double) sm_noise_warp_get_latency (self->noise) / stretch);
  self->span = MAX (self->span, span);
}

void
sm_transformer_push (
    SmTransformer *self, const float *samples, size_t n_samples)
{
  g_return_if_fail (!self->drained);

  const gint64 step = sm_transformer_get_step (self);
  const gint64 next_step = (self->input.end + step - 1) / step * step;
  gint64 onset;

  if (n_samples == 0)
    return;
  /* Broken samples become zero. */
  sm_sample_kernels ()->mix (sm_fifo_extend (&self->input, n_samples), samples,
      n_samples * self->config.channels, 1, 1);
  if (sm_schedule_extend (self->schedule, &self->target, self->input.end)) {
    const SmControlPoint now =
        sm_schedule_at_input (self->schedule, (double) next_step);

    start_stages (self, &now);
    widen_span (self, &now);
  }
  while (self->onsets &&
      sm_onset_detector_next (self->onsets, &self->input, &onset))
    sm_attacks_add (self->attacks, onset);
}

void
sm_transformer_push_frame (SmTransformer *self, const SmFrame *frame)
{
  SmFrame own = *frame;

  if (frame->kind != SM_FRAME_PARTIALS ||
      !(fabs (frame->time) * self->config.rate < 0x1p48))
    return;
  /* After a downmix further up the stream, its channel may be gone. */
  if (own.channel < 0 || own.channel >= self->config.channels)
    own.channel = SM_DOWNMIX;
  if (self->moving) {
    sm_frame_queue_push (&self->waiting, &own);
    move_waiting (self);
  } else {
    const SmControlPoint control =
        sm_schedule_at_input (self->schedule, own.time * self->config.rate);

    sm_residual_push_frame (self->residual, &own);
    push_noise (self, &own, &control);
    sm_synth_push (self->heard, &own);
  }
}

void
sm_transformer_drain (SmTransformer *self)
{
  /* The end must not be smeared either. */
  if (self->vocoder && !self->drained)
    sm_attacks_add (self->attacks, self->input.end);
  self->drained = true;
}

/* Writes to `scratch` the residual that goes with n samples of sines. */
static void
pull_residual (
    SmTransformer *self, const float *sines, gint64 position, size_t n)
{
  const SmFifo *store =
      self->moving ? sm_residual_get_samples (self->residual) : &self->input;
  const size_t channels = self->config.channels;

  if (self->vocoder) {
    sm_residual_vocoder_pull (self->vocoder, store, self->scratch, n);
    return;
  }

  const gint64 from = MAX (position, store->first);
  const gint64 to = MIN (position + (gint64) n, store->end);

  memset (self->scratch, 0, n * channels * sizeof (float));
  if (from < to)
    memcpy (self->scratch + (from - position) * channels,
        sm_fifo_at (store, from), (to - from) * channels * sizeof (float));
  if (!self->moving)
    sm_sample_kernels ()->mix (self->scratch, sines, n * channels, 1, -1);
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
        control.residual_gain != first->residual_gain ||
        control.noise_gain != first->noise_gain)
      return false;
  }
  return true;
}

/* Sets n samples to themselves times `own` plus `scratch` times `other`. Each
 * gain is a line from its first value to its second. */
static void
add_scratch (const SmTransformer *self, float *samples, size_t n,
    const double own[2], const double other[2])
{
  const size_t channels = self->config.channels;
  const double span = (double) MAX (n - 1, 1);
  const double own_slope = (own[1] - own[0]) / span;
  const double other_slope = (other[1] - other[0]) / span;

  for (size_t i = 0; i < n; i++) {
    const float a = (float) (own[0] + own_slope * (double) i);
    const float b = (float) (other[0] + other_slope * (double) i);

    for (size_t k = i * channels; k < (i + 1) * channels; k++)
      samples[k] = a * samples[k] + b * self->scratch[k];
  }
}

/* Turns n samples of sines into the mix. Along them the gains are lines. */
static void
mix (SmTransformer *self, float *samples, gint64 position, size_t n)
{
  const SmControlPoint a =
      sm_schedule_at_output (self->schedule, (double) position);
  const SmControlPoint b =
      sm_schedule_at_output (self->schedule, (double) (position + n - 1));

  pull_residual (self, samples, position, n);
  add_scratch (self, samples, n, (double[]){ a.sines_gain, b.sines_gain },
      (double[]){ a.residual_gain, b.residual_gain });
  if (self->noise) {
    sm_noise_warp_pull (self->noise, self->scratch, position, n);
    add_scratch (self, samples, n, (double[]){ 1, 1 },
        (double[]){ a.noise_gain, b.noise_gain });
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
  /* Noise that is not heard must still keep time. */
  for (size_t done = 0; self->noise && done < n; done += CHUNK)
    sm_noise_warp_pull (self->noise, self->scratch,
        self->pulled + (gint64) done, MIN (n - done, CHUNK));
}

static void
release_past (SmTransformer *self)
{
  gint64 needed =
      (gint64) get_played_input (self) - self->history - 2 * self->span;

  if (sm_residual_is_started (self->residual))
    needed = MIN (needed, sm_residual_get_samples (self->residual)->end);
  sm_fifo_release (&self->input, needed);
  sm_residual_release (self->residual, needed);
  sm_attacks_release (self->attacks, (double) needed);
  /* A place is located to within half a sample. */
  sm_schedule_release (self->schedule, (double) self->pulled - 1);
}

void
sm_transformer_pull (
    SmTransformer *self, float *samples, size_t n_samples, double *input_gain)
{
  const gint64 end = self->pulled + (gint64) n_samples;
  const SmControlPoint first =
      sm_schedule_at_output (self->schedule, (double) self->pulled);
  const bool apart = input_gain && !self->moving && first.noise_gain == 0 &&
      has_steady_gains (self, &first, end);
  const guint saved = sm_cpu_ignore_denormals ();

  if (input_gain)
    *input_gain = apart ? first.residual_gain : 0;
  move_waiting (self);
  sm_residual_extend (self->residual, &self->input,
      self->input.end -
          (self->drained ? 0 : sm_transformer_get_latency (self) - self->span));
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
  release_past (self);
}
