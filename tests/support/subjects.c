/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/subjects.h"

const Subject subjects[N_SUBJECTS] = {
  { "sinepartials max-partials=12", TRUE, SM_FRAME_PARTIALS, 5 },
  { "sinepitch", TRUE, SM_FRAME_PITCH, 10 },
  { "sinepartials method=reassign max-partials=12 noise=true", TRUE,
      SM_FRAME_PARTIALS, 5 },
  { "sinepartials max-partials=12 ! sinesynth" },
  { "sineenhance" },
  { "sineseparate name=s s.residual ! fakesink async=false s.src_0 ! "
    "identity" },
};

Rig *
subject_rig_new (const gchar *line)
{
  return rig_new (line, GST_AUDIO_FORMAT_F32, SUBJECT_RATE, 1);
}

float *
make_sound (gsize n, gint rate, gint channels)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autofree float *mono = g_new0 (float, n);
  float *samples = g_new (float, (n * channels));

  add_voice (mono, n, rate, SUBJECT_F0, 0.3, 6, 20);
  add_noise (mono, n, 0.002, random);
  for (gsize i = 0; i < n; i++)
    for (gint c = 0; c < channels; c++)
      samples[i * channels + c] = mono[i] * 4 / (float) (4 + c);
  return samples;
}

static GstClockTime
get_time (const Rig *rig, GstClockTime start, gsize position)
{
  return start + GST_FRAMES_TO_CLOCK_TIME (position, rig->info.rate);
}

/* Frames are due at the positions from `*centre` up to `end`. */
static void
check_frames (const Subject *subject, const Rig *rig, GstBuffer *buffer,
    GstClockTime start, gsize *centre, gsize end)
{
  const gsize hop = lround (subject->hop_ms * rig->info.rate / 1000);
  GstSineMetaIter iter;
  GstSineFrame frame;

  fail_unless (gst_sine_meta_iter_init (&iter, buffer, subject->kind));
  fail_unless_equals_int (iter.info.rate, rig->info.rate);
  assert_near (iter.info.hop * rig->info.rate, hop, 1e-9);
  for (; *centre < end; *centre += hop) {
    fail_unless (gst_sine_meta_iter_next (&iter, &frame));
    fail_unless_equals_uint64 (frame.timestamp, get_time (rig, start, *centre));
  }
  fail_if (gst_sine_meta_iter_next (&iter, &frame));
}

void
check_run (const Subject *subject, const Rig *rig, GstClockTime start, gsize n)
{
  gsize position = 0, centre = 0;

  for (guint i = 0; i < rig->buffers->len; i++) {
    GstBuffer *buffer = rig->buffers->pdata[i];

    assert_near (GST_BUFFER_PTS (buffer), get_time (rig, start, position), 2);
    position += gst_buffer_get_size (buffer) / rig->info.bpf;
    assert_near (GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer),
        get_time (rig, start, position), 2);
    fail_if (i > 0 && GST_BUFFER_IS_DISCONT (buffer));
    if (subject->analyses)
      check_frames (subject, rig, buffer, start, &centre, position);
  }
  fail_unless_equals_uint64 (position, n);
}

/* As MAX(), but a NaN wins. */
static void
widen (gdouble *widest, gdouble a, gdouble b, gdouble scale)
{
  gdouble difference = fabs (a - b) / MAX (scale, 1);

  if (isnan (difference) || difference > *widest)
    *widest = isnan (difference) ? INFINITY : difference;
}

static gdouble
compare_frames (const SmFrame *a, const SmFrame *b)
{
  gdouble widest = 0;

  if (a->n_partials != b->n_partials || a->n_pitches != b->n_pitches ||
      a->n_bands != b->n_bands || a->channel != b->channel)
    return INFINITY;
  for (guint i = 0; i < a->n_partials; i++) {
    const SmPartial *p = &a->partials[i], *q = &b->partials[i];

    widen (&widest, p->frequency, q->frequency, p->frequency);
    widen (&widest, p->amplitude * cos (p->phase),
        q->amplitude * cos (q->phase), 1);
  }
  for (guint i = 0; i < a->n_bands; i++)
    widen (&widest, pow (10, a->bands[i].level / 20),
        pow (10, b->bands[i].level / 20), 1);
  for (guint i = 0; i < a->n_pitches; i++) {
    const SmPitch *p = &a->pitches[i], *q = &b->pitches[i];

    widen (&widest, p->frequency, q->frequency, p->frequency);
    widen (&widest, p->confidence, q->confidence, 1);
  }
  return widest;
}

