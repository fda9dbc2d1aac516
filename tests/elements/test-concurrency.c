/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sixteen pipelines at once in one process give the results of one alone. */
#include <gst/check/gstcheck.h>

#define N_PIPELINES 16
#define N_ROUNDS 2
#define SOURCE \
  "filesrc location=/usr/share/sounds/sound-icons/trumpet-1.wav ! wavparse ! " \
  "identity eos-after=7 ! audioconvert ! audio/x-raw,format=F32LE"

/* Between them they use FFTW's planner, OpenBLAS and the thread pools. */
static const gchar *const chains[] = {
  "sinepartials method=joint ! sinesynth output=both transpose=3 stretch=1.3",
  "sinepartials method=stft-fit max-partials=20 ! sineenc format=sdif",
  "sinepartials method=joint n-threads=2 ! sineenc format=partials-csv",
  "sinepartials method=vocoder max-partials=10 ! sinesynth",
  "sinepitch voices=2 n-threads=2 ! sineenc format=jsonl",
  "sineenhance ! sinepartials method=neural max-partials=10 ! sinesynth",
  "sineseparate",
  "sinescope ! video/x-raw,width=160,height=90",
};

typedef struct {
  const gchar *chain;
  gchar *expected;
} Job;

static void
add_buffer (GstElement *sink, GstBuffer *buffer, GstPad *pad, gpointer sum)
{
  GstMapInfo map;

  g_assert_true (gst_buffer_map (buffer, &map, GST_MAP_READ));
  g_checksum_update (sum, map.data, (gssize) map.size);
  gst_buffer_unmap (buffer, &map);
}

static GstElement *
pipeline_new (const gchar *chain, GChecksum *sum)
{
  g_autofree gchar *line = g_strdup_printf (
      SOURCE " ! %s ! fakesink name=sink signal-handoffs=true", chain);
  g_autoptr (GError) error = NULL;
  GstElement *pipeline = gst_parse_launch (line, &error);

  g_assert_no_error (error);
  g_autoptr (GstElement) sink =
      gst_bin_get_by_name (GST_BIN (pipeline), "sink");
  g_signal_connect (sink, "handoff", G_CALLBACK (add_buffer), sum);
  return pipeline;
}

/* Returns the checksum of all the output. */
static gchar *
run (GstElement *pipeline, GChecksum *sum)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (pipeline);

  g_checksum_reset (sum);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  g_autoptr (GstMessage) end = gst_bus_timed_pop_filtered (
      bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  g_assert_cmpstr (GST_MESSAGE_TYPE_NAME (end), ==, "eos");
  gst_element_set_state (pipeline, GST_STATE_NULL);
  return g_strdup (g_checksum_get_string (sum));
}

static gpointer
repeat (gpointer data)
{
  const Job *job = data;

  for (gint round = 0; round < N_ROUNDS; round++) {
    g_autoptr (GChecksum) sum = g_checksum_new (G_CHECKSUM_MD5);
    g_autoptr (GstElement) pipeline = pipeline_new (job->chain, sum);

    /* A false start, stopped in full flow. */
    gst_element_set_state (pipeline, GST_STATE_PLAYING);
    gst_element_get_state (pipeline, NULL, NULL, round * GST_SECOND);
    gst_element_set_state (pipeline, GST_STATE_NULL);

    g_autofree gchar *result = run (pipeline, sum);
    if (!g_str_equal (result, job->expected))
      g_error ("%s gives another result in company", job->chain);
  }
  return NULL;
}

GST_START_TEST (test_together_as_alone)
{
  g_autofree gchar *nothing =
      g_compute_checksum_for_string (G_CHECKSUM_MD5, "", 0);
  Job jobs[G_N_ELEMENTS (chains)];
  GThread *threads[N_PIPELINES];

  for (guint i = 0; i < G_N_ELEMENTS (jobs); i++) {
    g_autoptr (GChecksum) sum = g_checksum_new (G_CHECKSUM_MD5);
    g_autoptr (GstElement) pipeline = pipeline_new (chains[i], sum);

    jobs[i] = (Job){ chains[i], run (pipeline, sum) };
    g_assert_cmpstr (jobs[i].expected, !=, nothing);
  }
  for (guint i = 0; i < N_PIPELINES; i++)
    threads[i] = g_thread_new ("job", repeat, &jobs[i % G_N_ELEMENTS (jobs)]);
  for (guint i = 0; i < N_PIPELINES; i++)
    g_thread_join (threads[i]);
  for (guint i = 0; i < G_N_ELEMENTS (jobs); i++)
    g_free (jobs[i].expected);
}
GST_END_TEST

static Suite *
concurrency_suite (void)
{
  Suite *suite = suite_create ("concurrency");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_test (tests, test_together_as_alone);
  return suite;
}

GST_CHECK_MAIN (concurrency)
