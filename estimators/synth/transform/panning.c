/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/panning.h"

#include "dsp/config.h"
#include "dsp/frame-buffer.h"
#include "dsp/periodogram.h"
#include "dsp/sample-kernels.h"

/* Chosen: it resolves the harmonics of a low voice. */
#define WINDOW_MS 46.0
/* Chosen: a side signal 60 dB under its partial is not worth an oscillator. */
#define LEAST_GAIN 1e-3f

/* A complex factor. */
typedef struct {
  float gain, phase;
} Factor;

struct SmPanning {
  int rate, channels;
  SmPeriodogram *downmix, *channel;
  float *sum, *samples;
  GArray *factors; /* for each channel, one for each partial */
  SmFrameBuffer *side;
};

SmPanning *
sm_panning_new (int rate, int channels)
{
  SmPanning *self = g_new0 (SmPanning, 1);
  const int length = 2 * sm_ms_to_samples (WINDOW_MS / 2, rate);
  const int size = sm_fft_good_size (length);

  self->rate = rate;
  self->channels = channels;
  self->downmix = sm_periodogram_new (&sm_window_hann, length, size);
  self->channel = sm_periodogram_new (&sm_window_hann, length, size);
  self->sum = g_new (float, length);
  self->samples = g_new (float, length);
  self->factors = g_array_new (FALSE, TRUE, sizeof (Factor));
  self->side = sm_frame_buffer_new (SM_FRAME_PARTIALS);
  return self;
}

void
sm_panning_free (SmPanning *self)
{
  sm_periodogram_free (self->downmix);
  sm_periodogram_free (self->channel);
  g_free (self->sum);
  g_free (self->samples);
  g_array_unref (self->factors);
  sm_frame_buffer_free (self->side);
  g_free (self);
}

int
sm_panning_get_half_span (const SmPanning *self)
{
  return self->downmix->length / 2;
}

/* The side signal over the downmix, from the two bins around the partial. */
static Factor
fit_factor (const SmPanning *self, const SmPartial *partial, double amount)
{
  const double place = partial->frequency * self->downmix->size / self->rate;
  const int below = (int) MIN (place, self->downmix->n_bins - 2);
  float complex cross = 0;
  float power = 0;

  for (int k = below; k <= below + 1; k++) {
    const float weight = sm_maxf (1 - (float) fabs (place - k), 0);
    const float complex mean = self->downmix->spectrum[k];

    cross += weight * (self->channel->spectrum[k] - mean) * conjf (mean);
    power += weight * crealf (mean * conjf (mean));
  }
  /* Where the partial is more than the spectrum shows, the quotient would
   * magnify the side signal as well. */
  power =
      sm_maxf (power, 0.5 * (float) sm_square (partial->amplitude) + 1e-30f);
  cross /= power;
  return (Factor){ (float) amount * sqrtf (crealf (cross * conjf (cross))),
    sm_atan2f (cimagf (cross), crealf (cross)) };
}

void
sm_panning_measure (
    SmPanning *self, const SmFifo *audio, const SmFrame *frame, double amount)
{
  const int half = sm_panning_get_half_span (self);
  const gint64 first = llround (frame->time * self->rate) - half;

  g_array_set_size (self->factors, 0);
  g_array_set_size (self->factors, self->channels * frame->n_partials);
  if (amount == 0 || frame->n_partials == 0)
    return;

  memset (self->sum, 0, sizeof (float) * 2 * half);
  for (int c = 0; c < self->channels; c++) {
    sm_fifo_read_channel (audio, c, first, 2 * half, self->samples);
    sm_sample_kernels ()->mix (self->sum, self->samples, 2 * (size_t) half, 1,
        1 / (float) self->channels);
  }
  sm_periodogram_transform (self->downmix, self->sum + half);

  Factor *factor = (Factor *) self->factors->data;
  for (int c = 0; c < self->channels; c++) {
    sm_fifo_read_channel (audio, c, first, 2 * half, self->samples);
    sm_periodogram_transform (self->channel, self->samples + half);
    for (guint i = 0; i < frame->n_partials; i++)
      *factor++ = fit_factor (self, &frame->partials[i], amount);
  }
}

const SmFrame *
sm_panning_get_side (SmPanning *self, const SmFrame *frame, int channel)
{
  SmFrameBuffer *side = self->side;
  guint kept = 0;

  sm_frame_buffer_set (side, frame);
  side->channel = channel;
  for (guint i = 0; i < frame->n_partials; i++) {
    const Factor factor =
        g_array_index (self->factors, Factor, channel * frame->n_partials + i);
    SmPartial partial = frame->partials[i];

    if (!(factor.gain > LEAST_GAIN))
      continue;
    partial.amplitude *= factor.gain;
    partial.phase += factor.phase;
    for (guint k = 0; k < partial.n_points; k++) {
      const guint index = partial.first_point + k;
      SmPathPoint *point = &g_array_index (side->points, SmPathPoint, index);

      point->amplitude = frame->points[index].amplitude * factor.gain;
      point->phase = frame->points[index].phase + factor.phase;
    }
    sm_frame_buffer_get_partials (side)[kept++] = partial;
  }
  g_array_set_size (side->records, kept);
  return sm_frame_buffer_view (side);
}
