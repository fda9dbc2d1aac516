/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A steady tone for a long time: exact times, true phase and flat memory.
 *
 * It lasts a minute, or SINEMODEL_HOURS. In 25 hours the samples outgrow 32
 * bits. */
#include <malloc.h>

#include "support/rig.h"

#define RATE 48000
#define FREQUENCY 443 /* Hz; whole, so that every second is the same */
#define HOP 1921      /* samples; no second starts on a frame for long */
#define HOP_MS "hop-ms=40.0208 "
#define SETTLED 20 /* seconds, by which all is allocated and adapted */

static const struct {
  const gchar *line;
  gint stretch;
  gboolean true_phase; /* is the output the tone, to the sample? */
} chains[] = {
  { "sinepartials " HOP_MS "max-partials=1", 1, TRUE },
  { "sinepitch " HOP_MS "min-frequency=200", 1, TRUE },
  { "sinepartials " HOP_MS "method=reassign max-partials=1 ! sinesynth", 1,
      TRUE },
  { "sinepartials " HOP_MS "method=reassign max-partials=1 ! sinesynth "
    "output=both stretch=2 transpose=12 frequency-shift=7",
      2 },
  { "sineenhance min-frequency=200", 1 },
  { "sineseparate min-frequency=200 voices=1", 1 },
};

typedef struct {
  guint64 samples, frames, track;
  float second[RATE]; /* what each second of the output must be */
} Progress;

static gsize
count_allocated_bytes (void)
{
#ifdef __GLIBC__
  const struct mallinfo2 info = mallinfo2 ();
  return info.uordblks + info.hblkhd;
#else
  return 0;
#endif
}

static void
check_frame (Progress *progress, const GstSineFrame *frame)
{
  const guint64 position = progress->frames * HOP;
  const SmFrame *f = &frame->frame;

  g_assert_cmpuint (
      frame->timestamp, ==, GST_FRAMES_TO_CLOCK_TIME (position, RATE));
  g_assert_cmpuint (frame->serial, ==, progress->frames++);
  if (position < RATE) {
    progress->track = f->n_partials > 0 ? f->partials[0].track : 0;
  } else if (f->kind == SM_FRAME_PARTIALS) {
    double phase = 2 * G_PI * (double) (position * FREQUENCY % RATE) / RATE;

    g_assert_cmpuint (f->n_partials, ==, 1);
    g_assert_cmpuint (f->partials[0].track, ==, progress->track);
    assert_near (remainder (f->partials[0].phase - phase, 2 * G_PI), 0, 1e-3);
  } else {
    assert_near (f->pitches[0].frequency, FREQUENCY, 0.5);
  }
}

static void
check_buffer (Progress *progress, GstBuffer *buffer, gboolean learning)
{
  GstSineMetaIter iter;
  GstSineFrame frame;
  GstMapInfo map;

  assert_near (GST_CLOCK_DIFF (GST_BUFFER_PTS (buffer),
                   GST_FRAMES_TO_CLOCK_TIME (progress->samples, RATE)),
      0, 1);
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    gst_sine_meta_iter_init (&iter, buffer, kind);
    while (gst_sine_meta_iter_next (&iter, &frame))
      check_frame (progress, &frame);
  }

  g_assert_true (gst_buffer_map (buffer, &map, GST_MAP_READ));
  const float *samples = (const float *) map.data;
  for (gsize i = 0; i < map.size / sizeof (float); i++) {
    float *expected = &progress->second[progress->samples++ % RATE];

    if (learning)
      *expected = samples[i];
    else if (progress->samples > RATE)
      assert_near (samples[i], *expected, 0.005);
  }
  gst_buffer_unmap (buffer, &map);
}

GST_START_TEST (test_long_stream)
{
  const gchar *hours = g_getenv ("SINEMODEL_HOURS");
  const guint64 seconds = hours ? llround (3600 * g_strtod (hours, NULL)) : 60;
  g_autoptr (Rig) rig =
      rig_new (chains[__i__].line, GST_AUDIO_FORMAT_F32, RATE, 1);
  Progress *progress = g_new0 (Progress, 1);
  float *tone = g_new0 (float, RATE);
  gsize settled = 0;

  gst_bus_set_flushing (rig->bus, TRUE);
  add_chirp (tone, RATE, RATE, 0, (Chirp){ FREQUENCY, 0.5 });
  memcpy (progress->second, tone, sizeof progress->second);
  for (guint64 second = 0; second < seconds; second++) {
    g_assert_cmpint (rig_push (rig, tone, RATE, RATE), ==, GST_FLOW_OK);
    for (guint i = 0; i < rig->buffers->len; i++)
      check_buffer (progress, rig->buffers->pdata[i],
          second < SETTLED && !chains[__i__].true_phase);
    rig_clear_output (rig);
    if (second == SETTLED)
      settled = count_allocated_bytes ();
  }
  g_assert_cmpuint (count_allocated_bytes (), <=, settled + 16384);

  rig_push_event (rig, gst_event_new_eos ());
  fail_unless_equals_uint64 (
      progress->samples + rig->bytes->len / sizeof (float),
      seconds * RATE * chains[__i__].stretch);
  g_free (progress);
  g_free (tone);
}
GST_END_TEST

static Suite *
long_stream_suite (void)
{
  Suite *suite = suite_create ("long-stream");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_set_timeout (tests, 0);
  tcase_add_loop_test (tests, test_long_stream, 0, G_N_ELEMENTS (chains));
  return suite;
}

GST_CHECK_MAIN (long_stream)
