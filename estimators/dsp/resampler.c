/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/resampler.h"

#include "dsp/maths.h"
#include "dsp/sample-kernels.h"
#include "dsp/window.h"

/* Chosen. In periods of the lower rate: the filter's span, its cut-off
 * (cycles), and the steps to which a sample's time is rounded. */
#define SPAN 24
#define CUT_OFF 0.47
#define STEPS 256

struct SmResampler {
  double ratio;
  int half, hop, n_taps, n_phases;
  float *filters; /* n_phases rows of n_taps */
  float *frame;
  double offset; /* of the output's centre from the input's, in input samples */
  int n_fresh;   /* output samples that the next frame lacks */
};

static void
design_filter (float *taps, int n_taps, double delay, double period)
{
  int middle = n_taps / 2 - 1;
  double sum = 0;

  for (int i = 0; i < n_taps; i++) {
    double t = (i - middle - delay) / period, x = SM_TWO_PI * CUT_OFF * t;
    double window = fabs (t) < SPAN / 2.0
        ? sm_window_at (&sm_window_blackman, t / SPAN, 0)
        : 0;

    taps[i] = (float) (window * (fabs (x) < 1e-9 ? 1 : sin (x) / x));
    sum += taps[i];
  }
  for (int i = 0; i < n_taps; i++)
    taps[i] /= (float) sum;
}

SmResampler *
sm_resampler_new (double ratio, int half, int hop)
{
  SmResampler *self = g_new0 (SmResampler, 1);
  double period = MAX (ratio, 1);

  self->ratio = ratio;
  self->half = half;
  self->hop = hop;
  self->n_taps = SM_LANES * (int) ceil (SPAN * period / SM_LANES);
  self->n_phases = (int) ceil (STEPS / period);
  self->filters = sm_aligned_new (float, (gsize) self->n_phases * self->n_taps);
  self->frame = g_new0 (float, 2 * (half + SM_RESAMPLER_MARGIN) + 1);
  for (int i = 0; i < self->n_phases; i++)
    design_filter (self->filters + (ptrdiff_t) i * self->n_taps, self->n_taps,
        (i + 0.5) / self->n_phases, period);
  sm_resampler_reset (self);
  return self;
}

void
sm_resampler_free (SmResampler *self)
{
  g_aligned_free (self->filters);
  g_free (self->frame);
  g_free (self);
}

void
sm_resampler_reset (SmResampler *self)
{
  self->offset = 0;
  self->n_fresh = 2 * self->half + 1;
}

int
sm_resampler_get_half_span (const SmResampler *self)
{
  return (int) ceil ((self->half + 0.5) * self->ratio) + self->n_taps / 2 + 1;
}

const float *
sm_resampler_advance (SmResampler *self, const float *centre)
{
  float *frame = self->frame + SM_RESAMPLER_MARGIN;
  int size = 2 * self->half + 1, kept = MAX (size - self->n_fresh, 0);
  double first = self->offset + (kept - self->half) * self->ratio;
  int start = (int) floor (first);

  memmove (frame, frame + size - kept, kept * sizeof *frame);
  sm_sample_kernels ()->resample (centre + start - (self->n_taps / 2 - 1),
      first - start, self->ratio, self->filters, self->n_phases, self->n_taps,
      size - kept, frame + kept);
  self->n_fresh = (int) lround ((self->hop - self->offset) / self->ratio);
  self->offset += self->n_fresh * self->ratio - self->hop;
  return frame + self->half;
}
