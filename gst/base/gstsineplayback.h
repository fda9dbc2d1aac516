/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Plays a file that has been read, as buffers with its frames as metas. */
#pragma once

#include <gst/audio/audio.h>
#include <sinemodel/reader.h>

typedef struct GstSinePlayback GstSinePlayback;

/* The reader and the serials, by SmFrameKind, must outlive it. The audio is F32
 * with the file's channels. */
GstSinePlayback *gst_sine_playback_new (SmReader *reader,
    const SmFileInfo *file, const GstAudioInfo *info, guint64 serials[2],
    GError **error);

void gst_sine_playback_free (GstSinePlayback *self);

/* Sets the span to play. `stop` may be GST_CLOCK_TIME_NONE. */
void gst_sine_playback_seek (
    GstSinePlayback *self, GstClockTime start, GstClockTime stop);

/* NULL at the end of the span, or on an error. */
GstBuffer *gst_sine_playback_pull (
    GstSinePlayback *self, GstPad *srcpad, GError **error);
