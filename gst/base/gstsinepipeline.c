/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinepipeline.h"

#include <sinemodel/common.h>

#define GRACE_MICROSECONDS 100000

gboolean
gst_sine_post_message (GstElement *element, GstMessage *message)
{
  GstElementClass *base = g_type_class_peek (GST_TYPE_ELEMENT);

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR &&
      g_strcmp0 (g_get_prgname (), "gst-launch-1.0") == 0) {
    GST_OBJECT_LOCK (element);
    const gboolean playing = GST_STATE (element) == GST_STATE_PLAYING;
    GST_OBJECT_UNLOCK (element);
    if (!playing)
      g_usleep (GRACE_MICROSECONDS);
  }
  return base->post_message (element, message);
}

void
gst_sine_post_error (GstElement *element, const GError *error)
{
  if (g_error_matches (error, SM_ERROR, SM_ERROR_CONFIG))
    GST_ELEMENT_ERROR (
        element, LIBRARY, SETTINGS, ("%s", error->message), (NULL));
  else
    GST_ELEMENT_ERROR (element, STREAM, FAILED, ("%s", error->message), (NULL));
}

typedef struct {
  GstCaps *caps;
  GstAllocator *allocator;
  GstAllocationParams params;
} Allocation;

static void
allocation_free (gpointer data)
{
  Allocation *allocation = data;

  gst_clear_caps (&allocation->caps);
  gst_clear_object (&allocation->allocator);
  g_free (allocation);
}

static Allocation *
query_allocation (GstPad *srcpad, GstCaps *caps)
{
  Allocation *allocation = g_new0 (Allocation, 1);
  g_autoptr (GstQuery) query =
      caps ? gst_query_new_allocation (caps, FALSE) : NULL;
  const gboolean answered = query && gst_pad_peer_query (srcpad, query);

  /* An allocator that comes with a pool, as OpenGL's does, may need it. */
  if (answered && gst_query_get_n_allocation_params (query) > 0 &&
      gst_query_get_n_allocation_pools (query) == 0)
    gst_query_parse_nth_allocation_param (
        query, 0, &allocation->allocator, &allocation->params);
  /* Otherwise the question has not arrived, and is put again. */
  if (answered || (gst_pad_is_linked (srcpad) && !GST_PAD_IS_FLUSHING (srcpad)))
    gst_caps_replace (&allocation->caps, caps);
  return allocation;
}

GstAllocator *
gst_sine_pad_get_allocator (GstPad *srcpad, GstAllocationParams *params)
{
  const GQuark key = g_quark_from_static_string ("GstSineAllocation");
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (srcpad);
  Allocation *allocation = g_object_get_qdata (G_OBJECT (srcpad), key);

  if (!allocation || allocation->caps != caps) {
    allocation = query_allocation (srcpad, caps);
    g_object_set_qdata_full (
        G_OBJECT (srcpad), key, allocation, allocation_free);
  }
  *params = allocation->params;
  return allocation->allocator;
}

GstBuffer *
gst_sine_pad_new_buffer (GstPad *srcpad, gsize size)
{
  GstAllocationParams params;
  GstAllocator *allocator =
      srcpad ? gst_sine_pad_get_allocator (srcpad, &params) : NULL;
  GstBuffer *buffer =
      srcpad ? gst_buffer_new_allocate (allocator, size, &params) : NULL;

  return buffer ? buffer : gst_buffer_new_allocate (NULL, size, NULL);
}

static GstBin *
find_playsink (GstPad *pad)
{
  GstObject *object = gst_pad_get_parent (pad);

  while (object && !g_str_equal (G_OBJECT_TYPE_NAME (object), "GstPlaySink")) {
    g_autoptr (GstObject) child = object;

    object = gst_object_get_parent (child);
  }
  return GST_BIN (object);
}

void
gst_sine_make_room_in_playbin (GstPad *srcpad)
{
  static const gchar *const names[] = { "aqueue", "visqueue" };
  g_autoptr (GstBin) playsink = find_playsink (srcpad);
  g_autoptr (GstQuery) query = gst_query_new_latency ();
  GstClockTime latency, room;

  if (!playsink || !gst_pad_query (srcpad, query))
    return;
  gst_query_parse_latency (query, NULL, &latency, NULL);
  for (guint i = 0; i < G_N_ELEMENTS (names); i++) {
    g_autoptr (GstElement) queue = gst_bin_get_by_name (playsink, names[i]);

    if (!queue || !g_str_equal (G_OBJECT_TYPE_NAME (queue), "GstQueue"))
      continue;
    g_object_get (queue, "max-size-time", &room, NULL);
    g_object_set (queue, "max-size-time", MAX (room, GST_SECOND + latency),
        "max-size-buffers", 0, "max-size-bytes", 0, NULL);
  }
}
