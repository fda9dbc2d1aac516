/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A sink that takes only memory of its own, as unixfdsink does, gets it. Its
 * memory is known here by the size of its prefix. */
#include "support/pipelines.h"
#include "support/subjects.h"

#define PREFIX (1 << 20)
#define PARTIALS "sinepartials method=peak max-partials=3 ! "

static GstPadProbeReturn
act_as_sink (GstPad *pad, GstPadProbeInfo *info, gpointer n_memories)
{
  if (GST_IS_BUFFER (info->data)) {
    for (guint i = 0; i < gst_buffer_n_memory (info->data); i++) {
      g_assert_cmpuint (
          gst_buffer_peek_memory (info->data, i)->maxsize, >=, PREFIX);
      ++*(guint *) n_memories;
    }
  } else if (GST_QUERY_TYPE (info->data) == GST_QUERY_ALLOCATION) {
    gst_query_add_allocation_param (
        info->data, NULL, &(GstAllocationParams){ .prefix = PREFIX });
    return GST_PAD_PROBE_HANDLED;
  }
  return GST_PAD_PROBE_OK;
}

static const gchar *const lines[] = {
  PARTIALS "sinepitch",
  PARTIALS "sinesynth stretch=1.5",
  "sineenhance",
  "sineseparate name=s s.residual ! fakesink async=false s.src_0",
  "sinescope ! video/x-raw,width=160,height=90",
  PARTIALS "sineenc",
  PARTIALS "sineenc format=sdif ! sinedec",
};

GST_START_TEST (test_memory_comes_from_the_sink)
{
  g_autofree gchar *line =
      g_strdup_printf ("audiotestsrc num-buffers=8 samplesperbuffer=500 ! "
                       "audio/x-raw,rate=8000,format=" GST_AUDIO_NE (
                           S16) " ! %s ! fakesink name=sink",
          lines[__i__]);
  g_autoptr (GstElement) pipeline = start_pipeline (line, GST_STATE_NULL);
  g_autoptr (GstElement) sink =
      gst_bin_get_by_name (GST_BIN (pipeline), "sink");
  guint n_memories = 0;

  gst_pad_add_probe (sink->sinkpads->data,
      GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
      act_as_sink, &n_memories, NULL);
  fail_if (play_pipeline (pipeline));
  g_assert_cmpuint (n_memories, >, 3);
}
GST_END_TEST;

static Suite *
allocation_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("allocation", &tc);

  tcase_add_loop_test (
      tc, test_memory_comes_from_the_sink, 0, G_N_ELEMENTS (lines));
  return suite;
}

GST_CHECK_MAIN (allocation)
