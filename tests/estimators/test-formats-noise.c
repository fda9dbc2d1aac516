/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Noise in jsonl and SDIF files. */
#include <string.h>

#include "support/files.h"

#define RATE 8000
#define HOP 0.01
#define N_INSTANTS 6
#define HEADER "{\"format\":\"sinemodel\",\"version\":1,\"hop\":0.01}\n"

static const SmFormat formats[] = { SM_FORMAT_JSONL, SM_FORMAT_SDIF };
static const SmStreamInfo stream = { RATE, 2, { HOP } };

/* All values fit in 32 bits, but for the second channel's track. From frame to
 * frame the bands change in number and in their edges, the levels are whole or
 * not, and there is a partial or none. */
static GPtrArray *
make_frames (void)
{
  GPtrArray *frames = g_ptr_array_new_with_free_func (g_free);

  for (int k = 0; k < 2 * N_INSTANTS; k++) {
    const int instant = k / 2;
    const SmPathPoint point = { 0.00390625, 441, 0.25, 1 };
    const SmPartial partial = { k % 2 ? (1 << 24) + 1 : 7, 440.5, 0.25, -1.5, 3,
      -6, 0, 1 };
    SmNoiseBand bands[6];

    for (int b = 0; b < 6; b++)
      bands[b] = (SmNoiseBand){ 100.f * (float) b,
        100.f * (float) b + (k < 7 ? 100.f : 50.f),
        (float) (-128 + 20 * b) + (k == 5 ? 0.25f : 0) };
    g_ptr_array_add (frames,
        copy_frame (&(SmFrame){ SM_FRAME_PARTIALS, k % 2, .time = instant * HOP,
            .n_partials = instant != 1, .partials = &partial,
            .n_points = instant != 1, .points = &point,
            .n_bands = instant == 4 ? 0 : 6 - (k == 11), .bands = bands }));
  }
  return frames;
}

static void
test_round_trip (void)
{
  g_autoptr (GPtrArray) frames = make_frames ();

  for (guint i = 0; i < G_N_ELEMENTS (formats); i++) {
    g_autoptr (GBytes) bytes =
        write_file (formats[i], &stream, frames, N_INSTANTS * HOP);
    g_autoptr (File) file = read_file_bytes (bytes);

    g_assert_no_error (file->error);
    g_assert_null (file->info->cut);
    assert_same_frames (frames, file->frames[SM_FRAME_PARTIALS]);
  }
}

/* The frames before a cut have all their noise. */
static void
test_cut (void)
{
  g_autoptr (GPtrArray) frames = make_frames ();

  for (guint i = 0; i < G_N_ELEMENTS (formats); i++) {
    g_autoptr (GBytes) bytes =
        write_file (formats[i], &stream, frames, N_INSTANTS * HOP);
    const gsize whole = g_bytes_get_size (bytes);

    for (gsize size = whole / 2; size < whole; size += 13) {
      g_autoptr (File) file = read_file (g_bytes_get_data (bytes, NULL), size);

      g_assert_no_error (file->error);
      for (guint k = 0; k < file->frames[SM_FRAME_PARTIALS]->len; k++) {
        const SmFrame *read = file_get_frame (file, SM_FRAME_PARTIALS, k);
        const SmFrame *wanted = frames->pdata[k];

        /* A channel that was cut off gets an empty frame. */
        if (read->n_partials + read->n_bands > 0)
          g_assert_cmpuint (read->n_bands, ==, wanted->n_bands);
      }
    }
  }
}

/* Noise alone, which rests from 0.5 to 1 s. */
static void
test_play_and_seek (void)
{
  g_autoptr (GString) text = g_string_new (HEADER);
  gsize n;

  for (int k = 0; k < 150; k += k == 49 ? 51 : 1)
    g_string_append_printf (text,
        "{\"noise\":[{\"level\":-20,\"low\":1000,\"high\":3000}],\"time\":%de-"
        "2}\n",
        k);

  g_autoptr (File) file = read_file_text (text->str);
  g_autofree float *played = play_file (file, RATE, &n);
  g_assert_cmpuint (n, ==, 12000);
  assert_near (rms (played, 3900), 0.1, 0.005);
  g_assert_cmpfloat (rms (played + 4100, 3800), <, 1e-3);
  assert_near (rms (played + 8000, 4000), 0.1, 0.005);

  g_autoptr (SmPlayer) player = sm_player_new (file->reader, 2 * RATE, NULL);
  sm_player_seek (player, 17777);
  g_assert_true (sm_player_pull (player, played, 160, NULL));
  assert_near (rms (played, 160), 0.1, 0.025);
}

static void
test_refusals (void)
{
  static const struct {
    const char *band;
    SmError code;
    const char *words;
  } cases[] = {
    { "\"low\":0,\"high\":100", SM_ERROR_FORMAT, "a low, high and level" },
    { "\"low\":200,\"high\":100,\"level\":-9", SM_ERROR_FORMAT,
        "from 200 to 100 Hz" },
    { "\"low\":0,\"high\":2e6,\"level\":-9", SM_ERROR_LIMIT, "frequency" },
    { "\"low\":0,\"high\":100,\"level\":127", SM_ERROR_LIMIT,
        "level of noise" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autofree char *text = g_strdup_printf (
        HEADER "{\"time\":0,\"noise\":[{%s}]}\n", cases[i].band);
    g_autoptr (File) file = read_file_text (text);

    assert_refused (file, cases[i].code, cases[i].words);
  }

  g_autoptr (GString) many = g_string_new (HEADER "{\"time\":0,\"noise\":[");
  for (int b = 0; b <= 4096; b++)
    g_string_append_printf (
        many, "%s{\"low\":%d,\"high\":5e3,\"level\":0}", b ? "," : "", b);
  g_autoptr (File) file = read_file_text (g_string_append (many, "]}\n")->str);
  assert_refused (file, SM_ERROR_LIMIT, "4096 bands");
}

static void
test_levels_without_bands (void)
{
  g_autoptr (GPtrArray) frames = make_frames ();
  gsize size;
  g_autofree char *data = g_bytes_unref_to_data (
      write_file (SM_FORMAT_SDIF, &stream, frames, 0), &size);

  for (gsize i = 0; i + 4 <= size; i += 8) {
    if (memcmp (data + i, "1BND", 4) == 0)
      data[i] = 'X';
  }

  g_autoptr (File) file = read_file (data, size);
  assert_refused (
      file, SM_ERROR_FORMAT, "6 levels, but the last 1BND matrix has 0");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/noise-files/round-trip", test_round_trip);
  g_test_add_func ("/noise-files/cut", test_cut);
  g_test_add_func ("/noise-files/play-and-seek", test_play_and_seek);
  g_test_add_func ("/noise-files/refusals", test_refusals);
  g_test_add_func (
      "/noise-files/levels-without-bands", test_levels_without_bands);
  return g_test_run ();
}
