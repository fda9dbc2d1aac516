/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <sinemodel/synth.h>

#include "dsp/config.h"
#include "dsp/cpu.h"
#include "dsp/maths.h"
#include "synth/frame-interpolation.h"

/* Timestamps are whole nanoseconds, so a time this near a sample means it. */
#define SNAP_SECONDS 2e-9
#define LONGEST_HOP_SECONDS 3600

/* The frames of one channel, or of the downmix. */
typedef struct {
  /* With times in samples, and partials in order of track. The oldest is the
   * last one not after the block, if any. */
  SmFrameQueue frames;
  double last_time; /* samples */

  /* The passage that the oscillators play ends before this sample. It is open
   * while the frame at its end is unknown. */
  GArray *oscillators;
  gint64 passage_end;
  bool open;

  /* Blocks are laid from the passage's start, never from a pull's, so that
   * the bits do not depend on the sizes of the pulls. */
  float block[SM_OSCILLATOR_BLOCK + SM_LANES];
  gint64 block_start, block_end;
} Lane;

struct SmSynth {
  SmSynthConfig config;
  Lane **lanes; /* by channel + 1; made on first use */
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
  self->lanes = g_new0 (Lane *, config->channels + 1);
  return self;
}

static void
free_lane (Lane *lane)
{
  sm_frame_queue_clear (&lane->frames);
  g_array_unref (lane->oscillators);
  g_free (lane);
}

void
sm_synth_reset (SmSynth *self)
{
  for (int i = 0; i <= self->config.channels; i++)
    g_clear_pointer (&self->lanes[i], free_lane);
  self->position = 0;
}

void
sm_synth_free (SmSynth *self)
{
  if (!self)
    return;
  sm_synth_reset (self);
  g_free (self->lanes);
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

static Lane *
get_lane (SmSynth *self, int channel)
{
  /* After a downmix further down the stream, its channel may be gone. */
  if (channel < 0 || channel >= self->config.channels)
    channel = SM_DOWNMIX;

  Lane **lane = &self->lanes[channel + 1];
  if (!*lane) {
    *lane = g_new0 (Lane, 1);
    (*lane)->oscillators = g_array_new (FALSE, FALSE, sizeof (SmOscillator));
    (*lane)->last_time = -INFINITY;
  }
  return *lane;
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
  Lane *lane = get_lane (self, frame->channel);

  if (frame->kind != SM_FRAME_PARTIALS || !(time > lane->last_time + 1e-3) ||
      fabs (time) > 0x1p53)
    return;

  SmFrameBuffer *copy = sm_frame_queue_push (&lane->frames, frame);
  copy->time = time;
  sm_keep_playable (copy, self->config.rate);
  g_array_sort (copy->records, compare_tracks);
  lane->last_time = time;
  if (lane->open)
    lane->passage_end = lane->block_end = G_MININT64;
}

static void
start_passage (SmSynth *self, Lane *lane, gint64 position)
{
  const SmFrameBuffer *to;

  while ((to = sm_frame_queue_peek (&lane->frames, 1)) &&
      to->time <= (double) position)
    sm_frame_queue_pop (&lane->frames);

  const SmFrameBuffer *from = sm_frame_queue_peek (&lane->frames, 0);
  g_array_set_size (lane->oscillators, 0);
  lane->open = false;
  if (from && from->time > (double) position) {
    lane->passage_end = (gint64) ceil (from->time);
  } else if (to) {
    sm_passage_join (from, to, self->config.rate, lane->oscillators);
    lane->passage_end = (gint64) ceil (to->time);
  } else {
    if (from)
      sm_passage_carry_on (from,
          from->time + (double) sm_synth_get_latency (self), self->config.rate,
          lane->oscillators);
    lane->passage_end = G_MAXINT64;
    lane->open = true;
  }
}

static void
render_block (SmSynth *self, Lane *lane, gint64 position)
{
  if (position >= lane->passage_end)
    start_passage (self, lane, position);

  int n = (int) MIN (lane->passage_end - position, SM_OSCILLATOR_BLOCK);
  memset (lane->block, 0, sizeof lane->block);
  sm_oscillators_add ((const SmOscillator *) lane->oscillators->data,
      lane->oscillators->len, position, n, lane->block);
  lane->block_start = position;
  lane->block_end = position + n;
}

static void
play_lane (SmSynth *self, int channel, float *samples, size_t n_samples)
{
  Lane *lane = self->lanes[channel + 1];
  const int channels = self->config.channels;
  const int first = MAX (channel, 0);
  const int last = channel == SM_DOWNMIX ? channels - 1 : channel;
  const gint64 end = self->position + (gint64) n_samples;

  for (gint64 position = self->position; position < end;) {
    if (position >= lane->block_end)
      render_block (self, lane, position);

    const float *block = lane->block + (position - lane->block_start);
    gint64 n = MIN (end, lane->block_end) - position;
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
    if (self->lanes[channel + 1])
      play_lane (self, channel, samples, n_samples);
  }
  self->position += (gint64) n_samples;
  sm_cpu_restore_denormals (saved);
}
