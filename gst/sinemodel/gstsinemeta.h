/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* libgstsinemodel: typed access to GstSinePartialsMeta and GstSinePitchMeta.
 *
 * A buffer has at most one meta of each kind, which holds the frames centred in
 * it. Elements that cut or join buffers may repeat a frame; its serial tells.
 */
#pragma once

#include <gst/gst.h>
#include <sinemodel/frame.h>

G_BEGIN_DECLS

#define GST_SINE_PARTIALS_META_NAME "GstSinePartialsMeta"
#define GST_SINE_PITCH_META_NAME "GstSinePitchMeta"
#define GST_SINE_META_VERSION 1

typedef struct {
  GstClockTime timestamp; /* of the window's centre, on the buffers' scale */
  guint64 serial;         /* rises with every frame, through seeks too */
  /* Its time is the timestamp in seconds, and it has no position. The arrays
   * belong to the buffer. */
  SmFrame frame;
} GstSineFrame;

/* The analysis that a meta comes from. */
typedef struct {
  gint rate;   /* Hz, at the analyser */
  gdouble hop; /* seconds */

  gpointer _reserved[4];
} GstSineMetaInfo;

typedef struct {
  GstSineMetaInfo info;
  guint n_frames;

  /*< private >*/
  SmFrameKind kind;
  guint next, n_records, n_points;
  gconstpointer frames, records, points;
  gpointer _reserved[4];
} GstSineMetaIter;

/* Starts at the buffer's first frame. Returns FALSE if it has no such meta.
 *
 *   GstSineMetaIter iter;
 *   GstSineFrame frame;
 *
 *   if (gst_sine_meta_iter_init (&iter, buffer, SM_FRAME_PARTIALS))
 *     while (gst_sine_meta_iter_next (&iter, &frame))
 *       use (&frame);
 */
SM_API gboolean gst_sine_meta_iter_init (
    GstSineMetaIter *iter, GstBuffer *buffer, SmFrameKind kind);

SM_API gboolean gst_sine_meta_iter_next (
    GstSineMetaIter *iter, GstSineFrame *frame);

/* The same, but it skips repeats. Keep *next_serial from buffer to buffer, and
 * set it to 0 when a stream starts. */
SM_API gboolean gst_sine_meta_iter_next_new (
    GstSineMetaIter *iter, GstSineFrame *frame, guint64 *next_serial);

/* Collects frames, in order of serial, for one buffer after another. */
typedef struct GstSineMetaBuilder GstSineMetaBuilder;

SM_API GstSineMetaBuilder *gst_sine_meta_builder_new (
    SmFrameKind kind, const GstSineMetaInfo *info);
SM_API void gst_sine_meta_builder_free (GstSineMetaBuilder *self);

/* Copies the frame. */
SM_API void gst_sine_meta_builder_add (
    GstSineMetaBuilder *self, const GstSineFrame *frame);

/* Moves the frames so far, if any, to a writable buffer, in place of those of
 * the same kind that it had. */
SM_API void gst_sine_meta_builder_attach (
    GstSineMetaBuilder *self, GstBuffer *buffer);

/* Removes both kinds of meta from a writable buffer. */
SM_API void gst_buffer_remove_sine_metas (GstBuffer *buffer);

/* Keeps, in a writable buffer, the frames with timestamps in [from, to). */
SM_API void gst_buffer_trim_sine_metas (
    GstBuffer *buffer, GstClockTime from, GstClockTime to);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstSineMetaBuilder, gst_sine_meta_builder_free)

G_END_DECLS
