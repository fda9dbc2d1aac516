/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* GValueArray is deprecated, but it is the one list that plain PyGObject reads
 * as a list and gst-launch prints as numbers. Only this file uses it. */
#define GLIB_DISABLE_DEPRECATION_WARNINGS

#include "base/gstsinemessage.h"

#include "base/gstsinenote.h"

/* A field of a record, which becomes a list with a value for each record. */
typedef struct {
  const gchar *name;
  GType type;
  gsize offset;
} Column;

static const Column partial_columns[] = {
  { "track", G_TYPE_UINT64, offsetof (SmPartial, track) },
  { "frequency", G_TYPE_DOUBLE, offsetof (SmPartial, frequency) },
  { "amplitude", G_TYPE_DOUBLE, offsetof (SmPartial, amplitude) },
  { "phase", G_TYPE_DOUBLE, offsetof (SmPartial, phase) },
  { "frequency-slope", G_TYPE_DOUBLE, offsetof (SmPartial, frequency_slope) },
  { "amplitude-slope", G_TYPE_DOUBLE, offsetof (SmPartial, amplitude_slope) },
  { NULL },
};

static const Column band_columns[] = {
  { "noise-low", G_TYPE_FLOAT, offsetof (SmNoiseBand, low) },
  { "noise-high", G_TYPE_FLOAT, offsetof (SmNoiseBand, high) },
  { "noise-level", G_TYPE_FLOAT, offsetof (SmNoiseBand, level) },
  { NULL },
};

static const Column pitch_columns[] = {
  { "voice", G_TYPE_UINT64, offsetof (SmPitch, voice) },
  { "frequency", G_TYPE_DOUBLE, offsetof (SmPitch, frequency) },
  { "slope", G_TYPE_DOUBLE, offsetof (SmPitch, slope) },
  { "confidence", G_TYPE_DOUBLE, offsetof (SmPitch, confidence) },
  { "harmonicity", G_TYPE_DOUBLE, offsetof (SmPitch, harmonicity) },
  { "note", G_TYPE_INT, offsetof (SmPitch, note) },
  { "cents", G_TYPE_DOUBLE, offsetof (SmPitch, cents) },
  { "level", G_TYPE_FLOAT, offsetof (SmPitch, level) },
  { "onset-strength", G_TYPE_FLOAT, offsetof (SmPitch, onset_strength) },
  { NULL },
};

static GValueArray *
add_list (GstStructure *structure, const gchar *name, GType type, guint n)
{
  GValueArray *list = g_value_array_new (n);
  GValue blank = G_VALUE_INIT, value = G_VALUE_INIT;

  /* A blank owns nothing, so it can be assigned. Appending it would look its
   * type up for each value, which about doubles what a message costs. */
  g_value_init (&blank, type);
  while (list->n_values < n)
    list->values[list->n_values++] = blank;
  g_value_init (&value, G_TYPE_VALUE_ARRAY);
  g_value_take_boxed (&value, list);
  gst_structure_take_value (structure, name, &value);
  return list;
}

static void
add_columns (GstStructure *structure, const Column *column,
    gconstpointer records, gsize stride, guint n)
{
  for (; column->name; column++) {
    /* All real numbers are posted as doubles. */
    GValueArray *list = add_list (structure, column->name,
        column->type == G_TYPE_FLOAT ? G_TYPE_DOUBLE : column->type, n);

    for (guint i = 0; i < n; i++) {
      gconstpointer field =
          (const guint8 *) records + i * stride + column->offset;
      if (column->type == G_TYPE_DOUBLE)
        g_value_set_double (&list->values[i], *(const gdouble *) field);
      else if (column->type == G_TYPE_FLOAT)
        g_value_set_double (&list->values[i], *(const gfloat *) field);
      else if (column->type == G_TYPE_UINT64)
        g_value_set_uint64 (&list->values[i], *(const guint64 *) field);
      else
        g_value_set_int (&list->values[i], *(const gint32 *) field);
    }
  }
}

static void
add_note_names (GstStructure *structure, const SmFrame *frame)
{
  GValueArray *list =
      add_list (structure, "note-name", G_TYPE_STRING, frame->n_pitches);

  for (guint i = 0; i < frame->n_pitches; i++) {
    gint note = frame->pitches[i].note;
    g_value_take_string (&list->values[i],
        note < 0 ? g_strdup ("") : gst_sine_note_get_name (note));
  }
}

GstMessage *
gst_sine_message_new (GstElement *source, const GstSegment *segment,
    const GstSineFrame *frame, GstClockTime duration)
{
  const SmFrame *f = &frame->frame;
  GstClockTime stream_time =
      gst_segment_to_stream_time (segment, GST_FORMAT_TIME, frame->timestamp);
  GstStructure *s = gst_structure_new (
      f->kind == SM_FRAME_PARTIALS ? "sinepartials" : "sinepitch", "timestamp",
      G_TYPE_UINT64, frame->timestamp, "stream-time", G_TYPE_UINT64,
      stream_time, "running-time", G_TYPE_UINT64,
      gst_segment_to_running_time (segment, GST_FORMAT_TIME, frame->timestamp),
      "duration", G_TYPE_UINT64, duration, "endtime", G_TYPE_UINT64,
      GST_CLOCK_TIME_IS_VALID (stream_time) ? stream_time + duration
                                            : stream_time,
      "serial", G_TYPE_UINT64, frame->serial, "channel", G_TYPE_INT, f->channel,
      NULL);

  if (f->kind == SM_FRAME_PARTIALS) {
    add_columns (
        s, partial_columns, f->partials, sizeof (SmPartial), f->n_partials);
    if (f->n_bands > 0)
      add_columns (s, band_columns, f->bands, sizeof (SmNoiseBand), f->n_bands);
  } else {
    gst_structure_set (s, "voiced", G_TYPE_BOOLEAN,
        f->n_pitches > 0 && f->pitches[0].frequency > 0, NULL);
    add_columns (s, pitch_columns, f->pitches, sizeof (SmPitch), f->n_pitches);
    add_note_names (s, f);
  }
  return gst_message_new_element (GST_OBJECT (source), s);
}
