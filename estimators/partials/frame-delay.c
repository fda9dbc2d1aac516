/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/frame-delay.h"

#include "dsp/cubic.h"
#include "dsp/frame-buffer.h"
#include "dsp/ring.h"

struct SmFrameDelay {
  SmRing ring; /* of pointers to SmFrameBuffer */
  guint max_partials;
};

static SmFrameBuffer *
get_held (const SmFrameDelay *self, gint64 number)
{
  return *(SmFrameBuffer **) sm_ring_at (&self->ring, number);
}

SmFrameDelay *
sm_frame_delay_new (int delay, guint max_partials, guint max_path)
{
  SmFrameDelay *self = g_new0 (SmFrameDelay, 1);

  self->max_partials = max_partials;
  sm_ring_init (&self->ring, sizeof (SmFrameBuffer *), delay + 1);
  for (int i = 0; i <= delay; i++)
    *(SmFrameBuffer **) sm_ring_at (&self->ring, i) =
        sm_frame_buffer_sized_new (
            SM_FRAME_PARTIALS, max_partials, max_partials * max_path);
  return self;
}

void
sm_frame_delay_free (SmFrameDelay *self)
{
  for (int i = 0; i < self->ring.capacity; i++)
    sm_frame_buffer_free (get_held (self, i));
  sm_ring_clear (&self->ring);
  g_free (self);
}

void
sm_frame_delay_reset (SmFrameDelay *self)
{
  sm_ring_reset (&self->ring);
}

SmPartial *
sm_frame_delay_push (SmFrameDelay *self, const SmPeaks *peaks)
{
  SmFrameBuffer *held = *(SmFrameBuffer **) sm_ring_push (&self->ring);

  sm_frame_buffer_set (held,
      &(SmFrame){ .kind = SM_FRAME_PARTIALS,
          .n_points = peaks->n_points,
          .points = sm_peaks_get_points (peaks) });
  g_array_set_size (held->records, peaks->n_peaks);

  SmPartial *partials = sm_frame_buffer_get_partials (held);
  for (guint i = 0; i < peaks->n_peaks; i++)
    partials[i] = peaks->peaks[i].partial;
  return partials;
}

static void
insert (SmFrameBuffer *held, const SmPartial *partial)
{
  const SmPartial *partials = sm_frame_buffer_get_partials (held);
  guint i = held->records->len;

  while (i > 0 && partials[i - 1].frequency > partial->frequency)
    i--;
  g_array_insert_vals (held->records, i, partial, 1);
}

/* A neighbour of some strength has taken in the missing partial's sound. */
static bool
is_covered (const SmFrameBuffer *held, double frequency, double amplitude,
    double resolution)
{
  for (guint i = 0; i < held->records->len; i++) {
    const SmPartial *other = &sm_frame_buffer_get_partials (held)[i];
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
  if (missed >= sm_ring_get_length (&self->ring))
    return;

  double span = (missed + 1) * hop, turns[4], here[4];
  double glide = (to->frequency - from->frequency) / span;
  double swell = (to->amplitude - from->amplitude) / span;

  sm_cubic_join_phases (turns, span, from->phase / SM_TWO_PI, from->frequency,
      to->phase / SM_TWO_PI, to->frequency);
  for (int k = 1; k <= missed; k++) {
    SmFrameBuffer *held = get_held (self, self->ring.end - 2 - missed + k);
    double time = k * hop, amplitude = from->amplitude + swell * time;

    if (held->records->len == self->max_partials ||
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
  if (sm_ring_get_length (&self->ring) < (draining ? 1 : self->ring.capacity))
    return false;
  *frame =
      *sm_frame_buffer_view (*(SmFrameBuffer **) sm_ring_pop (&self->ring));
  return true;
}
