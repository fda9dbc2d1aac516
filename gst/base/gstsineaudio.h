/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Between buffers of raw audio and the library's interleaved floats. */
#pragma once

#include <gst/audio/audio.h>
#include <sinemodel/common.h>

G_BEGIN_DECLS

/* clang-format off */
#define GST_SINE_AUDIO_FORMATS \
  "{ " GST_AUDIO_NE (F32) ", " GST_AUDIO_NE (F64) ", " GST_AUDIO_NE (S32) ", " \
  GST_AUDIO_NE (S24_32) ", " GST_AUDIO_NE (S24) ", " GST_AUDIO_NE (S16) " }"

#define GST_SINE_AUDIO_CAPS \
  "audio/x-raw, format = (string) " GST_SINE_AUDIO_FORMATS ", " \
  "rate = (int) [ " G_STRINGIFY (SM_MIN_RATE) ", " \
      G_STRINGIFY (SM_MAX_RATE) " ], " \
  "channels = (int) [ 1, MAX ], layout = (string) interleaved"
/* clang-format on */

/* Converts n_samples of every channel. */
void gst_sine_audio_to_floats (const GstAudioInfo *info, const guint8 *data,
    gsize n_samples, float *floats);

/* A new buffer with the format, length and times of `input`, which holds
 * gain * input + added. Broken input samples count as zero, and `added` may be
 * NULL. With a gain of 1 and nothing added the rest keep their bits. The metas
 * are copied, except for ours, which no longer describe it. */
GstBuffer *gst_sine_audio_mix (const GstAudioInfo *info, GstBuffer *input,
    gdouble gain, const float *added);

/* Takes a buffer and returns its first n_samples, and the others in `rest`. By
 * the count of samples, it begins at the time `start` and is cut at `cut`. */
GstBuffer *gst_sine_audio_cut (GstBuffer *whole, const GstAudioInfo *info,
    gsize n_samples, GstClockTime start, GstClockTime cut, GstBuffer **rest);

/* Whether `second`, which follows `first`, loses nothing as a part of it. */
gboolean gst_sine_audio_can_join (GstBuffer *first, GstBuffer *second);

/* Takes both. `first` must be writable. */
GstBuffer *gst_sine_audio_join (GstBuffer *first, GstBuffer *second);

/* Takes a buffer, and returns a writable one that may be cut and held. */
GstBuffer *gst_sine_audio_adopt (GstBuffer *buffer);

G_END_DECLS
