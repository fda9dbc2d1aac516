/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Random chains under random events, with changes from another thread.
 *
 * Each case has its number as its seed. SINEMODEL_FIRST_SEED and
 * SINEMODEL_N_SEEDS choose other cases. */
#include <glib/gstdio.h>

#include "support/chains.h"
#include "support/subjects.h"

#define N_SEEDS 12
#define N_ACTIONS 20
#define PATIENCE (120 * GST_SECOND) /* longer is a hang */

static void
assert_finite (const GstAudioInfo *info, gconstpointer data, gsize size)
{
  if (GST_AUDIO_INFO_FORMAT (info) == GST_AUDIO_FORMAT_F32) {
    for (gsize i = 0; i < size / sizeof (float); i++)
      g_assert_true (isfinite (((const float *) data)[i]));
  } else if (GST_AUDIO_INFO_FORMAT (info) == GST_AUDIO_FORMAT_F64) {
    for (gsize i = 0; i < size / sizeof (double); i++)
      g_assert_true (isfinite (((const double *) data)[i]));
  }
}

/* One thread pushes by hand, so that it knows what must come out. */

typedef struct {
  Rig *rig;
  GRand *random;
  gsize pushed; /* bytes since the last check */

  GThread *meddler;
  GAsyncQueue *nudges; /* a seed for each change; 1 ends the meddler */
} Stream;

static gpointer
meddle (gpointer data)
{
  const Stream *stream = data;

  for (guint seed;
       (seed = GPOINTER_TO_UINT (g_async_queue_pop (stream->nudges))) != 1;) {
    g_autoptr (GRand) random = g_rand_new_with_seed (seed);

    g_usleep (g_rand_int_range (random, 0, 2000));
    change_random_property (random, stream->rig->harness->element, TRUE);
    gst_harness_query_latency (stream->rig->harness);
  }
  return NULL;
}

static void
push_audio (Stream *stream)
{
  static const gsize cuts[] = { 1, 7, 160, 1024, 1 << 20 };
  const GstAudioInfo *info = &stream->rig->info;
  GRand *random = stream->random;
  const gsize cut = PICK (random, cuts);
  const gsize n = g_rand_int_range (random, 1, MIN (2000, 100 * (gint) cut));
  const gsize total = n * info->channels;
  float *samples = g_new0 (float, total);

  if (g_rand_int_range (random, 0, 5) > 0)
    add_voice (samples, total, info->rate * info->channels,
        g_rand_double_range (random, 100, 400), 0.4, 4, 40);
  if (g_rand_boolean (random))
    add_noise (samples, total, 0.02, random);

  GstFlowReturn flow = rig_push (stream->rig, samples, n, cut);
  g_free (samples);
  g_autofree gchar *error = rig_pop_problem (stream->rig, GST_MESSAGE_ERROR);
  fail_unless (
      flow == GST_FLOW_OK && !error, "%s: %s", gst_flow_get_name (flow), error);
  stream->pushed += n * info->bpf;
}

/* After an event that drains, all that went in has come out. */
static void
check_output (Stream *stream, const GstAudioInfo *info, gboolean drained)
{
  Rig *rig = stream->rig;

  fail_unless (rig->bytes->len <= stream->pushed);
  if (drained)
    fail_unless_equals_uint64 (rig->bytes->len, stream->pushed);
  assert_finite (info, rig->bytes->data, rig->bytes->len);
  fail_unless (is_output_finite (rig, FALSE));
  for (guint i = 0; i < rig->buffers->len; i++)
    fail_unless (GST_BUFFER_PTS_IS_VALID (rig->buffers->pdata[i]));
  rig_clear_output (rig);
  stream->pushed = 0;
}

static void
push_gap (Rig *rig)
{
  rig_push_event (rig,
      gst_event_new_gap (
          rig->start + GST_FRAMES_TO_CLOCK_TIME (rig->position, rig->info.rate),
          GST_SECOND));
  rig->position += rig->info.rate;
}