gdouble
measure_difference (const Rig *a, const Rig *b)
{
  gdouble widest = 0;

  if (a->bytes->len != b->bytes->len)
    return INFINITY;
  if (GST_AUDIO_INFO_FORMAT (&a->info) == GST_AUDIO_FORMAT_F32) {
    const float *x = rig_get_floats (a, NULL), *y = rig_get_floats (b, NULL);

    for (gsize i = 0; i < a->bytes->len / sizeof (float); i++)
      widen (&widest, x[i], y[i], 1);
  }
  for (guint kind = 0; kind < G_N_ELEMENTS (a->frames); kind++) {
    const GPtrArray *x = a->frames[kind], *y = b->frames[kind];

    if (x->len != y->len)
      return INFINITY;
    for (guint i = 0; i < x->len; i++)
      widen (&widest, compare_frames (x->pdata[i], y->pdata[i]), 0, 1);
  }
  return widest;
}

void
check_as_if_fresh (
    const Subject *subject, const Rig *rig, const float *samples, gsize n)
{
  g_autoptr (Rig) fresh = rig_new (subject->line,
      GST_AUDIO_INFO_FORMAT (&rig->info), rig->info.rate, rig->info.channels);

  rig_run (fresh, samples, n, n);
  /* An oscillator's rounding depends on where its blocks begin. */
  assert_near (
      measure_difference (rig, fresh), 0, subject->analyses ? 0 : 1e-5);
}

static gboolean
is_frame_finite (const SmFrame *frame)
{
  gdouble sum = 0;

  for (guint i = 0; i < frame->n_partials; i++) {
    const SmPartial *p = &frame->partials[i];
    sum += p->frequency + p->amplitude + p->phase + p->frequency_slope +
        p->amplitude_slope;
  }
  for (guint i = 0; i < frame->n_points; i++) {
    const SmPathPoint *p = &frame->points[i];
    sum += p->offset + p->frequency + p->amplitude + p->phase;
  }
  for (guint i = 0; i < frame->n_bands; i++)
    sum += frame->bands[i].level;
  for (guint i = 0; i < frame->n_pitches; i++) {
    const SmPitch *p = &frame->pitches[i];
    sum += p->frequency + p->slope + p->confidence + p->harmonicity + p->cents;
  }
  return isfinite (sum);
}

gboolean
is_output_finite (const Rig *rig, gboolean with_samples)
{
  for (guint kind = 0; kind < G_N_ELEMENTS (rig->frames); kind++)
    for (guint i = 0; i < rig->frames[kind]->len; i++)
      if (!is_frame_finite (rig->frames[kind]->pdata[i]))
        return FALSE;
  return !with_samples || rig->bytes->len == 0 ||
      isfinite (
          rms (rig_get_floats (rig, NULL), rig->bytes->len / sizeof (float)));
}

gdouble
get_main_frequency (const SmFrame *frame)
{
  gdouble frequency = frame->n_pitches ? frame->pitches[0].frequency : 0;
  gdouble amplitude = 0;

  for (guint i = 0; i < frame->n_partials; i++) {
    if (frame->partials[i].amplitude > amplitude) {
      amplitude = frame->partials[i].amplitude;
      frequency = frame->partials[i].frequency;
    }
  }
  return frequency;
}

Suite *
make_suite (const gchar *name, TCase **tcase)
{
  Suite *suite = suite_create (name);

  *tcase = tcase_create ("general");
  suite_add_tcase (suite, *tcase);
  return suite;
}
