/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* libgstsinemodel: typed access to GstSinePartialsMeta and GstSinePitchMeta.
 *
 * A buffer has at most one meta of each kind, which holds the frames centred in
 * it. Elements that cut or join buffers may repeat a frame, which then has a
 * serial that was seen before.
 */
#pragma once

#include <gst/gst.h>
#include <sinemodel/frame.h>

G_BEGIN_DECLS

/**
 * GST_SINE_PARTIALS_META_NAME:
 *
 * The name of the #GstCustomMeta that holds frames of partials.
 */
#define GST_SINE_PARTIALS_META_NAME "GstSinePartialsMeta"

/**
 * GST_SINE_PITCH_META_NAME:
 *
 * The name of the #GstCustomMeta that holds frames of pitch.
 */
#define GST_SINE_PITCH_META_NAME "GstSinePitchMeta"

/**
 * GST_SINE_META_VERSION:
 *
 * The value of both metas' field "version".
 */
#define GST_SINE_META_VERSION 1

/**
 * gst_sine_meta_register:
 *
 * Registers both kinds of meta, so that they can be received from another
 * process. Loading the plugin does this, as does reading a buffer's frames.
 *
 * Since: 0.2
 */
SM_API void gst_sine_meta_register (void);

/**
 * GstSineFrame:
 * @timestamp: of the window's centre, on the scale of the buffers' timestamps
 * @serial: rises with every frame, through seeks too
 * @frame: the contents; its time is @timestamp in seconds, and it has no
 *   position
 *
 * A frame of a meta. One that an iterator fills in borrows its arrays from the
 * buffer. A copy owns them.
 */
typedef struct {
  GstClockTime timestamp;
  guint64 serial;
  SmFrame frame;
} GstSineFrame;

/* Boxed types, so that bindings can own frames and their records. Since: 0.2 */
SM_API GType gst_sine_frame_get_type (void);
SM_API GType gst_sine_partial_get_type (void);
SM_API GType gst_sine_path_point_get_type (void);
SM_API GType gst_sine_noise_band_get_type (void);
SM_API GType gst_sine_pitch_get_type (void);

/**
 * gst_buffer_get_sine_frames:
 * @buffer: a buffer
 * @kind: which meta to read
 *
 * Copies a buffer's frames, which then outlive it. This is meant for language
 * bindings; in C, a #GstSineMetaIter reads them without copying. Like the
 * other arrays below, the result owns its elements.
 *
 * Returns: (transfer container) (element-type GstSineFrame): the frames, by
 *   time and then channel; none if the buffer has no such meta
 *
 * Since: 0.2
 */
SM_API GPtrArray *gst_buffer_get_sine_frames (
    GstBuffer *buffer, SmFrameKind kind);

/**
 * gst_sine_frame_copy:
 * @frame: a frame
 *
 * Returns: (transfer full): a copy that owns its arrays
 *
 * Since: 0.2
 */
SM_API GstSineFrame *gst_sine_frame_copy (const GstSineFrame *frame);

/**
 * gst_sine_frame_free: (skip)
 * @frame: (nullable): a copy of a frame
 *
 * Frees the copy and its arrays.
 *
 * Since: 0.2
 */
SM_API void gst_sine_frame_free (GstSineFrame *frame);

/**
 * gst_sine_frame_get_channel:
 * @frame: a frame
 *
 * Returns: the channel that it describes, from 0, or -1 for the mean of all
 *
 * Since: 0.2
 */
SM_API gint gst_sine_frame_get_channel (const GstSineFrame *frame);

/**
 * gst_sine_frame_get_partials:
 * @frame: a frame
 *
 * Returns: (transfer container) (element-type SmPartial): copies of its
 *   partials, sorted by frequency
 *
 * Since: 0.2
 */
SM_API GPtrArray *gst_sine_frame_get_partials (const GstSineFrame *frame);

/**
 * gst_sine_frame_get_points:
 * @frame: a frame
 *
 * Returns: (transfer container) (element-type SmPathPoint): copies of the
 *   points of all its partials' paths
 *
 * Since: 0.2
 */
SM_API GPtrArray *gst_sine_frame_get_points (const GstSineFrame *frame);

/**
 * gst_sine_frame_get_bands:
 * @frame: a frame
 *
 * Returns: (transfer container) (element-type SmNoiseBand): copies of the bands
 *   of its noise, sorted by frequency
 *
 * Since: 0.2
 */
SM_API GPtrArray *gst_sine_frame_get_bands (const GstSineFrame *frame);

/**
 * gst_sine_frame_get_pitches:
 * @frame: a frame
 *
 * Returns: (transfer container) (element-type SmPitch): copies of its pitches
 *
 * Since: 0.2
 */
SM_API GPtrArray *gst_sine_frame_get_pitches (const GstSineFrame *frame);

