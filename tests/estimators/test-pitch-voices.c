/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Several voices: how many sound, and which is which. */
#include "support/singers.h"

#define RATE 16000

static GPtrArray *
track_notes (const Note *notes, gsize count, SmPitchConfig config)
{
  g_autofree Take *take = take_new (RATE, notes[count - 1].end);

  for (gsize i = 0; i < count; i++)
    take_add_note (take, notes[i]);
  take_add_noise (take, 3e-4, 1);
  return take_track (take, config);
}

static guint64
voice_at (const GPtrArray *frames, const Note *note, double time)
{
  double truth = note_get_frequency (note, time);
  const SmPitch *pitch =
      nearest_pitch (frames->pdata[lround (100 * time)], truth);

  g_assert_nonnull (pitch);
  g_assert_cmpfloat (cents_between (pitch->frequency, truth), <, 50);
  return pitch->voice;
}

static void
assert_one_voice (const GPtrArray *frames, const Note *note, guint64 voice)
{
  for (int i = (int) (100 * note->start) + 8; i < 100 * note->end - 8; i++)
    g_assert_cmpuint (voice_at (frames, note, 0.01 * i), ==, voice);
}

static void
test_finds_how_many_sound (void)
{
  const Note notes[] = { { 0.2, 4, 130.8, 0, 20, .harmonics = 12 },
    { 1, 4, 329.6, 0, 20, .harmonics = 10 },
    { 2, 4, 233.1, 0, 20, .harmonics = 10 },
    { 3, 4, 587.3, 0, 20, .harmonics = 6 } };
  g_autoptr (GPtrArray) frames = track_notes (notes, 4, pitch_config (6));

  g_assert_cmpfloat (mean_voices (frames, 0, 0.12), ==, 0);
  for (int i = 0; i < 4; i++) {
    assert_near (mean_voices (frames, i + 0.3, i + 0.9), i + 1, 0.05);
    assert_one_voice (frames, &notes[i], i);
  }
}

static void
test_steady_tones_within_a_cent (void)
{
  for (int step = 0; step <= 12; step++) {
    Note note = { 0.1, 1, 50 * pow (24, step / 12.0),
      .harmonics = step % 3 ? 10 : 1 };
    g_autoptr (GPtrArray) frames = track_notes (&note, 1, pitch_config (4));

    g_test_message ("%g Hz", note.frequency);
    g_assert_cmpfloat (worst_error (frames, &note, 0.15), <, 1);
    g_assert_cmpfloat (mean_voices (frames, 0.25, 0.85), ==, 1);
  }
}

static void
test_a_steady_triad_within_three_cents (void)
{
  const Note notes[] = { { 0.1, 1, 220, .harmonics = 8 },
    { 0.1, 1, 277.18, .harmonics = 8 }, { 0.1, 1, 329.63, .harmonics = 8 } };
  g_autoptr (GPtrArray) frames = track_notes (notes, 3, pitch_config (4));

  g_assert_cmpfloat (mean_voices (frames, 0.25, 0.85), ==, 3);
  for (int i = 0; i < 3; i++)
    g_assert_cmpfloat (worst_error (frames, &notes[i], 0.15), <, 3);
}

/* The low E has no fundamental, so only harmonics past the range can show it.
 */
static void
test_a_guitar_chord_within_limits (void)
{
  const Note notes[] = { { 0.1, 1.5, 82.41, 0, 0, 6, 15, 100 },
    { 0.12, 1.5, 103.83, 0, 0, 6, 15 }, { 0.14, 1.5, 146.83, 0, 0, 6, 15 } };
  SmPitchConfig config = pitch_config (3);

  config.analysis.min_frequency = 75;
  config.analysis.max_frequency = 155;

  g_autoptr (GPtrArray) frames = track_notes (notes, 3, config);
  for (int i = 0; i < 3; i++)
    g_assert_cmpfloat (worst_error (frames, &notes[i], 0.15), <, 20);

  config.voices = 2;
  g_autoptr (GPtrArray) fewer = track_notes (notes, 3, config);
  g_assert_cmpfloat (mean_voices (fewer, 0.3, 1.3), ==, 2);
}

/* The octave shares all its harmonics with the bass, but the attack is its own.
 */
