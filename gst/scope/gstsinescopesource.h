/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where sinescope gets one kind of frame: from the buffers' metas, or, until a
 * run shows one, from an analyser of its own. */
#pragma once

#include <gst/sinemodel/gstsinemeta.h>
#include <sinemodel/analyser.h>

G_BEGIN_DECLS

typedef struct GstSineSource GstSineSource;

/* Takes over the analyser, which must be of one channel. */
GstSineSource *gst_sine_source_new (
    SmFrameKind kind, SmAnalyser *analyser, gint rate);
void gst_sine_source_free (GstSineSource *self);

/* In samples. */
gint64 gst_sine_source_get_latency (const GstSineSource *self);

/* `start` is the run's timestamp, in seconds. */
void gst_sine_source_reset (GstSineSource *self, gdouble start);
/* Serials may start again in a buffer flagged RESYNC. */
void gst_sine_source_feed (GstSineSource *self, GstBuffer *buffer,
    const float *samples, gsize n_samples);
void gst_sine_source_drain (GstSineSource *self);

/* The next frame, if its timestamp is before `until` seconds. It is valid up
 * to the next call. */
const SmFrame *gst_sine_source_pull (GstSineSource *self, gdouble until);

G_END_DECLS