static void
disturb_stream (Stream *stream)
{
  Rig *rig = stream->rig;
  const GstAudioInfo old = rig->info;
  GstAudioInfo info;

  switch (g_rand_int_range (stream->random, 0, 6)) {
    case 0:
      random_format (stream->random, &info);
      rig_set_format (rig, info.finfo->format, info.rate, info.channels);
      /* A new sample format alone drains nothing. */
      if (info.rate == old.rate && info.channels == old.channels)
        push_gap (rig);
      check_output (stream, &old, TRUE);
      break;
    case 1:
      rig_seek (rig, g_rand_int_range (stream->random, 0, 9999) * GST_SECOND);
      check_output (stream, &old, FALSE);
      break;
    case 2:
      push_gap (rig);
      check_output (stream, &old, TRUE);
      break;
    case 3:
      rig->position += g_rand_int_range (stream->random, 0, old.rate);
      break;
    case 4:
      rig_push_event (rig, gst_event_new_segment_done (GST_FORMAT_TIME, 0));
      rig_continue_in_segment (
          rig, g_rand_int_range (stream->random, 0, 99) * GST_SECOND);
      break;
    default:
      g_async_queue_push (stream->nudges,
          GUINT_TO_POINTER (g_rand_int_range (stream->random, 2, G_MAXINT32)));
  }
}

GST_START_TEST (test_streams)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (__i__);
  g_autofree gchar *chain = random_chain (random);
  GstAudioInfo info;

  random_format (random, &info);
  g_autoptr (Rig) rig =
      rig_new (chain, info.finfo->format, info.rate, info.channels);
  Stream stream = { rig, random, .nudges = g_async_queue_new () };

  for (gint i = 0; i < 10; i++)
    change_random_property (random, rig->harness->element, TRUE);
  stream.meddler = g_thread_new ("meddler", meddle, &stream);
  for (gint i = 0; i < N_ACTIONS; i++) {
    disturb_stream (&stream);
    push_audio (&stream);
  }
  rig_push_event (rig, gst_event_new_eos ());
  check_output (&stream, &rig->info, TRUE);

  g_async_queue_push (stream.nudges, GUINT_TO_POINTER (1));
  g_thread_join (stream.meddler);
  g_async_queue_unref (stream.nudges);
}
GST_END_TEST

/* A pipeline runs by itself, and the application disturbs it. */

static GstPadProbeReturn
check_buffer (GstPad *pad, GstPadProbeInfo *probe, gpointer unused)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  GstBuffer *buffer = GST_PAD_PROBE_INFO_BUFFER (probe);
  GstAudioInfo info;
  GstMapInfo map;

  /* A pad that is being shut down has none. */
  if (caps && gst_audio_info_from_caps (&info, caps) &&
      gst_buffer_map (buffer, &map, GST_MAP_READ)) {
    assert_finite (&info, map.data, map.size);
    gst_buffer_unmap (buffer, &map);
  }
  return GST_PAD_PROBE_OK;
}

static void
run_to_end (GstElement *pipeline, const gchar *line)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (pipeline);
  g_autoptr (GError) error = NULL;
  g_autofree gchar *details = NULL;

  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  g_autoptr (GstMessage) end = gst_bus_timed_pop_filtered (
      bus, PATIENCE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  fail_unless (end, "%s hangs", line);
  if (GST_MESSAGE_TYPE (end) == GST_MESSAGE_ERROR)
    gst_message_parse_error (end, &error, &details);
  fail_if (error, "%s: %s %s", line, error ? error->message : "", details);
  gst_element_set_state (pipeline, GST_STATE_NULL);
}

static gchar *
write_sdif (void)
{
  gchar *path;

  g_close (g_file_open_tmp (NULL, &path, NULL), NULL);
  g_autofree gchar *line =
      g_strconcat ("audiotestsrc wave=saw num-buffers=12 ! "
                   "audio/x-raw,rate=11025 ! sinepartials "
                   "method=reassign max-partials=5 ! sineenc format=sdif ! "
                   "filesink location=",
          path, NULL);
  g_autoptr (GstElement) pipeline = gst_parse_launch (line, NULL);
  run_to_end (pipeline, line);
  return path;
}

static gchar *
random_pipeline (GRand *random, const gchar *sdif)
{
  static const gchar *const ends[] = { "fakesink",
    "sinescope ! video/x-raw,width=160,height=90 ! fakesink",
    "sinepitch ! sineenc format=midi ! fakesink",
    "sinepartials max-partials=5 ! sineenc format=spear ! fakesink",
    "sinepartials max-partials=5 ! sinepitch ! sineenc format=jsonl ! fakesink",
    ("sineseparate name=s s.residual ! queue ! fakesink s.src_0 ! queue ! "
     "fakesink s.src_1 ! queue ! fakesink") };
  g_autofree gchar *chain = random_chain (random);
  g_autofree gchar *source = g_rand_int_range (random, 0, 3) == 0
      ? g_strdup_printf ("filesrc location=%s ! sinedec", sdif)
      : g_strdup_printf (
            "filesrc location=/usr/share/sounds/sound-icons/trumpet-1.wav"
            " ! wavparse");

  return g_strdup_printf (
      "%s ! audioconvert ! capsfilter "
      "name=format caps-change-mode=delayed ! %s ! queue name=check ! %s",
      source, chain, PICK (random, ends));
}

