/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/pipelines.h"

#include <glib/gstdio.h>

static gchar *folder;

void
enter_temporary_folder (void)
{
  folder = g_dir_make_tmp ("sinemodel-test-XXXXXX", NULL);
  fail_unless (g_chdir (folder) == 0);
}

void
remove_temporary_folder (void)
{
  g_autoptr (GDir) dir = g_dir_open (".", 0, NULL);

  for (const gchar *name; (name = g_dir_read_name (dir));)
    g_unlink (name);
  fail_unless (g_chdir ("/") == 0 && g_rmdir (folder) == 0);
  g_free (folder);
}

const gchar *
get_temporary_folder (void)
{
  return folder;
}

GstElement *
start_pipeline (const gchar *line, GstState state)
{
  g_autoptr (GError) error = NULL;
  GstElement *pipeline = gst_parse_launch (line, &error);

  g_assert_no_error (error);
  gst_element_set_state (pipeline, state);
  if (state == GST_STATE_PAUSED)
    fail_unless_equals_int (
        gst_element_get_state (pipeline, NULL, NULL, PATIENCE),
        GST_STATE_CHANGE_SUCCESS);
  return pipeline;
}

GstMessage *
wait_for_message (GstElement *pipeline, GstMessageType types)
{
  GstMessage *message =
      gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (pipeline), PATIENCE, types);

  fail_unless (message != NULL);
  return message;
}

gchar *
play_pipeline (GstElement *pipeline)
{
  g_autoptr (GError) error = NULL;

  gst_element_set_state (pipeline, GST_STATE_PLAYING);

  g_autoptr (GstMessage) end =
      wait_for_message (pipeline, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  if (GST_MESSAGE_TYPE (end) == GST_MESSAGE_ERROR)
    gst_message_parse_error (end, &error, NULL);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  return error ? g_strdup (error->message) : NULL;
}

void
run_pipeline (const gchar *words, const gchar *format, ...)
{
  va_list arguments;

  va_start (arguments, format);
  g_autofree gchar *line = g_strdup_vprintf (format, arguments);
  va_end (arguments);

  g_autoptr (GstElement) pipeline = start_pipeline (line, GST_STATE_NULL);
  g_autofree gchar *error = play_pipeline (pipeline);
  fail_unless (words ? error && strstr (error, words) : !error, "%s: %s", line,
      error ? error : "no error");
}
