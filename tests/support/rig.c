/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/rig.h"

Rig *
rig_new (const gchar *line, GstAudioFormat format, gint rate, gint channels)
{
  Rig *self = g_new0 (Rig, 1);
  g_autoptr (GError) error = NULL;
  g_autoptr (GstElement) bin =
      gst_parse_bin_from_description (line, TRUE, &error);

  g_assert_no_error (error);
  gst_object_ref_sink (bin);
  self->bus = gst_bus_new ();
  gst_element_set_bus (bin, self->bus);
  /* A harness would abort on an element that does not start. */
  self->refused =
      gst_element_set_state (bin, GST_STATE_PAUSED) == GST_STATE_CHANGE_FAILURE;
  if (self->refused)
    gst_element_set_state (bin, GST_STATE_NULL);
  self->harness = self->refused
      ? gst_harness_new ("identity")
      : gst_harness_new_with_element (bin, "sink", "src");
  self->buffers =
      g_ptr_array_new_with_free_func ((GDestroyNotify) gst_buffer_unref);
  self->bytes = g_byte_array_new ();
  for (guint kind = 0; kind < G_N_ELEMENTS (self->frames); kind++) {
    self->frames[kind] = g_ptr_array_new_with_free_func (g_free);
    self->serials[kind] = g_array_new (FALSE, FALSE, sizeof (guint64));
  }
  rig_set_format (self, format, rate, channels);
  return self;
}

void
rig_free (Rig *self)
{
  gst_bus_set_flushing (self->bus, TRUE);
  gst_harness_teardown (self->harness);
  gst_object_unref (self->bus);
  g_ptr_array_unref (self->buffers);
  g_byte_array_unref (self->bytes);
  for (guint kind = 0; kind < G_N_ELEMENTS (self->frames); kind++) {
    g_ptr_array_unref (self->frames[kind]);
    g_array_unref (self->serials[kind]);
  }
  g_free (self);
}

static GstClockTime
get_time (const Rig *self)
{
  return self->start +
      gst_util_uint64_scale_int_round (
          self->position, GST_SECOND, self->info.rate);
}

void
rig_add_output (Rig *self, GstBuffer *buffer)
{
  guint had = self->bytes->len;
  gsize size = gst_buffer_get_size (buffer);

  g_ptr_array_add (self->buffers, buffer);
  if (size > 0) {
    g_byte_array_set_size (self->bytes, had + size);
    gst_buffer_extract (buffer, 0, self->bytes->data + had, size);
  }
  for (guint kind = 0; kind < G_N_ELEMENTS (self->frames); kind++) {
    GstSineMetaIter iter;
    GstSineFrame frame;

    gst_sine_meta_iter_init (&iter, buffer, kind);
    while (gst_sine_meta_iter_next (&iter, &frame)) {
      g_ptr_array_add (self->frames[kind], copy_frame (&frame.frame));
      g_array_append_val (self->serials[kind], frame.serial);
    }
  }
}

static void
collect (Rig *self)
{
  for (GstBuffer *buffer; (buffer = gst_harness_try_pull (self->harness));)
    rig_add_output (self, buffer);
}

void
rig_push_event (Rig *self, GstEvent *event)
{
  gst_harness_push_event (self->harness, event);
  collect (self);
}

void
rig_start_segment (Rig *self, GstClockTime time)
{
  GstSegment segment;

  self->start = time;
  self->position = 0;
  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.start = segment.time = segment.position = self->start;
  rig_push_event (self, gst_event_new_segment (&segment));
}

void
rig_continue_in_segment (Rig *self, GstClockTime time)
{
  g_autoptr (GstEvent) last =
      gst_pad_get_sticky_event (self->harness->srcpad, GST_EVENT_SEGMENT, 0);
  GstSegment segment;

  gst_event_copy_segment (last, &segment);
  segment.base =
      gst_segment_to_running_time (&segment, GST_FORMAT_TIME, get_time (self));
  segment.start = segment.time = segment.position = self->start = time;
  self->position = 0;
  rig_push_event (self, gst_event_new_segment (&segment));
}

void
rig_set_format (Rig *self, GstAudioFormat format, gint rate, gint channels)
{
  gboolean first = self->info.rate == 0;

  if (!first)
    self->start = get_time (self);
  self->position = 0;
  gst_audio_info_set_format (&self->info, format, rate, channels, NULL);

  g_autoptr (GstCaps) caps = gst_audio_info_to_caps (&self->info);
  rig_push_event (self, gst_event_new_caps (caps));
  if (first)
    rig_start_segment (self, 0);
}

