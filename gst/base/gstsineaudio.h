/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Buffers of raw audio: converting them to and from the library's interleaved
 * floats, and cutting and joining them with their times and metas. */
#pragma once

#include <sinemodel/common.h>

#include "base/gstsinecursor.h"

G_BEGIN_DECLS

/* clang-format off */
#define GST_SINE_AUDIO_FORMATS \
  "{ " GST_AUDIO_NE (F32) ", " GST_AUDIO_NE (F64) ", " GST_AUDIO_NE (S32) ", " \
  GST_AUDIO_NE (S24_32) ", " GST_AUDIO_NE (S24) ", " GST_AUDIO_NE (S16) " }"

#define GST_SINE_RATE_RANGE \
  "[ " G_STRINGIFY (SM_MIN_RATE) ", " G_STRINGIFY (SM_MAX_RATE) " ]"

#define GST_SINE_AUDIO_CAPS_MAKE(rates) \
  "audio/x-raw, format = (string) " GST_SINE_AUDIO_FORMATS ", " \
  "rate = (int) " rates ", " \
  "channels = (int) [ 1, MAX ], layout = (string) interleaved"

/* The filters pass audio through at rates that the library does not take. */
#define GST_SINE_AUDIO_CAPS GST_SINE_AUDIO_CAPS_MAKE ("[ 1, MAX ]")
/* clang-format on */

/* Returns FALSE if the buffer cannot be read. */
gboolean gst_sine_audio_to_floats (
    const GstAudioInfo *info, GstBuffer *buffer, float *floats);

/* A new buffer for the pad with the format, length and times of `input`, which
 * holds gain * input + added. Broken input samples count as zero, and `added`
 * may be NULL. With a gain of 1 and nothing added the rest keep their bits. The
 * metas are copied, except for ours, which no longer describe it. */
GstBuffer *gst_sine_audio_mix (GstPad *srcpad, const GstAudioInfo *info,
    GstBuffer *input, gdouble gain, const float *added);

/* Takes a buffer, and returns a writable one that may be cut and held. */
GstBuffer *gst_sine_audio_adopt (GstPad *srcpad, GstBuffer *buffer);

/* Takes a buffer, and returns its part within the segment, or NULL. */
GstBuffer *gst_sine_audio_clip (const GstSineCursor *at, GstBuffer *buffer);

/* Takes a buffer of a reverse segment, and returns one for the pad, which may
 * be NULL, with mirrored times, samples and frames. A second call undoes that.
 */
GstBuffer *gst_sine_audio_mirror (GstPad *srcpad, const GstAudioInfo *info,
    const GstSegment *segment, GstBuffer *buffer);

/* Takes the buffer at the cursor and returns its first n_samples, and the
 * others in `rest`. */
GstBuffer *gst_sine_audio_cut (const GstSineCursor *at, GstBuffer *whole,
    gsize n_samples, GstBuffer **rest);

/* Whether `second`, which follows `first`, loses nothing as a part of it. */
gboolean gst_sine_audio_can_join (GstBuffer *first, GstBuffer *second);

/* Takes both. */
GstBuffer *gst_sine_audio_join (GstBuffer *first, GstBuffer *second);

G_END_DECLS