/* The rate changes in test_streams only: audioresample 1.22 overruns its own
 * buffer when given a new one. */
static void
change_format (GRand *random, GstElement *pipeline)
{
  GstAudioInfo info;

  random_format (random, &info);
  g_autoptr (GstCaps) caps = gst_caps_new_simple ("audio/x-raw", "format",
      G_TYPE_STRING, info.finfo->name, "channels", G_TYPE_INT,
      MIN (info.channels, 2), NULL);
  gst_child_proxy_set (GST_CHILD_PROXY (pipeline), "format::caps", caps, NULL);
}

static void
change_stretch (GRand *random, GstElement *pipeline)
{
  GstIterator *synths = gst_bin_iterate_all_by_element_factory_name (
      GST_BIN (pipeline), "sinesynth");
  g_auto (GValue) synth = G_VALUE_INIT;

  if (gst_iterator_next (synths, &synth) == GST_ITERATOR_OK)
    g_object_set (g_value_get_object (&synth), "stretch",
        g_rand_double_range (random, 0.3, 2), NULL);
  gst_iterator_free (synths);
}

/* At any speed, and to the end or to an earlier stop. */
static void
seek_randomly (GRand *random, GstElement *pipeline)
{
  static const gdouble rates[] = { 1, 1, 0.5, 2 };
  const gdouble rate = PICK (random, rates);
  const gint64 start = g_rand_int_range (random, 0, 700) * GST_MSECOND;
  const gint64 length = g_rand_int_range (random, 1, 500) * GST_MSECOND;
  const gint64 stop = g_rand_boolean (random) ? start + length : -1;

  /* wavparse cannot take a seek while it reads its header. */
  gst_element_get_state (pipeline, NULL, NULL, PATIENCE);
  if (GST_STATE (pipeline) >= GST_STATE_PAUSED)
    gst_element_seek (pipeline, rate, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
        GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, stop);
}

static void
disturb_pipeline (GRand *random, GstElement *pipeline)
{
  static const GstState states[] = { GST_STATE_READY, GST_STATE_PAUSED,
    GST_STATE_PLAYING, GST_STATE_PLAYING };
  gint64 time;

  switch (g_rand_int_range (random, 0, 6)) {
    case 0:
      seek_randomly (random, pipeline);
      break;
    case 1:
      gst_element_set_state (pipeline, PICK (random, states));
      break;
    case 2:
      change_format (random, pipeline);
      break;
    case 3:
      change_stretch (random, pipeline);
      gst_element_query_duration (pipeline, GST_FORMAT_TIME, &time);
      gst_element_query_position (pipeline, GST_FORMAT_TIME, &time);
      break;
    default:
      change_random_property (random, pipeline, TRUE);
  }
}

GST_START_TEST (test_pipelines)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (__i__);
  g_autofree gchar *sdif = write_sdif ();
  g_autofree gchar *line = random_pipeline (random, sdif);
  g_autoptr (GstElement) pipeline =
      gst_parse_launch_full (line, NULL, GST_PARSE_FLAG_FATAL_ERRORS, NULL);

  fail_unless (pipeline, "cannot make %s", line);
  g_autoptr (GstElement) check =
      gst_bin_get_by_name (GST_BIN (pipeline), "check");
  gst_pad_add_probe (check->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER,
      check_buffer, NULL, NULL);
  change_format (random, pipeline);
  for (gint i = 0; i < 10; i++)
    change_random_property (random, pipeline, FALSE);

  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  for (gint i = 0; i < N_ACTIONS; i++) {
    g_usleep (g_rand_int_range (random, 0, 10000));
    disturb_pipeline (random, pipeline);
  }
  run_to_end (pipeline, line);
  g_remove (sdif);
}
GST_END_TEST

static gint
get_number (const gchar *variable, gint otherwise)
{
  const gchar *text = g_getenv (variable);

  return text ? (gint) g_ascii_strtoll (text, NULL, 10) : otherwise;
}

static Suite *
random_chains_suite (void)
{
  Suite *suite = suite_create ("random-chains");
  TCase *tests = tcase_create ("general");
  const gint from = get_number ("SINEMODEL_FIRST_SEED", 0);
  const gint to = from + get_number ("SINEMODEL_N_SEEDS", N_SEEDS);

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_streams, from, to);
  tcase_add_loop_test (tests, test_pipelines, from, to);
  return suite;
}

GST_CHECK_MAIN (random_chains)
