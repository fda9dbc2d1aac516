/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What lets a new engine take over in mid-run: the recent input, and the end of
 * the old engine's output. Both are interleaved floats, and positions count
 * samples from the start of the run. */
#pragma once

#include <glib.h>

G_BEGIN_DECLS

typedef struct {
  gsize channels;
  GArray *input;
  guint64 input_start;
  float *fade_out; /* n_streams of fade_length, one after another */
  guint n_streams;
  guint64 fade_start, fade_length;
} GstSineHandover;

/* For a new run. One that is filled with zeros may be reset or cleared. */
void gst_sine_handover_reset (GstSineHandover *self, gsize channels);
void gst_sine_handover_clear (GstSineHandover *self);

/* Room for the next n_samples of input. What lies before the position `needed`
 * may be forgotten. */
float *gst_sine_handover_append (
    GstSineHandover *self, gsize n_samples, guint64 needed);

/* The input from a position on, valid until the next append. */
const float *gst_sine_handover_get_input (
    const GstSineHandover *self, guint64 position);

/* Copies the old engine's streams, which lie one after another. */
void gst_sine_handover_start_fade (GstSineHandover *self, const float *streams,
    guint n_streams, guint64 position, gsize n_samples);

/* Mixes them into the new engine's, for as long as they last. */
void gst_sine_handover_crossfade (const GstSineHandover *self, float *streams,
    guint64 position, gsize n_samples);

G_END_DECLS
