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
  int half, hop;
  SmPolyphase polyphase;
  float *frame;
  double offset; /* of the output's centre from the input's, in input samples */
  int n_fresh;   /* output samples that the next frame lacks */
};

static void
design_filter (float *taps, int n_taps, double delay, double period, int span,
    double cut_off)
{
  int middle = n_taps / 2 - 1;
  double sum = 0;

  for (int i = 0; i < n_taps; i++) {
    double t = (i - middle - delay) / period, x = SM_TWO_PI * cut_off * t;
    double window = fabs (t) < span / 2.0
        ? sm_window_at (&sm_window_blackman, t / span, 0)
        : 0;

    taps[i] = (float) (window * (fabs (x) < 1e-9 ? 1 : sin (x) / x));
    sum += taps[i];
  }
  for (int i = 0; i < n_taps; i++)
    taps[i] /= (float) sum;
}

void
sm_polyphase_design (SmPolyphase *self, double ratio, int span, double cut_off)
{
  double period = MAX (ratio, 1);

  sm_polyphase_clear (self);
  self->n_taps = SM_LANES * (int) ceil (span * period / SM_LANES);
  self->n_phases = (int) ceil (STEPS / period);
  self->filters = sm_aligned_new (float, (gsize) self->n_phases * self->n_taps);
  for (int i = 0; i < self->n_phases; i++)
    design_filter (self->filters + (ptrdiff_t) i * self->n_taps, self->n_taps,
        (i + 0.5) / self->n_phases, period, span, cut_off);
}

void
sm_polyphase_clear (SmPolyphase *self)
{
  g_clear_pointer (&self->filters, g_aligned_free);
}

void
sm_polyphase_read (const SmPolyphase *self, const float *in, double first,
    double step, int n, float *out)
{
  int start = (int) floor (first);

  sm_sample_kernels ()->resample (in + start - (self->n_taps / 2 - 1),
      first - start, step, self->filters, self->n_phases, self->n_taps, n, out);
}

SmResampler *
sm_resampler_new (double ratio, int half, int hop)
{
  SmResampler *self = g_new0 (SmResampler, 1);

  self->ratio = ratio;
  self->half = half;
  self->hop = hop;
  sm_polyphase_design (&self->polyphase, ratio, SPAN, CUT_OFF);
  self->frame = g_new0 (float, 2 * (half + SM_RESAMPLER_MARGIN) + 1);
  sm_resampler_reset (self);
  return self;
}

void
sm_resampler_free (SmResampler *self)
{
  sm_polyphase_clear (&self->polyphase);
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
  return (int) ceil ((self->half + 0.5) * self->ratio) +
      self->polyphase.n_taps / 2 + 1;
}

const float *
sm_resampler_advance (SmResampler *self, const float *centre)
{
  float *frame = self->frame + SM_RESAMPLER_MARGIN;
  int size = 2 * self->half + 1, kept = MAX (size - self->n_fresh, 0);
  double first = self->offset + (kept - self->half) * self->ratio;

  memmove (frame, frame + size - kept, kept * sizeof *frame);
  sm_polyphase_read (
      &self->polyphase, centre, first, self->ratio, size - kept, frame + kept);
  self->n_fresh = (int) lround ((self->hop - self->offset) / self->ratio);
  self->offset += self->n_fresh * self->ratio - self->hop;
  return frame + self->half;
}
