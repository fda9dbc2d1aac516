/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/vocoder/channel.h"

#include "dsp/pair.h"

/* The most steps from the centre to a quarter of the window. */
#define STEPS ((SM_VOCODER_MAX_POINTS - 1) / 2.0)

void
sm_vocoder_channel_init (SmVocoderChannel *self, const SmCosineWindow *window,
    int length, int size, int hop, int rate)
{
  double reach = MIN (hop / 2.0, length / 4.0);
  int steps = (int) MAX (1, round (STEPS * reach / (length / 4.0)));

  self->n_points = 2 * steps + 1;
  self->bin_hz = (double) rate / size;
  for (int i = 0; i < self->n_points; i++) {
    double at = reach * (i - steps) / steps;

    self->offsets[i] = at / rate;
    self->gains[i] = (float) (window->c[0] * length /
        (size * sm_window_at (window, at / length, 0)));
    self->cosines[i] = (float) cos (SM_TWO_PI * at / size);
    self->sines[i] = (float) sin (SM_TWO_PI * at / size);
  }
}

typedef struct {
  float re[SM_VOCODER_MAX_POINTS], im[SM_VOCODER_MAX_POINTS];
} Signal;

/* One step of Horner's rule at every instant. */
static inline void
add_bin (const SmVocoderChannel *self, Signal *signal, float complex value)
{
#pragma omp simd
  for (int i = 0; i < self->n_points; i++) {
    float re = signal->re[i], im = signal->im[i];
    signal->re[i] =
        re * self->cosines[i] - im * self->sines[i] + crealf (value);
    signal->im[i] =
        re * self->sines[i] + im * self->cosines[i] + cimagf (value);
  }
}

/* Keeping only positive frequencies is the Hilbert transform. The inverse
 * transform is wanted at so few instants that summing there beats an FFT. */
void
sm_vocoder_channel_follow (const SmVocoderChannel *self,
    const float complex *spectrum, const SmVocoderBand *band, SmPathPoint *path)
{
  /* The signal z, shifted down by band->from, and z' / j about the top. Both
   * are relative to the top's size, so that their squares stay in range. */
  Signal plain = { 0 }, ramped = { 0 };
  float size = fabsf (crealf (spectrum[band->top])) +
      fabsf (cimagf (spectrum[band->top]));

  for (int k = band->to; k >= band->from; k--) {
    /* A valley belongs half to each side. */
    float share = k == band->from || k == band->to ? 0.5f : 1;
    float complex value = spectrum[k] * (share / size);

    add_bin (self, &plain, value);
    add_bin (self, &ramped, value * (float) (k - band->top));
  }

  for (int i = 0; i < self->n_points; i++) {
    SmPair z = { plain.re[i], plain.im[i] };
    /* Im (z' / z), which has a minus where the paper prints a plus. It runs
     * wild where z passes near zero, so it is held inside the band. */
    float deviation = sm_clampf (
        sm_mul ((SmPair){ ramped.re[i], ramped.im[i] }, sm_invert (z)).re,
        (float) (band->from - band->top), (float) (band->to - band->top));
    double carrier = SM_TWO_PI * band->from * self->bin_hz * self->offsets[i];

    path[i] = (SmPathPoint){
      .offset = self->offsets[i],
      .frequency = (band->top + (double) deviation) * self->bin_hz,
      .amplitude = sqrtf (sm_norm (z)) * size * self->gains[i],
      .phase = sm_wrap_phase (carrier + sm_atan2f (z.im, z.re)),
    };
  }
}
