/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads the metas from appsink, and prints each frame's strongest partial.
 *
 *   cc read-metas.c \
 *       $(pkg-config --cflags --libs gstreamer-sinemodel-1.0 gstreamer-app-1.0)
 */
#include <gst/app/gstappsink.h>
#include <gst/sinemodel/gstsinemeta.h>

static void
print_frame (const SmFrame *frame, GstClockTime time)
{
  const SmPartial *strongest = NULL;

  for (guint i = 0; i < frame->n_partials; i++) {
    const SmPartial *partial = sm_frame_get_partial (frame, i);
    if (!strongest || partial->amplitude > strongest->amplitude)
      strongest = partial;
  }
  if (strongest)
    g_print ("%.3f s  %8.2f Hz  amplitude %.4f  of %u partials\n",
        (double) time / GST_SECOND, strongest->frequency, strongest->amplitude,
        frame->n_partials);
}

static GstFlowReturn
on_sample (GstAppSink *sink, gpointer next_serial)
{
  g_autoptr (GstSample) sample = gst_app_sink_pull_sample (sink);
  GstSineMetaIter iter;
  GstSineFrame frame;

  if (!sample)
    return GST_FLOW_FLUSHING;
  gst_sine_meta_iter_init (
      &iter, gst_sample_get_buffer (sample), SM_FRAME_PARTIALS);
  while (gst_sine_meta_iter_next_new (&iter, &frame, next_serial))
    print_frame (&frame.frame,
        gst_segment_to_stream_time (
            gst_sample_get_segment (sample), GST_FORMAT_TIME, frame.timestamp));
  return GST_FLOW_OK;
}

static gboolean
read_file (const gchar *path, GError **error)
{
  g_autoptr (GstElement) pipeline = gst_parse_launch_full (
      "filesrc name=file ! decodebin ! audioconvert ! "
      "sinepartials post-messages=false ! appsink name=sink sync=false",
      NULL, GST_PARSE_FLAG_FATAL_ERRORS, error);
  if (!pipeline)
    return FALSE;

  g_autoptr (GstElement) sink =
      gst_bin_get_by_name (GST_BIN (pipeline), "sink");
  g_autoptr (GstBus) bus = gst_element_get_bus (pipeline);
  GstAppSinkCallbacks callbacks = { .new_sample = on_sample };
  guint64 next_serial = 0;

  gst_child_proxy_set (
      GST_CHILD_PROXY (pipeline), "file::location", path, NULL);
  gst_app_sink_set_callbacks (
      GST_APP_SINK (sink), &callbacks, &next_serial, NULL);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);

  g_autoptr (GstMessage) end = gst_bus_timed_pop_filtered (
      bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  if (GST_MESSAGE_TYPE (end) == GST_MESSAGE_ERROR)
    gst_message_parse_error (end, error, NULL);
  return GST_MESSAGE_TYPE (end) == GST_MESSAGE_EOS;
}

int
main (int argc, char **argv)
{
  g_autoptr (GError) error = NULL;

  gst_init (&argc, &argv);
  if (argc != 2) {
    g_printerr ("Usage: %s FILE\n", argv[0]);
    return 2;
  }
  if (!read_file (argv[1], &error)) {
    g_printerr ("%s: %s\n", argv[1], error->message);
    return 1;
  }
  return 0;
}
