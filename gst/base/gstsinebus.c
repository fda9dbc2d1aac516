/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinebus.h"

#include <sinemodel/common.h>

#define GRACE_MICROSECONDS 100000
#define STOP_MS 500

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

void
gst_sine_wait_for_stop (GstPad *srcpad)
{
  for (int ms = 0; ms < STOP_MS && gst_pad_is_active (srcpad); ms++)
    g_usleep (1000);
}
