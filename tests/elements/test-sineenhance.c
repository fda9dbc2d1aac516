/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <gst/controller/gstdirectcontrolbinding.h>
#include <gst/controller/gstinterpolationcontrolsource.h>

#include "support/rig.h"

enum {
  RATE = 16000,
  LENGTH = 3 * RATE
};

static float *
new_noise (gsize n)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  float *noise = g_new0 (float, n);

  add_noise (noise, n, 0.1, random);
  return noise;
}

static GstElement *
find_enhancer (Rig *rig)
{
  return gst_harness_find_element (rig->harness, "sineenhance");
}

GST_START_TEST (test_no_reduction_keeps_every_bit)
{
  static const GstAudioFormat formats[] = { GST_AUDIO_FORMAT_S16,
    GST_AUDIO_FORMAT_S32, GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64 };
  g_autofree float *noise = new_noise (2 * RATE);
  g_autoptr (Rig) rig =
      rig_new ("sineenhance reduction=0", formats[__i__], RATE, 2);
  g_autoptr (GstBuffer) input = rig_make_buffer (rig, noise, RATE);

  rig_push_buffer (rig, gst_buffer_copy_deep (input));
  rig_push_event (rig, gst_event_new_eos ());
  fail_unless_equals_int (rig->bytes->len, gst_buffer_get_size (input));
  fail_unless (
      gst_buffer_memcmp (input, 0, rig->bytes->data, rig->bytes->len) == 0);
}
GST_END_TEST;

/* The change needs no new engine: the noise is known already, and fades. */
GST_START_TEST (test_reduction_changes_while_playing)
{
  g_autofree float *noise = new_noise (LENGTH);
  g_autoptr (Rig) rig =
      rig_new ("sineenhance reduction=0", GST_AUDIO_FORMAT_F32, RATE, 1);
  g_autoptr (GstElement) element = find_enhancer (rig);
  gsize change, n;

  rig_push (rig, noise, RATE, 500);
  rig_get_floats (rig, &change);
  g_object_set (element, "reduction", 12.0, NULL);
  rig_run (rig, noise + RATE, LENGTH - RATE, 500);

  const float *out = rig_get_floats (rig, &n);
  gsize faded = change + RATE / 100;
  fail_unless_equals_int (n, LENGTH);
  fail_unless (snr_db (noise, out, change) > 140);
  fail_unless (snr_db (noise + change, out + change, 10) > 20);
  assert_near (20 *
          log10 (rms (out + faded, RATE / 10) / rms (noise + faded, RATE / 10)),
      -12, 1);
}
GST_END_TEST;

/* The reduction steps from 0 to 12 dB at one second. */
static Rig *
run_controlled (const float *noise, gsize cut)
{
  Rig *rig = rig_new ("sineenhance", GST_AUDIO_FORMAT_F32, RATE, 1);
  g_autoptr (GstElement) element = find_enhancer (rig);
  g_autoptr (GstControlSource) source = gst_interpolation_control_source_new ();

  gst_timed_value_control_source_set (
      GST_TIMED_VALUE_CONTROL_SOURCE (source), 0, 0);
  gst_timed_value_control_source_set (
      GST_TIMED_VALUE_CONTROL_SOURCE (source), GST_SECOND, 12);
  gst_object_add_control_binding (GST_OBJECT (element),
      gst_direct_control_binding_new_absolute (
          GST_OBJECT (element), "reduction", source));
  rig_run (rig, noise, LENGTH, cut);
  return rig;
}

GST_START_TEST (test_control_binding)
{
  g_autofree float *noise = new_noise (LENGTH);
  g_autoptr (Rig) whole = run_controlled (noise, LENGTH);
  g_autoptr (Rig) pieces = run_controlled (noise, 137);
  gsize n, faded = RATE + RATE / 100;
  const float *out = rig_get_floats (whole, &n);

  fail_unless (snr_db (noise, out, RATE) > 140);
  assert_near (20 *
          log10 (rms (out + faded, RATE / 10) / rms (noise + faded, RATE / 10)),
      -12, 1);
  fail_unless (snr_db (out, rig_get_floats (pieces, &n), LENGTH) > 120);
}
GST_END_TEST;

GST_START_TEST (test_latency_follows_the_settings)
{
  static const struct {
    const gchar *line;
    guint ms;
  } cases[] = {
    { "sineenhance", 96 },
    { "sineenhance lookahead-ms=0", 64 },
    { "sineenhance window-ms=20 lookahead-ms=0", 20 },
    { "sineenhance method=sieve", 40 },
  };
  g_autofree float *noise = new_noise (RATE);
  g_autoptr (Rig) rig =
      rig_new (cases[__i__].line, GST_AUDIO_FORMAT_F32, RATE, 1);

  rig_push (rig, noise, RATE / 4, 160);
  assert_near ((gdouble) gst_harness_query_latency (rig->harness) / GST_MSECOND,
      cases[__i__].ms, 0.1);
}
GST_END_TEST;

GST_START_TEST (test_short_window_is_an_error)
{
  g_autofree float *noise = new_noise (RATE);
  g_autoptr (Rig) rig =
      rig_new ("sineenhance window-ms=5", GST_AUDIO_FORMAT_F32, RATE, 1);

  fail_if (rig_push (rig, noise, RATE, RATE) == GST_FLOW_OK);
  g_autofree gchar *problem = rig_pop_problem (rig, GST_MESSAGE_ERROR);
  fail_unless (problem && strstr (problem, "window-ms is 5"));
}
GST_END_TEST;

static Suite *
sineenhance_suite (void)
{
  Suite *suite = suite_create ("sineenhance");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_no_reduction_keeps_every_bit, 0, 4);
  tcase_add_test (tests, test_reduction_changes_while_playing);
  tcase_add_test (tests, test_control_binding);
  tcase_add_loop_test (tests, test_latency_follows_the_settings, 0, 4);
  tcase_add_test (tests, test_short_window_is_an_error);
  return suite;
}

GST_CHECK_MAIN (sineenhance);
