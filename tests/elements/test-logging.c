/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What GST_DEBUG=sine*:5 and sine*:6 show. */
#include "support/subjects.h"

#define N (SUBJECT_RATE / 4)
#define PARTIALS "sinepartials method=peak max-partials=3 ! "
#define FILTER_LINES "*latency 0:00:00.*", "*run ends*: eos*"

static const struct {
  const gchar *category, *line, *patterns[4];
} elements[] = {
  { "sinepartials", PARTIALS "identity",
      { "*8000 Hz*method=peak*", FILTER_LINES } },
  { "sinepitch", "sinepitch voices=2", { "*voices=2*", FILTER_LINES } },
  { "sinesynth", PARTIALS "sinesynth transpose=3",
      { "*transpose=3*", FILTER_LINES } },
  { "sineenhance", "sineenhance reduction=9",
      { "*reduction=9*", FILTER_LINES } },
  { "sineseparate", "sineseparate", { "*voices=2*", FILTER_LINES } },
  { "sinescope", "sinescope scale=linear", { "*scale=linear*", FILTER_LINES } },
  { "sineenc", PARTIALS "sineenc format=sdif",
      { "*format=sdif*", "*file ends at 0.25 s*" } },
  { "sinedec", PARTIALS "sineenc format=sdif ! sinedec",
      { "*read 0.25 s of sdif*", "*playing ends: eos*" } },
};

static GMutex lock;
static GString *text;

static void
keep_line (GstDebugCategory *category, GstDebugLevel level, const gchar *file,
    const gchar *function, gint line, GObject *object, GstDebugMessage *message,
    gpointer wanted)
{
  if (!g_str_equal (gst_debug_category_get_name (category), wanted))
    return;
  g_mutex_lock (&lock);
  g_string_append_printf (text, "%s\n", gst_debug_message_get (message));
  g_mutex_unlock (&lock);
}

static gchar *
get_log (guint i, const gchar *threshold)
{
  g_autofree float *sound = make_sound (N, SUBJECT_RATE, 1);

  text = g_string_new (NULL);
  gst_debug_remove_log_function (gst_debug_log_default);
  gst_debug_add_log_function (keep_line, (gpointer) elements[i].category, NULL);
  gst_debug_set_threshold_from_string (threshold, TRUE);

  Rig *rig = subject_rig_new (elements[i].line);
  rig_run (rig, sound, N, 500);
  rig_wait_for_event (rig, GST_EVENT_EOS);
  rig_free (rig);
  gst_debug_remove_log_function (keep_line);
  return g_string_free (text, FALSE);
}

GST_START_TEST (test_level_5_has_decisions_and_6_buffers)
{
  g_autofree gchar *decisions = get_log (__i__, "sine*:5");
  g_autofree gchar *all = get_log (__i__, "sine*:6");

  for (const gchar *const *p = elements[__i__].patterns; *p; p++)
    fail_unless (
        g_pattern_match_simple (*p, decisions), "no %s in %s", *p, decisions);
  fail_if (strstr (decisions, "pts "));
  fail_unless (strstr (all, "pts 0:00:00.000000000"));
}
GST_END_TEST;

static Suite *
logging_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("logging", &tc);

  tcase_add_loop_test (
      tc, test_level_5_has_decisions_and_6_buffers, 0, G_N_ELEMENTS (elements));
  return suite;
}

GST_CHECK_MAIN (logging)
