/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The files that past releases wrote open whole. The values here are those in
 * the text of the jsonl files, and the other formats must agree with them. */
#include "support/files.h"

#define N_INSTANTS 3
#define N_CHANNELS 2

static File *
open_from (const char *release, const char *name, SmFormat format)
{
  g_autofree char *path =
      g_test_build_filename (G_TEST_DIST, "released", release, name, NULL);
  g_autofree char *data = NULL;
  gsize size;

  g_assert_true (g_file_get_contents (path, &data, &size, NULL));

  File *file = read_file (data, size);
  g_assert_no_error (file->error);
  g_assert_null (file->info->cut);
  g_assert_cmpint (file->info->format, ==, format);
  return file;
}

static File *
open_released (const char *name, SmFormat format)
{
  return open_from ("0.1.0", name, format);
}

static void
check_stream (const File *file)
{
  const SmStreamInfo *stream = &file->info->stream;
  const char *const tags[] = { "title", "Tv\u00e5 toner", NULL };

  g_assert_cmpint (stream->rate, ==, 8000);
  g_assert_cmpint (stream->channels, ==, N_CHANNELS);
  g_assert_cmpfloat (stream->hop[SM_FRAME_PARTIALS], ==, 0.1);
  g_assert_cmpfloat (stream->hop[SM_FRAME_PITCH], ==, 0.1);
  g_assert_true (g_strv_equal (stream->tags, tags));
  g_assert_cmpfloat (file->info->duration, ==, 0.25);
}

static void
test_jsonl (void)
{
  const SmPartial partial = { 1, 659.9999400296575, 0.25000014901161194,
    -1.5707981586456299, 0.0022192205604041086, 0.0004943380203839908 };
  const SmPitch pitch = { 0, 660.0000610351563, 0.000043547068344196305,
    0.9758729934692383, -0.18188199400901794, 1.9551609655934499, 76 };
  const guint n_frames = N_INSTANTS * N_CHANNELS;
  g_autoptr (File) file = open_released ("tone.jsonl", SM_FORMAT_JSONL);

  check_stream (file);
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    g_assert_cmpuint (file->frames[kind]->len, ==, n_frames);
    for (guint i = 0; i < n_frames; i++) {
      const SmFrame *frame = file_get_frame (file, kind, i);
      const guint instant = i / N_CHANNELS;

      g_assert_cmpfloat (frame->time, ==, instant / 10.0);
      g_assert_cmpint (frame->channel, ==, i % N_CHANNELS);
      g_assert_cmpuint (frame->n_partials + frame->n_pitches, ==, 1);
    }
  }
  g_assert_cmpmem (
      file_get_frame (file, SM_FRAME_PARTIALS, n_frames - 1)->partials,
      sizeof partial, &partial, sizeof partial);
  g_assert_cmpmem (file_get_frame (file, SM_FRAME_PITCH, n_frames - 1)->pitches,
      sizeof pitch, &pitch, sizeof pitch);
}

static void
test_sdif_and_csv (void)
{
  g_autoptr (File) jsonl = open_released ("tone.jsonl", SM_FORMAT_JSONL);
  g_autoptr (File) sdif = open_released ("tone.sdif", SM_FORMAT_SDIF);
  g_autoptr (File) partials =
      open_released ("tone.partials.csv", SM_FORMAT_PARTIALS_CSV);
  g_autoptr (File) pitch =
      open_released ("tone.pitch.csv", SM_FORMAT_PITCH_CSV);

  check_stream (sdif);
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    const File *csv = kind == SM_FRAME_PITCH ? pitch : partials;

    assert_same_frames (sdif->frames[kind], jsonl->frames[kind]);
    assert_same_frames (csv->frames[kind], jsonl->frames[kind]);
  }
}

/* In these, the channels share a frame. */
static void
test_spear_and_mirex (void)
{
  g_autoptr (File) jsonl = open_released ("tone.jsonl", SM_FORMAT_JSONL);
  g_autoptr (File) spear = open_released ("tone.spear", SM_FORMAT_SPEAR);
  g_autoptr (File) mirex = open_released ("tone.f0", SM_FORMAT_MIREX);

  g_assert_cmpuint (spear->frames[SM_FRAME_PARTIALS]->len, ==, N_INSTANTS);
  g_assert_cmpuint (mirex->frames[SM_FRAME_PITCH]->len, ==, N_INSTANTS);
  for (guint i = 0; i < N_INSTANTS * N_CHANNELS; i++) {
    const guint instant = i / N_CHANNELS, c = i % N_CHANNELS;
    const SmFrame *wanted = file_get_frame (jsonl, SM_FRAME_PARTIALS, i);
    const SmFrame *read = file_get_frame (spear, SM_FRAME_PARTIALS, instant);

    g_assert_cmpfloat (read->time, ==, wanted->time);
    g_assert_cmpuint (read->n_partials, ==, N_CHANNELS);
    g_assert_cmpuint (read->partials[c].track, ==, c);
    g_assert_cmpfloat (
        read->partials[c].frequency, ==, wanted->partials->frequency);
    g_assert_cmpfloat (
        read->partials[c].amplitude, ==, wanted->partials->amplitude);

    wanted = file_get_frame (jsonl, SM_FRAME_PITCH, i);
    read = file_get_frame (mirex, SM_FRAME_PITCH, instant);
    g_assert_cmpfloat (read->time, ==, wanted->time);
    g_assert_cmpuint (read->n_pitches, ==, N_CHANNELS);
    g_assert_cmpfloat (
        read->pitches[c].frequency, ==, wanted->pitches->frequency);
  }
}

