/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The presets that come with the elements, and the user's own. */
#include <glib/gstdio.h>

#include "support/rig.h"

#define RATE 16000

static const gchar *const elements[] = { "sinepartials", "sinepitch",
  "sineseparate", "sineenhance" };
static const gchar *const names[] = { "speech", "singing", "instruments",
  "live", NULL };

static gchar *home;

/* GStreamer keeps the user's presets under this. */
static void
make_home (void)
{
  home = g_dir_make_tmp (NULL, NULL);
  g_setenv ("XDG_DATA_HOME", home, TRUE);
}

static void
remove_home (void)
{
  static const gchar *const paths[] = {
    "gstreamer-1.0/presets/GstSinePitch.prs",
    "gstreamer-1.0/presets/GstSinePitch.prs.bak", "gstreamer-1.0/presets",
    "gstreamer-1.0", ""
  };

  for (guint i = 0; i < G_N_ELEMENTS (paths); i++) {
    g_autofree gchar *path = g_build_filename (home, paths[i], NULL);
    g_remove (path);
  }
  g_free (home);
}

static gdouble
get_double (GstElement *element, const gchar *property)
{
  gdouble value;

  g_object_get (element, property, &value, NULL);
  return value;
}

/* Runs a voice through the element, and returns its latency. */
static GstClockTime
run (const gchar *element, const gchar *preset)
{
  g_autofree gchar *line = g_strconcat (element, " name=it", NULL);
  g_autoptr (Rig) rig = rig_new (line, GST_AUDIO_FORMAT_F32, RATE, 1);
  g_autoptr (GstElement) it =
      gst_bin_get_by_name (GST_BIN (rig->harness->element), "it");
  g_autofree float *voice = g_new0 (float, RATE / 4);

  add_voice (voice, RATE / 4, RATE, 200, 0.3, 5, 0);
  fail_unless (!preset || gst_preset_load_preset (GST_PRESET (it), preset));
  rig_run (rig, voice, RATE / 4, 500);
  fail_unless_equals_int (rig->bytes->len, RATE / 4 * sizeof (float));
  return gst_harness_query_latency (rig->harness);
}

GST_START_TEST (test_every_preset_works)
{
  g_autoptr (GstElement) element =
      gst_element_factory_make (elements[__i__], 0);
  g_auto (GStrv) listed = gst_preset_get_preset_names (GST_PRESET (element));

  g_assert_cmpstrv (listed, names);
  for (guint i = 0; names[i]; i++) {
    g_autofree gchar *comment = NULL;

    gst_preset_get_meta (GST_PRESET (element), names[i], "comment", &comment);
    fail_unless (comment && *comment);
    run (elements[__i__], names[i]);
  }
  fail_unless (run (elements[__i__], "live") < run (elements[__i__], NULL));
  fail_if (gst_preset_load_preset (GST_PRESET (element), "absent"));
}
GST_END_TEST

GST_START_TEST (test_a_preset_replaces_the_last)
{
  g_autoptr (GstElement) pitch = gst_element_factory_make ("sinepitch", NULL);

  g_object_set (pitch, "hop-ms", 7.0, NULL);
  gst_preset_load_preset (GST_PRESET (pitch), "live");
  fail_unless_equals_float (get_double (pitch, "lookahead-ms"), 0);
  gst_preset_load_preset (GST_PRESET (pitch), "speech");
  fail_unless_equals_float (get_double (pitch, "lookahead-ms"), -1);
  fail_unless_equals_float (get_double (pitch, "max-frequency"), 500);
  fail_unless_equals_float (get_double (pitch, "hop-ms"), 7);
}
GST_END_TEST

GST_START_TEST (test_the_users_own_come_first)
{
  g_autoptr (GstElement) pitch = gst_element_factory_make ("sinepitch", NULL);
  GstPreset *preset = GST_PRESET (pitch);

  g_object_set (pitch, "max-frequency", 333.0, NULL);
  fail_unless (gst_preset_save_preset (preset, "speech"));
  fail_unless (gst_preset_save_preset (preset, "mine"));
  g_auto (GStrv) listed = gst_preset_get_preset_names (preset);
  fail_unless_equals_int (g_strv_length (listed), 5);

  fail_unless (gst_preset_load_preset (preset, "singing"));
  fail_unless (gst_preset_load_preset (preset, "speech"));
  fail_unless_equals_float (get_double (pitch, "max-frequency"), 333);

  fail_unless (gst_preset_delete_preset (preset, "speech"));
  fail_unless (gst_preset_load_preset (preset, "speech"));
  fail_unless_equals_float (get_double (pitch, "max-frequency"), 500);
}
GST_END_TEST

GST_START_TEST (test_a_comment_does_not_empty_a_preset)
{
  g_autoptr (GstElement) pitch = gst_element_factory_make ("sinepitch", NULL);
  GstPreset *preset = GST_PRESET (pitch);
  g_autofree gchar *ours = NULL, *users = NULL;

  fail_unless (gst_preset_set_meta (preset, "singing", "author", "Me"));
  fail_unless (gst_preset_get_meta (preset, "singing", "comment", &ours));
  fail_unless (ours && strstr (ours, "soprano"));
  fail_unless (gst_preset_set_meta (preset, "singing", "comment", "Choir"));
  fail_unless (gst_preset_get_meta (preset, "singing", "comment", &users));
  fail_unless_equals_string (users, "Choir");
  fail_unless (gst_preset_load_preset (preset, "singing"));
  fail_unless_equals_float (get_double (pitch, "max-frequency"), 1400);
}
GST_END_TEST

int
main (int argc, char **argv)
{
  make_home ();
  gst_check_init (&argc, &argv);

  Suite *suite = suite_create ("presets");
  TCase *tests = tcase_create ("general");
  suite_add_tcase (suite, tests);
  tcase_add_loop_test (
      tests, test_every_preset_works, 0, G_N_ELEMENTS (elements));
  tcase_add_test (tests, test_a_preset_replaces_the_last);
  tcase_add_test (tests, test_the_users_own_come_first);
  tcase_add_test (tests, test_a_comment_does_not_empty_a_preset);

  int failures = gst_check_run_suite (suite, "presets", __FILE__);
  remove_home ();
  return failures;
}
