/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Cuts and joins buffers of raw audio, with their times and their frames. */
#pragma once

#include <gst/audio/audio.h>

G_BEGIN_DECLS

/* Takes a buffer and returns its first n_samples, and the others in `rest`. By
 * the count of samples, it begins at the time `start` and is cut at `cut`. */
GstBuffer *gst_sine_pieces_cut (GstBuffer *whole, const GstAudioInfo *info,
    gsize n_samples, GstClockTime start, GstClockTime cut, GstBuffer **rest);

/* Whether `second`, which follows `first`, loses nothing as a part of it. */
gboolean gst_sine_pieces_can_join (GstBuffer *first, GstBuffer *second);

/* Takes both. `first` must be writable. */
GstBuffer *gst_sine_pieces_join (GstBuffer *first, GstBuffer *second);

/* Takes a buffer, and returns a writable one that may be cut and held. */
GstBuffer *gst_sine_pieces_adopt (GstBuffer *buffer);

G_END_DECLS
