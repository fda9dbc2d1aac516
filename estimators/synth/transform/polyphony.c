/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/polyphony.h"

#include "dsp/maths.h"

/* Chosen: the memory, which bridges the consonants of speech. */
#define MEMORY_SECONDS 0.5
/* Chosen. A lower series fits any chord. */
#define LOWEST_F0 70 /* Hz */
/* Chosen: the most that a steady partial wavers. */
#define STEADY_HZ 1
/* Chosen: a partial glides if it is this far from its recent frequency. */
#define GLIDE_SHARE 0.01f
/* Chosen from recordings of talkers, soloists and bands: the sum of the two
 * measures for dense sound, and for one voice. */
#define DENSE 0.5
#define SOLO 0.65

void
sm_polyphony_update (
    SmPolyphony *self, const SmPhaseOffsets *offsets, double span)
{
  const double f0 = offsets->fundamental.f0,
               step = -expm1 (-span / MEMORY_SECONDS);
  const float period = f0 > LOWEST_F0 ? (float) (1 / f0) : 0;
  float power = 0, total = 1e-30f, explained = 0, gliding = 0;

  /* A partial is explained if it is steady or on the series. Those of a voice
   * also glide together, while beats go both ways. */
  for (guint i = 0; i < offsets->items->len; i++) {
    const SmPhaseOffset *offset =
        &g_array_index (offsets->items, SmPhaseOffset, i);
    const float amplitude = sqrtf (offset->power),
                hz = (float) offset->frequency;

    power += offset->power;
    total += amplitude;
    if (offset->waver < STEADY_HZ)
      explained += amplitude;
    else if (period > 0)
      explained += amplitude * sm_cos_turns (sm_maxf (hz * period, 0.5f));
    gliding += amplitude *
        sm_clampf ((hz - offset->mean) / (GLIDE_SHARE * hz + 1e-3f), -1, 1);
  }
  self->power += step * (power - self->power);
  self->explained +=
      step * (power * MAX (explained, 0) / total - self->explained);
  self->gliding += step * (power * fabsf (gliding) / total - self->gliding);
}

double
sm_polyphony_get_density (const SmPolyphony *self)
{
  if (!(self->power > 0))
    return 0;

  const double density =
      (SOLO - (self->explained + self->gliding) / self->power) / (SOLO - DENSE);
  return CLAMP (density, 0, 1);
}