static void
test_a_note_struck_on_an_overtone (void)
{
  const Note notes[] = { { 0.1, 2, 130.81, .decay = 8, .harmonics = 12 },
    { 0.8, 2, 261.9, .decay = 8, .harmonics = 8 } };
  g_autoptr (GPtrArray) frames = track_notes (notes, 2, pitch_config (4));
  float strengths[2] = { 0 };

  g_assert_cmpfloat (mean_voices (frames, 0.2, 0.7), ==, 1);
  for (int i = 0; i < 2; i++) {
    assert_one_voice (frames, &notes[i], voice_at (frames, &notes[i], 1));
    for (int k = 80; k < 85; k++)
      strengths[i] = MAX (strengths[i],
          nearest_pitch (frames->pdata[k], notes[i].frequency)->onset_strength);
  }
  g_assert_cmpfloat (strengths[1], >, 3 * strengths[0]);
}

static void
test_ids_last_through_rests (void)
{
  const Note notes[] = { { 0.1, 1, 440, 0, 60, .harmonics = 8 },
    { 0.1, 1.5, 165, 0, 60, .harmonics = 12 },
    { 2, 2.6, 185, 0, 60, .harmonics = 12 },
    { 3, 3.6, 494, 0, 60, .harmonics = 8 },
    { 3.3, 4.2, 147, 0, 60, .harmonics = 12 },
    { 3.6, 4.2, 392, 0, 60, .harmonics = 8 } };
  g_autoptr (GPtrArray) frames =
      track_notes (notes, G_N_ELEMENTS (notes), pitch_config (4));
  guint64 high = voice_at (frames, &notes[0], 0.5);

  g_assert_cmpuint (high, <, 2);
  for (gsize i = 0; i < G_N_ELEMENTS (notes); i++)
    assert_one_voice (
        frames, &notes[i], notes[i].frequency > 300 ? high : 1 - high);
}

static void
test_ids_last_through_crossings (void)
{
  const double cases[][2] = { { 1, 0 }, { 2, 0 }, { 4, 0 }, { 1.5, 25 },
    { 3, 25 } };

  for (gsize i = 0; i < G_N_ELEMENTS (cases); i++) {
    double length = cases[i][0], vibrato = cases[i][1];
    const Note notes[] = { { 0, length, 200, 150 / length, vibrato,
                               .harmonics = 10 },
      { 0, length, 340, -130 / length, vibrato, .harmonics = 10 } };
    g_autoptr (GPtrArray) frames = track_notes (notes, 2, pitch_config (2));

    g_test_message ("%g s, vibrato %g", length, vibrato);
    for (int v = 0; v < 2; v++)
      g_assert_cmpuint (voice_at (frames, &notes[v], 0.15), ==,
          voice_at (frames, &notes[v], length - 0.15));
  }
}

static void
test_the_sieve_counts_voices (void)
{
  const Note notes[] = { { 0, 1, 247, 0, 20, .harmonics = 6 },
    { 0.5, 1, 415, 0, 20, .harmonics = 6 } };
  SmPitchConfig config = pitch_config (3);

  config.method = SM_PITCH_SIEVE;
  config.analysis.min_frequency = 180;
  config.analysis.max_frequency = 600;

  g_autoptr (GPtrArray) frames = track_notes (notes, 2, config);
  g_assert_cmpfloat (mean_voices (frames, 0.05, 0.45), ==, 1);
  g_assert_cmpfloat (mean_voices (frames, 0.55, 0.95), ==, 2);
  for (int i = 0; i < 2; i++)
    assert_one_voice (frames, &notes[i], voice_at (frames, &notes[i], 0.8));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func (
      "/pitch-voices/finds-how-many-sound", test_finds_how_many_sound);
  g_test_add_func ("/pitch-voices/steady-tones-within-a-cent",
      test_steady_tones_within_a_cent);
  g_test_add_func ("/pitch-voices/a-steady-triad-within-three-cents",
      test_a_steady_triad_within_three_cents);
  g_test_add_func ("/pitch-voices/a-guitar-chord-within-limits",
      test_a_guitar_chord_within_limits);
  g_test_add_func ("/pitch-voices/a-note-struck-on-an-overtone",
      test_a_note_struck_on_an_overtone);
  g_test_add_func (
      "/pitch-voices/ids-last-through-rests", test_ids_last_through_rests);
  g_test_add_func ("/pitch-voices/ids-last-through-crossings",
      test_ids_last_through_crossings);
  g_test_add_func (
      "/pitch-voices/the-sieve-counts-voices", test_the_sieve_counts_voices);
  return g_test_run ();
}
