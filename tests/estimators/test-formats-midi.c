/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The notes that the MIDI writer hears in a pitch curve. */
#include "support/files.h"

#define HOP 0.01
#define N_CHANNELS 16

typedef struct {
  int channel, number;
  double start, end;
} Note;

/* A MIDI note number with a fraction, or a negative one for a rest. */
typedef double (*Curve) (double time, guint voice);

static GBytes *
write_curve (Curve curve, guint n_voices, double seconds)
{
  g_autoptr (GPtrArray) frames = g_ptr_array_new_with_free_func (g_free);
  SmPitch pitches[2 * N_CHANNELS];

  for (int k = 0; k < lround (seconds / HOP); k++) {
    SmFrame frame = { SM_FRAME_PITCH, SM_DOWNMIX, .time = k * HOP,
      .pitches = pitches };

    for (guint v = 0; v < n_voices; v++) {
      const double pitch = curve (frame.time + 1e-9, v);
      if (pitch >= 0)
        pitches[frame.n_pitches++] =
            (SmPitch){ v, 440 * exp2 ((pitch - 69) / 12) };
    }
    g_ptr_array_add (frames, copy_frame (&frame));
  }
  return write_file (SM_FORMAT_MIDI, &(SmStreamInfo){ 0 }, frames, seconds);
}

static guint
read_variable (const guint8 **p)
{
  guint value = 0;

  do
    value = value << 7 | (**p & 0x7f);
  while (*(*p)++ & 0x80);
  return value;
}

/* Returns the notes in the order that they end, and checks on the way that note
 * and bend together follow the curve to a tenth of a cent, within the bend's
 * range. */
static GArray *
hear_notes (Curve curve, guint n_voices, double seconds)
{
  g_autoptr (GBytes) bytes = write_curve (curve, n_voices, seconds);
  gsize size;
  const guint8 *file = g_bytes_get_data (bytes, &size);
  GArray *notes = g_array_new (FALSE, FALSE, sizeof (Note));
  Note playing[N_CHANNELS] = { 0 };
  double bends[N_CHANNELS] = { 0 }, time = 0;

  for (const guint8 *p = file + 22; p < file + size;) {
    time += read_variable (&p) / 1000.0;

    const int status = p[0] >> 4, c = p[0] & 15;
    if (status == 0x9)
      playing[c] = (Note){ c, p[1], time };
    else if (status == 0xe)
      bends[c] = (p[1] + 128 * p[2] - 8192) / 4096.0;
    if (status == 0x8) {
      playing[c].end = time;
      g_array_append_val (notes, playing[c]);
    } else if ((status == 0x9 || status == 0xe) && playing[c].number > 0 &&
        playing[c].end == 0) {
      const double off = curve (time + 1e-9, c - (c > 9)) - playing[c].number;
      assert_near (bends[c], CLAMP (off, -2, 2), 0.001);
    }
    p += 3 + (status == 0xf ? p[2] : 0);
  }
  assert_near (time, seconds, 1e-9);
  return notes;
}

static const int tune[] = { 60, 61, 62, 64, 63, 72, -1, 72, 71, 48 };

/* Eight notes a second, a little sharp. */
static double
fast_tune (double time, guint voice)
{
  return tune[(int) (time / 0.12)] + 0.2;
}

static double
vibrato (double time, double depth)
{
  return depth * sin (2 * G_PI * 5.5 * time);
}

/* Each note glides in over 40 ms. */
static double
sung_tune (double time, guint voice)
{
  const int i = (int) (time / 0.5);
  const double from = i > 0 && tune[i - 1] >= 0 ? tune[i - 1] : tune[i] - 1;
  const double share = MIN ((time - 0.5 * i) / 0.04, 1);

  return tune[i] < 0 ? -1
                     : from + share * (tune[i] - from) + vibrato (time, 0.35);
}

static void
check_tune (Curve curve, double length, double tolerance)
{
  const guint n_steps = G_N_ELEMENTS (tune);
  g_autoptr (GArray) notes = hear_notes (curve, 1, n_steps * length);
  guint n = 0;

  g_assert_cmpuint (notes->len, ==, G_N_ELEMENTS (tune) - 1);
  for (guint i = 0; i < G_N_ELEMENTS (tune); i++) {
    if (tune[i] < 0)
      continue;

    const Note *note = &g_array_index (notes, Note, n++);
    g_assert_cmpint (note->number, ==, tune[i]);
    assert_near (note->start, i * length, tolerance);
    assert_near (note->end, (i + 1) * length, tolerance);
  }
}

static void
test_tunes (void)
{
  check_tune (fast_tune, 0.12, 1e-6);
  check_tune (sung_tune, 0.5, 0.1);
}

static double
wide_vibrato (double time, guint voice)
{
  return 65.2 + vibrato (time + 0.02 * voice, 0.2 + 0.1 * voice);
}

static void
test_vibrato_is_one_note (void)
{
  g_autoptr (GArray) notes = hear_notes (wide_vibrato, 9, 2);

  g_assert_cmpuint (notes->len, ==, 9);
  for (guint i = 0; i < notes->len; i++)
    g_assert_cmpint (g_array_index (notes, Note, i).number, ==, 65);
}

static double
slow_vibrato (double time, guint voice)
{
  return 65 + 0.75 * sin (2 * G_PI * (4.5 * time + voice / 8.0));
}

static void
test_slow_vibrato_is_one_note (void)
{
  g_autoptr (GArray) notes = hear_notes (slow_vibrato, 8, 2);

  g_assert_cmpuint (notes->len, ==, 8);
}

/* A scoop of 1.5 semitones, and later a glide of five that takes 200 ms. */
static double
sliding_tune (double time, guint voice)
{
  return 60 - 1.5 * exp (-time / 0.04) + 5 * CLAMP ((time - 0.6) / 0.2, 0, 1);
}

static void
test_slides_make_no_notes (void)
{
  g_autoptr (GArray) notes = hear_notes (sliding_tune, 1, 1.4);

  g_assert_cmpuint (notes->len, ==, 2);
  g_assert_cmpint (g_array_index (notes, Note, 0).number, ==, 60);
  g_assert_cmpint (g_array_index (notes, Note, 1).number, ==, 65);
}

static double
cluster (double time, guint voice)
{
  return 40 + voice;
}

static void
test_a_channel_a_voice (void)
{
  g_autoptr (GArray) notes = hear_notes (cluster, 17, 0.5);

  /* Channel 10, counted from 1, is for drums. */
  g_assert_cmpuint (notes->len, ==, 15);
  for (int i = 0; i < 15; i++) {
    g_assert_cmpint (g_array_index (notes, Note, i).channel, ==, i + (i >= 9));
    g_assert_cmpint (g_array_index (notes, Note, i).number, ==, 40 + i);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/midi/tunes", test_tunes);
  g_test_add_func ("/midi/vibrato-is-one-note", test_vibrato_is_one_note);
  g_test_add_func (
      "/midi/slow-vibrato-is-one-note", test_slow_vibrato_is_one_note);
  g_test_add_func ("/midi/slides-make-no-notes", test_slides_make_no_notes);
  g_test_add_func ("/midi/a-channel-a-voice", test_a_channel_a_voice);
  return g_test_run ();
}
