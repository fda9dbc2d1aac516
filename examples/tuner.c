/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A tuner for the terminal, from sinepitch's messages. It listens to the
 * microphone, or lists the readings for a file.
 *
 *   cc tuner.c $(pkg-config --cflags --libs gstreamer-1.0)
 */
#include <stdio.h>
#include <unistd.h>

#include <gst/gst.h>

/* Down to the low E of a bass, at 41 Hz. */
#define ANALYSIS \
  " ! audioconvert ! sinepitch min-frequency=38 lookahead-ms=50 ! fakesink"

/* Each list in a message has one value for each voice. */
static const GValue *
get_first (const GstStructure *reading, const gchar *field)
{
  const GValueArray *list =
      g_value_get_boxed (gst_structure_get_value (reading, field));

  return &list->values[0];
}

static void
show (const GstStructure *reading, gboolean in_place)
{
  gchar dial[] = "----------|----------"; /* five cents a mark */
  gboolean voiced = FALSE;
  guint64 time = 0;

  gst_structure_get (reading, "voiced", G_TYPE_BOOLEAN, &voiced, "stream-time",
      G_TYPE_UINT64, &time, NULL);
  printf (
      "%s%7.1f s  ", in_place ? "\r\033[K" : "", (double) time / GST_SECOND);
  if (voiced) {
    double cents = g_value_get_double (get_first (reading, "cents"));

    dial[(int) (cents / 5 + 10.5)] = '#';
    printf ("%-4s %s %+5.1f cents  %.2f Hz",
        g_value_get_string (get_first (reading, "note-name")), dial, cents,
        g_value_get_double (get_first (reading, "frequency")));
  } else {
    printf ("     %s", dial);
  }
  printf ("%s", in_place ? "" : "\n");
  fflush (stdout);
}

/* Shows the readings until the stream ends or fails. */
static void
follow (GstElement *pipeline, gboolean in_place, GError **error)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (pipeline);

  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  for (gboolean ended = FALSE; !ended;) {
    g_autoptr (GstMessage) message =
        gst_bus_timed_pop_filtered (bus, GST_CLOCK_TIME_NONE,
            GST_MESSAGE_ELEMENT | GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

    if (gst_message_has_name (message, "sinepitch"))
      show (gst_message_get_structure (message), in_place);
    if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
      gst_message_parse_error (message, error, NULL);
    ended = GST_MESSAGE_TYPE (message) != GST_MESSAGE_ELEMENT;
  }
  gst_element_set_state (pipeline, GST_STATE_NULL);
}

int
main (int argc, char **argv)
{
  g_autoptr (GError) error = NULL;

  gst_init (&argc, &argv);
  if (argc > 2) {
    g_printerr ("Usage: %s [FILE]\n", argv[0]);
    return 2;
  }

  const gchar *path = argv[1];
  g_autoptr (GstElement) pipeline = gst_parse_launch (
      path ? "filesrc name=file ! decodebin" ANALYSIS : "autoaudiosrc" ANALYSIS,
      &error);
  if (!error && path)
    gst_child_proxy_set (
        GST_CHILD_PROXY (pipeline), "file::location", path, NULL);
  if (!error)
    follow (pipeline, !path && isatty (STDOUT_FILENO), &error);
  if (error)
    g_printerr ("%s: %s\n", path ? path : "microphone", error->message);
  return error != NULL;
}
