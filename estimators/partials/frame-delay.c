/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/frame-delay.h"

#include "dsp/cubic.h"

typedef struct {
  SmPartial *partials;
  SmPathPoint *points;
  guint n_partials, n_points;
} Held;

struct SmFrameDelay {
  Held *ring;
  int size, oldest, count;
  guint max_partials;
};

SmFrameDelay *
sm_frame_delay_new (int delay, guint max_partials, guint max_path)
{
  SmFrameDelay *self = g_new0 (SmFrameDelay, 1);

  self->size = delay + 1;
  self->max_partials = max_partials;
  self->ring = g_new0 (Held, self->size);
  for (int i = 0; i < self->size; i++) {
    self->ring[i].partials = g_new (SmPartial, max_partials);
    self->ring[i].points = g_new (SmPathPoint, (gsize) max_partials * max_path);
  }
  return self;
}

void
sm_frame_delay_free (SmFrameDelay *self)
{
  for (int i = 0; i < self->size; i++) {
    g_free (self->ring[i].partials);
    g_free (self->ring[i].points);
  }
  g_free (self->ring);
  g_free (self);
}

void
sm_frame_delay_reset (SmFrameDelay *self)
{
  self->count = 0;
}

static Held *
get_held (const SmFrameDelay *self, int index)
{
  return &self->ring[(self->oldest + index) % self->size];
}

SmPartial *
sm_frame_delay_push (SmFrameDelay *self, const SmPeaks *peaks)
{
  Held *held = get_held (self, self->count++);

  held->n_partials = peaks->n_peaks;
  held->n_points = peaks->n_points;
  for (guint i = 0; i < peaks->n_peaks; i++)
    held->partials[i] = peaks->peaks[i].partial;
  if (peaks->n_points > 0)
    memcpy (held->points, sm_peaks_get_points (peaks),
        peaks->n_points * sizeof (SmPathPoint));
  return held->partials;
}

static void
insert (Held *held, const SmPartial *partial)
{
  guint i = held->n_partials++;

  for (; i > 0 && held->partials[i - 1].frequency > partial->frequency; i--)
    held->partials[i] = held->partials[i - 1];
  held->partials[i] = *partial;
}

/* A neighbour of some strength has taken in the missing partial's sound. */
static bool
is_covered (
    const Held *held, double frequency, double amplitude, double resolution)
{
  for (guint i = 0; i < held->n_partials; i++) {
    const SmPartial *other = &held->partials[i];
    if (fabs (other->frequency - frequency) < 4 * resolution &&
        other->amplitude > 0.25 * amplitude)
      return true;
  }
  return false;
}

void
sm_frame_delay_fill_gap (SmFrameDelay *self, const SmPartial *from,
    const SmPartial *to, int missed, double hop, double resolution)
{
  if (missed >= self->count)
    return;

  double span = (missed + 1) * hop, turns[4], here[4];
  double glide = (to->frequency - from->frequency) / span;
  double swell = (to->amplitude - from->amplitude) / span;

  sm_cubic_join_phases (turns, span, from->phase / SM_TWO_PI, from->frequency,
      to->phase / SM_TWO_PI, to->frequency);
  for (int k = 1; k <= missed; k++) {
    Held *held = get_held (self, self->count - 2 - missed + k);
    double time = k * hop, amplitude = from->amplitude + swell * time;

    if (held->n_partials == self->max_partials ||
        is_covered (
            held, from->frequency + glide * time, amplitude, resolution))
      continue;
    sm_cubic_shift (here, turns, time);
    insert (held,
        &(SmPartial){
            .track = from->track,
            .frequency = from->frequency + glide * time,
            .amplitude = amplitude,
            .phase = sm_wrap_phase (SM_TWO_PI * here[0]),
            .frequency_slope = glide,
            .amplitude_slope = SM_DB_PER_NEPER * swell / amplitude,
        });
  }
}

bool
sm_frame_delay_pull (SmFrameDelay *self, bool draining, SmFrame *frame)
{
  if (self->count < (draining ? 1 : self->size))
    return false;

  const Held *held = get_held (self, 0);
  frame->partials = held->partials;
  frame->n_partials = held->n_partials;
  frame->points = held->points;
  frame->n_points = held->n_points;
  self->oldest = (self->oldest + 1) % self->size;
  self->count--;
  return true;
}
