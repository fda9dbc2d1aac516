/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Notices channels that cancel in their mean, as when one is wired in reverse.
 */
#pragma once

#include <gst/audio/audio.h>

G_BEGIN_DECLS

/* Starts as zeros. */
typedef struct {
  const gchar *remedy; /* NULL if the downmix is not used */
  gboolean warned;
  gint n_samples;
  gdouble channel_energy, downmix_energy;
} GstSineDownmixCheck;

#define GST_SINE_DOWNMIX_REMEDY \
  "Pick one with the channel property, such as channel=0."

/* Takes the next interleaved samples, and posts at most one warning. */
void gst_sine_downmix_check (GstSineDownmixCheck *self, GstElement *element,
    const GstAudioInfo *info, const float *samples, gsize n_samples);

G_END_DECLS
