/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Additive synthesis by a bank of oscillators, with McAulay and Quatieri's
 * (1986) cubic interpolation of phase. A segment is the time from one frame to
 * the next. */
#include <sinemodel/synth.h>

#include "dsp/config.h"
#include "dsp/cpu.h"
#include "dsp/maths.h"
#include "synth/frame-interpolation.h"

/* Chosen. Timestamps are whole nanoseconds, so a time this near a sample means
 * it. */
#define SNAP_SECONDS 2e-9
#define LONGEST_HOP_SECONDS 3600

/* The frames of one channel, or of the downmix. */
typedef struct {
  /* With times in samples, and partials in order of track. The oldest is the
   * last one not after the block, if any. */
  SmFrameQueue frames;
  double last_time; /* samples */

  /* The segment that the oscillators play ends before this sample. It is open
   * while the frame at its end is unknown. */
  GArray *oscillators;
  gint64 segment_end;
  bool open;

  /* Blocks are laid from the segment's start, never from a pull's, so that
   * the bits do not depend on the sizes of the pulls. */
  float block[SM_OSCILLATOR_BLOCK + SM_LANES];
  gint64 block_start, block_end;
} Channel;

struct SmSynth {
  SmSynthConfig config;
  Channel **by_channel; /* by channel + 1; made on first use */
  gint64 position;
};

SmSynth *
sm_synth_new (const SmSynthConfig *config, GError **error)
{
  if (!sm_check_stream (config->rate, config->channels, error) ||
      !sm_check_range (
          "The hop in seconds", config->hop, 0, LONGEST_HOP_SECONDS, error))
    return NULL;

  SmSynth *self = g_new0 (SmSynth, 1);
  self->config = *config;
  self->by_channel = g_new0 (Channel *, config->channels + 1);
  return self;
}

static void
free_channel (Channel *state)
{
  sm_frame_queue_clear (&state->frames);
  g_array_unref (state->oscillators);
  g_free (state);
}

void
sm_synth_reset (SmSynth *self)
{
  for (int i = 0; i <= self->config.channels; i++)
    g_clear_pointer (&self->by_channel[i], free_channel);
  self->position = 0;
}

void
sm_synth_free (SmSynth *self)
{
  if (!self)
    return;
  sm_synth_reset (self);
  g_free (self->by_channel);
  g_free (self);
}

static double
to_samples (const SmSynth *self, double seconds)
{
  double exact = seconds * self->config.rate, whole = round (exact);

  return fabs (exact - whole) < SNAP_SECONDS * self->config.rate ? whole
                                                                 : exact;
}

gint64
sm_synth_get_latency (const SmSynth *self)
{
  return (gint64) MAX (1, ceil (to_samples (self, self->config.hop)));
}

void
sm_synth_set_hop (SmSynth *self, double hop)
{
  self->config.hop = hop > 0 ? MIN (hop, LONGEST_HOP_SECONDS) : 0;
}

static Channel *
get_channel (SmSynth *self, int channel)
{
  /* After a downmix further down the stream, its channel may be gone. */
  if (channel < 0 || channel >= self->config.channels)
    channel = SM_DOWNMIX;

  Channel **state = &self->by_channel[channel + 1];
  if (!*state) {
    *state = g_new0 (Channel, 1);
    (*state)->oscillators = g_array_new (FALSE, FALSE, sizeof (SmOscillator));
    (*state)->last_time = -INFINITY;
  }
  return *state;
}

static int
compare_tracks (gconstpointer a, gconstpointer b)
{
  const SmPartial *x = a, *y = b;

  return (x->track > y->track) - (x->track < y->track);
}

void
sm_synth_push (SmSynth *self, const SmFrame *frame)
{
  double time = to_samples (self, frame->time);
  Channel *state = get_channel (self, frame->channel);

  if (frame->kind != SM_FRAME_PARTIALS || !(time > state->last_time + 1e-3) ||
      fabs (time) > 0x1p53)
    return;

  SmFrameBuffer *copy = sm_frame_queue_push (&state->frames, frame);
  copy->time = time;
  sm_keep_playable (copy, self->config.rate);
  g_array_sort (copy->records, compare_tracks);
  state->last_time = time;
  if (state->open)
    state->segment_end = state->block_end = G_MININT64;
}

static void
start_segment (SmSynth *self, Channel *state, gint64 position)
{
  const SmFrameBuffer *to;

  while ((to = sm_frame_queue_peek (&state->frames, 1)) &&
      to->time <= (double) position)
    sm_frame_queue_pop (&state->frames);

  const SmFrameBuffer *from = sm_frame_queue_peek (&state->frames, 0);
  g_array_set_size (state->oscillators, 0);
  state->open = false;
  if (from && from->time > (double) position) {
    state->segment_end = (gint64) ceil (from->time);
  } else if (to) {
    sm_frames_interpolate (from, to, self->config.rate, state->oscillators);
    state->segment_end = (gint64) ceil (to->time);
  } else {
    if (from)
      sm_frame_extrapolate (from,
          from->time + (double) sm_synth_get_latency (self), self->config.rate,
          state->oscillators);
    state->segment_end = G_MAXINT64;
    state->open = true;
  }
}

static void
render_block (SmSynth *self, Channel *state, gint64 position)
{
  if (position >= state->segment_end)
    start_segment (self, state, position);

  int n = (int) MIN (state->segment_end - position, SM_OSCILLATOR_BLOCK);
  memset (state->block, 0, sizeof state->block);
  sm_oscillators_add ((const SmOscillator *) state->oscillators->data,
      state->oscillators->len, position, n, state->block);
  state->block_start = position;
  state->block_end = position + n;
}

static void
play_channel (SmSynth *self, int channel, float *samples, size_t n_samples)
{
  Channel *state = self->by_channel[channel + 1];
  const int channels = self->config.channels;
  const int first = MAX (channel, 0);
  const int last = channel == SM_DOWNMIX ? channels - 1 : channel;
  const gint64 end = self->position + (gint64) n_samples;

  for (gint64 position = self->position; position < end;) {
    if (position >= state->block_end)
      render_block (self, state, position);

    const float *block = state->block + (position - state->block_start);
    gint64 n = MIN (end, state->block_end) - position;
    for (int c = first; c <= last; c++) {
      for (gint64 i = 0; i < n; i++)
        samples[i * channels + c] += block[i];
    }
    samples += n * channels;
    position += n;
  }
}

void
sm_synth_pull (SmSynth *self, float *samples, size_t n_samples)
{
  if (n_samples == 0)
    return;

  guint saved = sm_cpu_ignore_denormals ();
  memset (samples, 0, n_samples * self->config.channels * sizeof (float));
  for (int channel = SM_DOWNMIX; channel < self->config.channels; channel++) {
    if (self->by_channel[channel + 1])
      play_channel (self, channel, samples, n_samples);
  }
  self->position += (gint64) n_samples;
  sm_cpu_restore_denormals (saved);
}