GstBuffer *
rig_make_buffer (Rig *self, const float *samples, gsize n)
{
  GstAudioInfo floats;
  gsize size = n * self->info.bpf;
  gpointer in = (gpointer) samples, out = g_malloc (size);

  gst_audio_info_set_format (&floats, GST_AUDIO_FORMAT_F32, self->info.rate,
      self->info.channels, NULL);
  if (self->info.finfo == floats.finfo) {
    memcpy (out, samples, size);
  } else {
    GstAudioConverter *converter =
        gst_audio_converter_new (0, &floats, &self->info, NULL);
    fail_unless (gst_audio_converter_samples (converter, 0, &in, n, &out, n));
    gst_audio_converter_free (converter);
  }

  GstBuffer *buffer = gst_buffer_new_wrapped (out, size);
  GST_BUFFER_PTS (buffer) = get_time (self);
  self->position += n;
  GST_BUFFER_DURATION (buffer) = get_time (self) - GST_BUFFER_PTS (buffer);
  return buffer;
}

GstFlowReturn
rig_push_buffer (Rig *self, GstBuffer *buffer)
{
  GstFlowReturn flow = gst_harness_push (self->harness, buffer);

  collect (self);
  return self->refused ? GST_FLOW_ERROR : flow;
}

GstFlowReturn
rig_push (Rig *self, const float *samples, gsize n, gsize cut)
{
  GstFlowReturn flow = GST_FLOW_OK;

  for (gsize done = 0; done < n && flow == GST_FLOW_OK; done += cut)
    flow = rig_push_buffer (self,
        rig_make_buffer (
            self, samples + done * self->info.channels, MIN (cut, n - done)));
  return flow;
}

void
rig_run (Rig *self, const float *samples, gsize n, gsize cut)
{
  fail_unless_equals_int (rig_push (self, samples, n, cut), GST_FLOW_OK);
  rig_push_event (self, gst_event_new_eos ());
}

void
rig_seek (Rig *self, GstClockTime time)
{
  rig_push_event (self, gst_event_new_flush_start ());
  rig_push_event (self, gst_event_new_flush_stop (TRUE));
  rig_start_segment (self, time);
}

void
rig_clear_output (Rig *self)
{
  g_ptr_array_set_size (self->buffers, 0);
  g_byte_array_set_size (self->bytes, 0);
  for (guint kind = 0; kind < G_N_ELEMENTS (self->frames); kind++) {
    g_ptr_array_set_size (self->frames[kind], 0);
    g_array_set_size (self->serials[kind], 0);
  }
}

void
rig_wait_for_event (Rig *self, GstEventType type)
{
  for (gboolean found = FALSE; !found;) {
    g_autoptr (GstEvent) event = gst_harness_pull_event (self->harness);

    fail_unless (event, "no %s came", gst_event_type_get_name (type));
    found = GST_EVENT_TYPE (event) == type;
  }
  collect (self);
}

const float *
rig_get_floats (const Rig *self, gsize *n)
{
  fail_unless (GST_AUDIO_INFO_FORMAT (&self->info) == GST_AUDIO_FORMAT_F32);
  if (n)
    *n = self->bytes->len / self->info.bpf;
  return (const float *) self->bytes->data;
}

gchar *
rig_pop_problem (Rig *self, GstMessageType type)
{
  g_autoptr (GstMessage) message = gst_bus_pop_filtered (self->bus, type);
  g_autoptr (GError) error = NULL;

  if (!message)
    return NULL;
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
    gst_message_parse_error (message, &error, NULL);
  else
    gst_message_parse_warning (message, &error, NULL);
  return g_strdup (error->message);
}

void
rig_expect_error (Rig *self, const gchar *words)
{
  g_autofree gchar *text = rig_pop_problem (self, GST_MESSAGE_ERROR);
  g_auto (GStrv) list = g_strsplit (words, " ", -1);

  fail_unless (text != NULL, "No error about %s", words);
  for (gchar **word = list; text && *word; word++)
    fail_unless (strstr (text, *word), "\"%s\" lacks \"%s\"", text, *word);
}

GstElement *
rig_find_owner (const Rig *self, const gchar *property)
{
  GList *children = GST_BIN_CHILDREN (self->harness->element);

  for (GList *l = g_list_last (children); l; l = l->prev)
    if (g_object_class_find_property (G_OBJECT_GET_CLASS (l->data), property))
      return l->data;
  g_error ("No element has the property %s", property);
}