static void
test_pitchtier (void)
{
  g_autoptr (File) jsonl = open_released ("tone.jsonl", SM_FORMAT_JSONL);
  g_autoptr (File) tier = open_released ("tone.PitchTier", SM_FORMAT_PITCHTIER);

  g_assert_cmpfloat (tier->info->duration, ==, 0.25);
  g_assert_cmpuint (tier->frames[SM_FRAME_PITCH]->len, ==, N_INSTANTS);
  for (guint i = 0; i < N_INSTANTS; i++) {
    const SmFrame *left =
        file_get_frame (jsonl, SM_FRAME_PITCH, i * N_CHANNELS);
    const SmFrame *read = file_get_frame (tier, SM_FRAME_PITCH, i);

    g_assert_cmpfloat (read->time, ==, left->time);
    g_assert_cmpfloat (read->pitches->frequency, ==, left->pitches->frequency);
  }
}

static void
test_paths (void)
{
  const SmPathPoint last = { 0.005, 438.6463683719436, 0.5805094838142395,
    0.034253720940640164 };
  g_autoptr (File) jsonl = open_released ("paths.jsonl", SM_FORMAT_JSONL);
  g_autoptr (File) sdif = open_released ("paths.sdif", SM_FORMAT_SDIF);
  const SmFrame *frame = file_get_frame (jsonl, SM_FRAME_PARTIALS, 0);

  g_assert_cmpint (frame->channel, ==, SM_DOWNMIX);
  g_assert_cmpuint (frame->n_partials, ==, 2);
  g_assert_cmpuint (frame->n_points, ==, 30);
  g_assert_cmpuint (frame->partials[1].first_point, ==, 15);
  g_assert_cmpuint (frame->partials[1].n_points, ==, 15);
  g_assert_cmpmem (&frame->points[29], sizeof last, &last, sizeof last);
  assert_same_frames (
      sdif->frames[SM_FRAME_PARTIALS], jsonl->frames[SM_FRAME_PARTIALS]);
}

static void
test_noise (void)
{
  const SmNoiseBand last = { 3812.5f, 4000, -53 };
  g_autoptr (File) jsonl = open_from ("0.2.0", "noise.jsonl", SM_FORMAT_JSONL);
  g_autoptr (File) sdif = open_from ("0.2.0", "noise.sdif", SM_FORMAT_SDIF);

  g_assert_cmpmem (
      sm_frame_get_band (file_get_frame (jsonl, SM_FRAME_PARTIALS, 2), 60),
      sizeof last, &last, sizeof last);
  for (guint i = 0; i < N_INSTANTS; i++) {
    const SmFrame *a = file_get_frame (jsonl, SM_FRAME_PARTIALS, i);
    const SmFrame *b = file_get_frame (sdif, SM_FRAME_PARTIALS, i);

    g_assert_cmpuint (a->n_bands, ==, 61);
    g_assert_cmpmem (
        a->bands, a->n_bands * sizeof last, b->bands, b->n_bands * sizeof last);
    g_assert_cmpuint (b->n_partials, ==, 1);
    g_assert_cmpuint (b->partials->track, ==, a->partials->track);
    g_assert_cmpfloat (
        b->partials->frequency, ==, (float) a->partials->frequency);
    g_assert_cmpfloat (
        b->partials->amplitude_slope, ==, (float) a->partials->amplitude_slope);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/released/jsonl", test_jsonl);
  g_test_add_func ("/released/sdif-and-csv", test_sdif_and_csv);
  g_test_add_func ("/released/spear-and-mirex", test_spear_and_mirex);
  g_test_add_func ("/released/pitchtier", test_pitchtier);
  g_test_add_func ("/released/paths", test_paths);
  g_test_add_func ("/released/noise", test_noise);
  return g_test_run ();
}
