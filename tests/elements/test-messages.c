/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* When the analysers post, and what. */
#define GLIB_DISABLE_DEPRECATION_WARNINGS /* GValueArray */

#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define N (RATE / 2 + RATE / 20)

static Rig *
start (const Subject *subject, const gchar *properties, gint channels)
{
  g_autofree gchar *line = g_strjoin (" ", subject->line, properties, NULL);

  return rig_new (line, GST_AUDIO_FORMAT_F32, RATE, channels);
}

/* Runs the rig, and returns the structures of its messages. */
static GPtrArray *
gather (Rig *rig)
{
  g_autofree float *sound = make_sound (N, RATE, rig->info.channels);
  GPtrArray *posted =
      g_ptr_array_new_with_free_func ((GDestroyNotify) gst_structure_free);

  rig_run (rig, sound, N, 333);
  for (GstMessage *message;
       (message = gst_bus_pop_filtered (rig->bus, GST_MESSAGE_ELEMENT));) {
    g_ptr_array_add (
        posted, gst_structure_copy (gst_message_get_structure (message)));
    gst_message_unref (message);
  }
  return posted;
}

static guint64
get_number (const GstStructure *structure, const gchar *field)
{
  return g_value_get_uint64 (gst_structure_get_value (structure, field));
}

static const GValue *
get_item (const GstStructure *structure, const gchar *field, guint i, guint n)
{
  GValueArray *list =
      g_value_get_boxed (gst_structure_get_value (structure, field));

  fail_unless_equals_int (list->n_values, n);
  return &list->values[i];
}

#define check_item(field, getter, value) \
  assert_near (getter (get_item (s, field, i, n)), value, 0)

static void
check_lists (const GstStructure *s, const SmFrame *frame)
{
  for (guint i = 0, n = frame->n_partials; i < n; i++) {
    const SmPartial *p = &frame->partials[i];

    check_item ("track", g_value_get_uint64, p->track);
    check_item ("frequency", g_value_get_double, p->frequency);
    check_item ("amplitude", g_value_get_double, p->amplitude);
    check_item ("phase", g_value_get_double, p->phase);
    check_item ("frequency-slope", g_value_get_double, p->frequency_slope);
    check_item ("amplitude-slope", g_value_get_double, p->amplitude_slope);
  }
  for (guint i = 0, n = frame->n_pitches; i < n; i++) {
    const SmPitch *p = &frame->pitches[i];

    check_item ("voice", g_value_get_uint64, p->voice);
    check_item ("frequency", g_value_get_double, p->frequency);
    check_item ("slope", g_value_get_double, p->slope);
    check_item ("confidence", g_value_get_double, p->confidence);
    check_item ("harmonicity", g_value_get_double, p->harmonicity);
    check_item ("note", g_value_get_int, p->note);
    check_item ("cents", g_value_get_double, p->cents);
    check_item ("level", g_value_get_double, p->level);
    check_item ("onset-strength", g_value_get_double, p->onset_strength);
    fail_unless_equals_string (
        g_value_get_string (get_item (s, "note-name", i, n)),
        p->frequency > 0 ? "A3" : "");
  }
}

GST_START_TEST (test_interval_zero_posts_every_frame)
{
  const Subject *subject = &subjects[__i__];
  const GstClockTime hop = (GstClockTime) subject->hop_ms * GST_MSECOND;
  g_autoptr (Rig) rig = start (subject, "interval=0", 1);
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  rig->start = segment.start = 5 * GST_SECOND;
  segment.time = 2 * GST_SECOND;
  segment.base = GST_SECOND;
  rig_push_event (rig, gst_event_new_segment (&segment));

  g_autoptr (GPtrArray) posted = gather (rig);
  fail_unless_equals_int (posted->len, 550 * GST_MSECOND / hop);
  for (guint i = 0; i < posted->len; i++) {
    const GstStructure *s = posted->pdata[i];

    fail_unless (g_str_has_prefix (subject->line, gst_structure_get_name (s)));
    assert_near (get_number (s, "timestamp"), segment.start + i * hop, 0);
    assert_near (get_number (s, "stream-time"), segment.time + i * hop, 0);
    assert_near (get_number (s, "running-time"), segment.base + i * hop, 0);
    assert_near (get_number (s, "duration"), hop, 0);
    assert_near (get_number (s, "endtime"), segment.time + (i + 1) * hop, 0);
    assert_near (get_number (s, "serial"), i, 0);
    check_lists (s, rig->frames[subject->kind]->pdata[i]);
  }
}
GST_END_TEST;

GST_START_TEST (test_each_interval_ends_with_a_message_a_channel)
{
  static const guint ends_ms[] = { 100, 200, 300, 400, 500, 550 };
  g_autoptr (Rig) rig = start (&subjects[__i__], "multi-channel=true", 2);
  g_autoptr (GPtrArray) posted = gather (rig);

  fail_unless_equals_int (posted->len, 2 * G_N_ELEMENTS (ends_ms));
  for (guint i = 0; i < posted->len; i++) {
    gint channel = -2;

    gst_structure_get_int (posted->pdata[i], "channel", &channel);
    fail_unless_equals_int (channel, i % 2);
    fail_unless_equals_uint64 (
        get_number (posted->pdata[i], "endtime"), ends_ms[i / 2] * GST_MSECOND);
  }
}
GST_END_TEST;

GST_START_TEST (test_how_many_are_posted)
{
  static const struct {
    const gchar *properties;
    guint count;
  } cases[] = { { "post-messages=false", 0 }, { "interval=250000000", 3 },
    { "interval=18446744073709551615", 1 }, { "hop-ms=50 interval=1", 11 } };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (Rig) rig = start (&subjects[__i__], cases[i].properties, 1);
    g_autoptr (GPtrArray) posted = gather (rig);

    fail_unless_equals_int (posted->len, cases[i].count);
  }
}
GST_END_TEST;

static Suite *
messages_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("messages", &tc);

  tcase_add_loop_test (
      tc, test_interval_zero_posts_every_frame, 0, N_ANALYSERS);
  tcase_add_loop_test (
      tc, test_each_interval_ends_with_a_message_a_channel, 0, N_ANALYSERS);
  tcase_add_loop_test (tc, test_how_many_are_posted, 0, N_ANALYSERS);
  return suite;
}

GST_CHECK_MAIN (messages)
