/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinedownmix.h"

#include <math.h>
#include <sinemodel/common.h>

/* Chosen. The share is of the power that unrelated channels would leave: -15 dB
 * is more than a held note loses for long between spaced microphones, and less
 * than a reversed channel at 2 dB more or less gain does. */
#define BLOCKS_PER_SECOND 2
#define LEAST_SHARE 0.03
#define QUIETEST 1e-7 /* mean power: -70 dBFS */

/* Every so many samples are enough for a ratio of powers. */
#define STRIDE 7

static void
conclude_block (GstSineDownmixCheck *self, GstElement *element, gint channels)
{
  const gdouble n_values = (gdouble) self->n_samples * channels / STRIDE;

  self->warned = self->channel_energy > QUIETEST * n_values &&
      self->downmix_energy < LEAST_SHARE * self->channel_energy;
  if (self->warned)
    GST_ELEMENT_WARNING (element, STREAM, FAILED,
        ("The channels cancel in the downmix that is analysed, so one may have "
         "its polarity reversed. %s",
            self->remedy),
        (NULL));
  self->n_samples = 0;
  self->channel_energy = self->downmix_energy = 0;
}

void
gst_sine_downmix_check (GstSineDownmixCheck *self, GstElement *element,
    const GstAudioInfo *info, const float *samples, gsize n_samples)
{
  if (!self->remedy || info->channels < 2)
    return;
  for (gsize i = 0; i < n_samples && !self->warned; i++) {
    if (self->n_samples++ % STRIDE != 0)
      continue;

    gdouble sum = 0;
    for (gint c = 0; c < info->channels; c++) {
      const gdouble sample = samples[i * info->channels + c];

      if (fabs (sample) <= SM_MAX_SAMPLE) {
        sum += sample;
        self->channel_energy += sample * sample;
      }
    }
    self->downmix_energy += sum * sum;
    if (self->n_samples >= info->rate / BLOCKS_PER_SECOND)
      conclude_block (self, element, info->channels);
  }
}
