/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <gst/sinemodel/gstsinemeta.h>

#include <gst/audio/audio.h>

#include "gstsinemetatext.h"

/* A packed record of the "frames" field. */
typedef struct {
  guint64 timestamp, serial;
  gint32 channel;
  guint32 first_record, n_records;
  guint32 first_point, n_points;
  guint32 n_bands; /* which follow those of the frame before */
} FrameRecord;

G_STATIC_ASSERT (sizeof (FrameRecord) == 40);

typedef struct {
  const gchar *name, *records_field, *stride_field;
  guint stride;
} Kind;

static const Kind kinds[] = {
  [SM_FRAME_PARTIALS] = { GST_SINE_PARTIALS_META_NAME, "partials",
      "partial-stride", sizeof (SmPartial) },
  [SM_FRAME_PITCH] = { GST_SINE_PITCH_META_NAME, "pitches", "pitch-stride",
      sizeof (SmPitch) },
};

struct GstSineMetaBuilder {
  SmFrameKind kind;
  GstSineMetaInfo info;
  GByteArray *frames, *records, *points, *bands;
};

static gboolean transform_meta (GstBuffer *destination, GstCustomMeta *meta,
    GstBuffer *source, GQuark type, gpointer data, gpointer user_data);

#if GST_CHECK_VERSION(1, 24, 0)
/* GStreamer's own deserialiser of custom metas reads this. */
static gboolean
serialize_meta (
    const GstMeta *meta, GstByteArrayInterface *data, guint8 *version)
{
  g_autofree gchar *text = gst_sine_meta_structure_to_text (
      gst_custom_meta_get_structure ((GstCustomMeta *) meta));

  return gst_byte_array_interface_append_data (
      data, (const guint8 *) text, strlen (text) + 1);
}
#endif

void
gst_sine_meta_register (void)
{
  /* Any further tag would make converters drop the meta. */
  static const gchar *tags[] = { GST_META_TAG_AUDIO_STR, NULL };
  static gsize registered;

  if (g_once_init_enter (&registered)) {
    for (guint kind = 0; kind < G_N_ELEMENTS (kinds); kind++) {
      G_GNUC_UNUSED const GstMetaInfo *info =
          gst_meta_register_custom (kinds[kind].name, tags, transform_meta,
              (gpointer) &kinds[kind], NULL);
#if GST_CHECK_VERSION(1, 24, 0)
      /* Registering a custom meta takes no serialiser. */
      if (info)
        ((GstMetaInfo *) info)->serialize_func = serialize_meta;
#endif
    }
    g_once_init_leave (&registered, 1);
  }
}

static GstCustomMeta *
get_meta (GstBuffer *buffer, SmFrameKind kind)
{
  gst_sine_meta_register ();
  return gst_buffer_get_custom_meta (buffer, kinds[kind].name);
}

/* Records of another size than ours, which an application made, read as none.
 */
static gconstpointer
get_records (const GstStructure *structure, const gchar *field,
    const gchar *stride_field, guint stride, guint *count)
{
  const GValue *value = gst_structure_get_value (structure, field);
  GBytes *bytes = value && G_VALUE_HOLDS (value, G_TYPE_BYTES)
      ? g_value_get_boxed (value)
      : NULL;
  gsize size = 0;
  gconstpointer data = bytes ? g_bytes_get_data (bytes, &size) : NULL;
  guint stated = 0;

  gst_structure_get_uint (structure, stride_field, &stated);
  *count = stated == stride ? size / stride : 0;
  return data;
}

gboolean
gst_sine_meta_iter_init (
    GstSineMetaIter *iter, GstBuffer *buffer, SmFrameKind kind)
{
  *iter = (GstSineMetaIter){ .kind = kind };
  g_return_val_if_fail (GST_IS_BUFFER (buffer), FALSE);
  g_return_val_if_fail (kind < G_N_ELEMENTS (kinds), FALSE);

  GstCustomMeta *meta = get_meta (buffer, kind);
  const GstStructure *s = meta ? gst_custom_meta_get_structure (meta) : NULL;
  if (!s || !gst_structure_get_int (s, "rate", &iter->info.rate) ||
      !gst_structure_get_double (s, "hop", &iter->info.hop))
    return FALSE;

  iter->frames = get_records (
      s, "frames", "frame-stride", sizeof (FrameRecord), &iter->n_frames);
  iter->records = get_records (s, kinds[kind].records_field,
      kinds[kind].stride_field, kinds[kind].stride, &iter->n_records);
  iter->points = get_records (
      s, "points", "point-stride", sizeof (SmPathPoint), &iter->n_points);
  iter->bands = get_records (
      s, "bands", "band-stride", sizeof (SmNoiseBand), &iter->n_bands);
  return TRUE;
}