/**
 * GstSineMetaInfo: (skip)
 * @rate: the sample rate at the analyser, in Hz
 * @hop: seconds between frames
 *
 * The analysis that a meta comes from.
 */
typedef struct {
  gint rate;
  gdouble hop;

  /*< private >*/
  gpointer _reserved[4];
} GstSineMetaInfo;

/**
 * GstSineMetaIter: (skip)
 * @info: the analysis that the frames come from
 * @n_frames: how many frames the meta has
 *
 * Steps through the frames of a meta. It is allocated on the stack, and is
 * valid for as long as the meta is unchanged.
 *
 * |[<!-- language="C" -->
 * GstSineMetaIter iter;
 * GstSineFrame frame;
 *
 * if (gst_sine_meta_iter_init (&iter, buffer, SM_FRAME_PARTIALS))
 *   while (gst_sine_meta_iter_next (&iter, &frame))
 *     use (&frame);
 * ]|
 */
typedef struct {
  GstSineMetaInfo info;
  guint n_frames;

  /*< private >*/
  SmFrameKind kind;
  guint next, n_records, n_points;
  gconstpointer frames, records, points, bands;
  guint n_bands, next_band;
  guint8 _reserved[3 * sizeof (gpointer) - 2 * sizeof (guint)];
} GstSineMetaIter;

/**
 * gst_sine_meta_iter_init: (skip)
 * @iter: (out caller-allocates): an iterator
 * @buffer: a buffer
 * @kind: which meta to read
 *
 * Starts at the buffer's first frame.
 *
 * Returns: %FALSE if the buffer has no such meta; @iter then gives no frames
 */
SM_API gboolean gst_sine_meta_iter_init (
    GstSineMetaIter *iter, GstBuffer *buffer, SmFrameKind kind);

/**
 * gst_sine_meta_iter_next: (skip)
 * @iter: an iterator
 * @frame: (out caller-allocates): the next frame, by time and then channel
 *
 * Returns: %FALSE if there are no more frames
 */
SM_API gboolean gst_sine_meta_iter_next (
    GstSineMetaIter *iter, GstSineFrame *frame);

/**
 * gst_sine_meta_iter_next_new: (skip)
 * @iter: an iterator
 * @frame: (out caller-allocates): the next frame
 * @next_serial: (inout): set it to 0 when a stream starts, and keep it from
 *   buffer to buffer
 *
 * Like gst_sine_meta_iter_next(), but it skips repeated frames.
 *
 * Returns: %FALSE if there are no more new frames
 */
SM_API gboolean gst_sine_meta_iter_next_new (
    GstSineMetaIter *iter, GstSineFrame *frame, guint64 *next_serial);

/**
 * GstSineMetaBuilder: (skip)
 *
 * Collects frames, in order of serial, for one buffer after another.
 */
typedef struct GstSineMetaBuilder GstSineMetaBuilder;

/**
 * gst_sine_meta_builder_new: (skip)
 * @kind: which meta to build
 * @info: the analysis that the frames come from
 *
 * Returns: (transfer full): an empty builder
 */
SM_API GstSineMetaBuilder *gst_sine_meta_builder_new (
    SmFrameKind kind, const GstSineMetaInfo *info);

/**
 * gst_sine_meta_builder_free: (skip)
 * @self: (nullable): a builder
 *
 * Frees the builder, and any frames that were not attached.
 */
SM_API void gst_sine_meta_builder_free (GstSineMetaBuilder *self);

/**
 * gst_sine_meta_builder_add: (skip)
 * @self: a builder
 * @frame: the next frame
 *
 * Copies the frame into the builder.
 */
SM_API void gst_sine_meta_builder_add (
    GstSineMetaBuilder *self, const GstSineFrame *frame);

/**
 * gst_sine_meta_builder_attach: (skip)
 * @self: a builder
 * @buffer: a writable buffer
 *
 * Moves the frames so far, if any, to the buffer. They replace those of the
 * same kind that it had.
 */
SM_API void gst_sine_meta_builder_attach (
    GstSineMetaBuilder *self, GstBuffer *buffer);

/**
 * gst_buffer_remove_sine_metas:
 * @buffer: a writable buffer
 *
 * Removes both kinds of meta.
 */
SM_API void gst_buffer_remove_sine_metas (GstBuffer *buffer);

/**
 * gst_buffer_trim_sine_metas:
 * @buffer: a writable buffer
 * @from: the first timestamp to keep
 * @to: the first timestamp to drop after that
 *
 * Keeps only the frames of a span of time, in both kinds of meta.
 */
SM_API void gst_buffer_trim_sine_metas (
    GstBuffer *buffer, GstClockTime from, GstClockTime to);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstSineFrame, gst_sine_frame_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstSineMetaBuilder, gst_sine_meta_builder_free)

G_END_DECLS