gboolean
gst_sine_meta_iter_next (GstSineMetaIter *iter, GstSineFrame *frame)
{
  if (iter->next >= iter->n_frames)
    return FALSE;

  const FrameRecord *record = (const FrameRecord *) iter->frames + iter->next++;
  if ((guint64) record->first_record + record->n_records > iter->n_records ||
      (guint64) record->first_point + record->n_points > iter->n_points)
    return FALSE;

  frame->timestamp = record->timestamp;
  frame->serial = record->serial;
  SmFrame *out = &frame->frame;
  *out = (SmFrame){
    .kind = iter->kind,
    .channel = record->channel,
    .time = (gdouble) record->timestamp / GST_SECOND,
    .n_points = record->n_points,
  };
  if (record->n_points > 0)
    out->points = (const SmPathPoint *) iter->points + record->first_point;
  if (record->n_bands > 0 &&
      record->n_bands <= iter->n_bands - iter->next_band) {
    out->bands = (const SmNoiseBand *) iter->bands + iter->next_band;
    out->n_bands = record->n_bands;
    iter->next_band += record->n_bands;
  }
  if (record->n_records > 0 && iter->kind == SM_FRAME_PARTIALS) {
    out->partials = (const SmPartial *) iter->records + record->first_record;
    out->n_partials = record->n_records;
  } else if (record->n_records > 0) {
    out->pitches = (const SmPitch *) iter->records + record->first_record;
    out->n_pitches = record->n_records;
  }
  return TRUE;
}

gboolean
gst_sine_meta_iter_next_new (
    GstSineMetaIter *iter, GstSineFrame *frame, guint64 *next_serial)
{
  while (gst_sine_meta_iter_next (iter, frame)) {
    if (frame->serial >= *next_serial) {
      *next_serial = frame->serial + 1;
      return TRUE;
    }
  }
  return FALSE;
}

GstSineMetaBuilder *
gst_sine_meta_builder_new (SmFrameKind kind, const GstSineMetaInfo *info)
{
  g_return_val_if_fail (kind < G_N_ELEMENTS (kinds), NULL);

  GstSineMetaBuilder *self = g_new0 (GstSineMetaBuilder, 1);
  self->kind = kind;
  self->info = *info;
  self->frames = g_byte_array_new ();
  self->records = g_byte_array_new ();
  self->points = g_byte_array_new ();
  self->bands = g_byte_array_new ();
  return self;
}

void
gst_sine_meta_builder_free (GstSineMetaBuilder *self)
{
  if (!self)
    return;
  g_byte_array_unref (self->frames);
  g_byte_array_unref (self->records);
  g_byte_array_unref (self->points);
  g_byte_array_unref (self->bands);
  g_free (self);
}

void
gst_sine_meta_builder_add (GstSineMetaBuilder *self, const GstSineFrame *frame)
{
  const SmFrame *in = &frame->frame;
  const gboolean partials = self->kind == SM_FRAME_PARTIALS;
  const guint stride = kinds[self->kind].stride;
  const FrameRecord record = {
    .timestamp = frame->timestamp,
    .serial = frame->serial,
    .channel = in->channel,
    .first_record = self->records->len / stride,
    .n_records = partials ? in->n_partials : in->n_pitches,
    .first_point = self->points->len / sizeof (SmPathPoint),
    .n_points = partials ? in->n_points : 0,
    .n_bands = partials ? in->n_bands : 0,
  };

  g_byte_array_append (self->frames, (const guint8 *) &record, sizeof record);
  g_byte_array_append (self->records,
      partials ? (const guint8 *) in->partials : (const guint8 *) in->pitches,
      record.n_records * stride);
  g_byte_array_append (self->points, (const guint8 *) in->points,
      record.n_points * sizeof (SmPathPoint));
  g_byte_array_append (self->bands, (const guint8 *) in->bands,
      record.n_bands * sizeof (SmNoiseBand));
}

static void
move_records (GstStructure *structure, const gchar *field,
    const gchar *stride_field, guint stride, GByteArray *records)
{
  g_autoptr (GBytes) bytes = g_bytes_new (records->data, records->len);

  gst_structure_set (structure, stride_field, G_TYPE_UINT, stride, field,
      G_TYPE_BYTES, bytes, NULL);
  g_byte_array_set_size (records, 0);
}

void
gst_sine_meta_builder_attach (GstSineMetaBuilder *self, GstBuffer *buffer)
{
  g_return_if_fail (gst_buffer_is_writable (buffer));

  const Kind *kind = &kinds[self->kind];
  GstCustomMeta *meta = get_meta (buffer, self->kind);
  if (!meta)
    meta = gst_buffer_add_custom_meta (buffer, kind->name);

  GstStructure *s = gst_custom_meta_get_structure (meta);
  gst_structure_set (s, "version", G_TYPE_UINT, GST_SINE_META_VERSION, "rate",
      G_TYPE_INT, self->info.rate, "hop", G_TYPE_DOUBLE, self->info.hop, NULL);
  move_records (
      s, "frames", "frame-stride", sizeof (FrameRecord), self->frames);
  move_records (
      s, kind->records_field, kind->stride_field, kind->stride, self->records);
  if (self->kind == SM_FRAME_PARTIALS)
    move_records (
        s, "points", "point-stride", sizeof (SmPathPoint), self->points);
  if (self->bands->len > 0)
    move_records (s, "bands", "band-stride", sizeof (SmNoiseBand), self->bands);
  else
    gst_structure_remove_fields (s, "bands", "band-stride", NULL);
}

static void
copy_fields (const GstStructure *from, GstStructure *to)
{
  for (gint i = 0; i < gst_structure_n_fields (from); i++) {
    const gchar *name = gst_structure_nth_field_name (from, i);

    gst_structure_set_value (to, name, gst_structure_get_value (from, name));
  }
}

static void
merge (GstSineMetaIter *a, GstSineMetaIter *b, GstBuffer *buffer)
{
  g_autoptr (GstSineMetaBuilder) builder =
      gst_sine_meta_builder_new (a->kind, &a->info);
  GstSineFrame from_a, from_b;
  gboolean have_a = gst_sine_meta_iter_next (a, &from_a);
  gboolean have_b = gst_sine_meta_iter_next (b, &from_b);

  while (have_a || have_b) {
    gboolean take_a = have_a && (!have_b || from_a.serial <= from_b.serial);
    gboolean take_b = have_b && (!have_a || from_b.serial <= from_a.serial);

    gst_sine_meta_builder_add (builder, take_a ? &from_a : &from_b);
    if (take_a)
      have_a = gst_sine_meta_iter_next (a, &from_a);
    if (take_b)
      have_b = gst_sine_meta_iter_next (b, &from_b);
  }
  gst_sine_meta_builder_attach (builder, buffer);
}

/* Only the first meta of a name can be looked up, so joined buffers share
 * one. A part of a buffer takes all the frames, as the byte range that it is
 * told cannot be trusted. */
static gboolean
transform_meta (GstBuffer *destination, GstCustomMeta *meta, GstBuffer *source,
    GQuark type, gpointer data, gpointer user_data)
{
  const Kind *kind = user_data;
  GstSineMetaIter had, added;

  if (!GST_META_TRANSFORM_IS_COPY (type))
    return FALSE;
  if (!gst_sine_meta_iter_init (&had, destination, kind - kinds)) {
    GstCustomMeta *copy = gst_buffer_add_custom_meta (destination, kind->name);
    copy_fields (gst_custom_meta_get_structure (meta),
        gst_custom_meta_get_structure (copy));
  } else if (gst_sine_meta_iter_init (&added, source, kind - kinds) &&
      added.n_frames > 0) {
    merge (&had, &added, destination);
  }
  return TRUE;
}

void
gst_buffer_remove_sine_metas (GstBuffer *buffer)
{
  for (guint kind = 0; kind < G_N_ELEMENTS (kinds); kind++) {
    GstCustomMeta *meta = get_meta (buffer, kind);
    if (meta)
      gst_buffer_remove_meta (buffer, &meta->meta);
  }
}

void
gst_buffer_trim_sine_metas (
    GstBuffer *buffer, GstClockTime from, GstClockTime to)
{
  for (guint kind = 0; kind < G_N_ELEMENTS (kinds); kind++) {
    GstSineMetaIter iter;
    GstSineFrame frame;

    if (!gst_sine_meta_iter_init (&iter, buffer, kind) || iter.n_frames == 0)
      continue;

    /* In reverse playback the first frame is the latest. */
    const FrameRecord *first = iter.frames, *last = first + iter.n_frames - 1;
    if (MIN (first->timestamp, last->timestamp) >= from &&
        MAX (first->timestamp, last->timestamp) < to)
      continue;

    GstSineMetaBuilder *builder = gst_sine_meta_builder_new (kind, &iter.info);
    while (gst_sine_meta_iter_next (&iter, &frame)) {
      if (frame.timestamp >= from && frame.timestamp < to)
        gst_sine_meta_builder_add (builder, &frame);
    }
    gst_sine_meta_builder_attach (builder, buffer);
    gst_sine_meta_builder_free (builder);
  }
}
