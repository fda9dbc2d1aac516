/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One voice: accuracy, voicing, and the faults that other trackers have had. */
#include "support/singers.h"

#define RATE 16000

static double
error_of_note (Note note, int rate, SmPitchConfig config)
{
  g_autofree Take *take = take_new (rate, note.end + 0.1);

  take_add_note (take, note);

  g_autoptr (GPtrArray) frames = take_track (take, config);
  double error = worst_error (frames, &note, 0.12);
  g_test_message ("%g Hz, %d harmonics, rate %d: %.3f cents", note.frequency,
      note.harmonics, rate, error);
  return error;
}

static void
test_steady_tones_within_a_cent (void)
{
  const int counts[] = { 1, 3, 10, 40 };

  for (int step = 0; step <= 40; step++) {
    for (gsize i = 0; i < G_N_ELEMENTS (counts); i++) {
      Note note = { 0.1 * (step % 2), 0.7, 50 * pow (24, step / 40.0),
        .harmonics = counts[i] };
      g_assert_cmpfloat (error_of_note (note, RATE, pitch_config (1)), <, 1);
    }
  }
}

static void
test_any_rate (void)
{
  const int rates[] = { 8000, 11025, 22050, 44100, 48000, 96000, 192000 };
  const double tones[] = { 60, 100, 441.7, 1187 };

  for (gsize r = 0; r < G_N_ELEMENTS (rates); r++) {
    for (gsize t = 0; t < G_N_ELEMENTS (tones); t++) {
      Note note = { 0, 0.5, tones[t], .harmonics = 12 };
      g_assert_cmpfloat (
          error_of_note (note, rates[r], pitch_config (1)), <, 1);
    }
  }
}

static void
test_any_gain (void)
{
  const float gains[] = { 1e-6f, 1e-3f, 1e4f };
  Note note = { 0.1, 0.6, 147, .harmonics = 8 };

  for (gsize g = 0; g < G_N_ELEMENTS (gains); g++) {
    g_autofree Take *take = take_new (RATE, 1);

    take_add_note (take, note);
    take_add_noise (take, 1e-4, 1);
    for (size_t i = 0; i < take->n; i++)
      take->samples[i] *= gains[g];

    g_autoptr (GPtrArray) frames = take_track (take, pitch_config (1));
    g_assert_cmpfloat (worst_error (frames, &note, 0.06), <, 1);
    g_assert_cmpfloat (mean_voices (frames, 0.64, 1), ==, 0);
  }
}

static void
test_any_instrument_with_the_range_set (void)
{
  const double ranges[][2] = { { 16, 200 }, { 27, 4200 }, { 500, 4200 },
    { 2000, 9000 } };

  for (gsize r = 0; r < G_N_ELEMENTS (ranges); r++) {
    SmPitchConfig config = pitch_config (1);
    double low = config.analysis.min_frequency = ranges[r][0];
    double high = config.analysis.max_frequency = ranges[r][1];

    for (int step = 0; step <= 7; step++) {
      Note note = { 0, 0.6, low * pow (high / low, step / 7.0),
        .harmonics = step % 2 ? 6 : 1 };
      g_assert_cmpfloat (error_of_note (note, 44100, config), <, 1);
    }
  }
}

static void
test_low_plucks (void)
{
  SmPitchConfig bass = pitch_config (1);
  Note pluck = { 0.1, 2, 82.41, .decay = 12, .harmonics = 20 };

  g_assert_cmpfloat (error_of_note (pluck, RATE, pitch_config (1)), <, 1);
  bass.analysis.min_frequency = 35;
  pluck.frequency = 41.2;
  g_assert_cmpfloat (error_of_note (pluck, RATE, bass), <, 1);
}

static void
test_a_pluck_is_followed_as_it_fades (void)
{
  for (int step = 0; step < 8; step++) {
    Note pluck = { 0.1, 4, 55 * pow (1.5, step), .decay = 12, .harmonics = 20 };
    g_assert_cmpfloat (error_of_note (pluck, 8000, pitch_config (1)), <, 1);
  }
}

static void
test_weak_or_absent_fundamental (void)
{
  for (int loss = 20; loss <= 200; loss *= 10) {
    Note low_e = { 0.1, 1.5, 82.41, .decay = 8, .harmonics = 10,
      .first_loss = loss };
    g_assert_cmpfloat (error_of_note (low_e, RATE, pitch_config (1)), <, 1);
  }
}

static void
test_high_vibrato (void)
{
  for (int hz = 800; hz < 1200; hz += 110) {
    Note note = { 0.1, 1, hz, .vibrato = 80, .harmonics = 5 };
    g_assert_cmpfloat (error_of_note (note, 44100, pitch_config (1)), <, 10);
  }
}

static void
test_a_held_note_is_not_background (void)
{
  for (int i = 0; i < 6; i++) {
    Note note = { 0.5 * (i % 2), 15, 55 * pow (1.5, i), .harmonics = 12 };
    g_autofree Take *take = take_new (8000, 15);

    take_add_note (take, note);
    take_add_noise (take, 1e-3, i);

    g_autoptr (GPtrArray) frames = take_track (take, pitch_config (1));
    g_assert_cmpfloat (worst_error (frames, &note, 0.1), <, 2);
  }
}

static void
test_hum_behind_a_voice (void)
{
  g_autofree Take *take = take_new (RATE, 6);
  Note note = { 0 };

  take_add_note (take, (Note){ 0, 6, 100, .harmonics = 10, .first_loss = 12 });
  take_add_noise (take, 3e-3, 1);
  for (int i = 0; i < 8; i++) {
    note = (Note){ 0.3 + 0.65 * i, 0.7 + 0.65 * i, 150 + 23 * (i % 4), 60, 30,
      .harmonics = 10 };
    take_add_note (take, note);
  }

  g_autoptr (GPtrArray) frames = take_track (take, pitch_config (1));
  g_assert_cmpfloat (worst_error (frames, &note, 0.04), <, 50);
  g_assert_cmpfloat (mean_voices (frames, note.end + 0.05, 5.9), ==, 0);
}

/* Broken chords, as loud as the singer, go on through the rests. */
static void
test_a_singer_over_a_backing (void)
{
  const double chord[] = { 110, 164.8, 220, 277.2, 329.6 };
  const Note sung[] = { { 0.5, 1.5, 247, 0, 50, .harmonics = 14 },
    { 1.7, 2.6, 294, 0, 50, .harmonics = 12 },
    { 3.8, 4.8, 185, 0, 50, .harmonics = 16 } };
  g_autofree Take *take = take_new (RATE, 5);

  for (int i = 0; i < 20; i++)
    take_add_note (take,
        (Note){ 0.25 * i, 0.25 * i + 1, chord[i % 5], .decay = 20,
            .harmonics = 8 });
  for (gsize i = 0; i < G_N_ELEMENTS (sung); i++)
    take_add_note (take, sung[i]);
  take_add_noise (take, 3e-3, 1);

  g_autoptr (GPtrArray) frames = take_track (take, pitch_config (1));
  for (gsize i = 0; i < G_N_ELEMENTS (sung); i++)
    g_assert_cmpfloat (worst_error (frames, &sung[i], 0.1), <, 50);
  g_assert_cmpfloat (mean_voices (frames, 2.7, 3.7), <, 0.1);
}

static void
test_a_soft_note_after_a_loud_one (void)
{
  const Note soft = { 2, 3.5, 294, 0, 15, .harmonics = 8, .first_loss = 10 };
  g_autofree Take *take = take_new (RATE, 3.5);

  take_add_note (take, (Note){ 0.2, 2, 220, 0, 15, .harmonics = 10 });
  for (size_t i = 0; i < take->n; i++)
    take->samples[i] *= 10;
  take_add_note (take, soft);
  take_add_band (take, 0, 3.5, 20, 70, 0.03);

  g_autoptr (GPtrArray) frames = take_track (take, pitch_config (1));
  g_assert_cmpfloat (worst_error (frames, &soft, 0.1), <, 10);
}

/* A steep band leaves nothing of a man's first three harmonics. */
static void
test_a_low_voice_on_the_telephone (void)
{
  const Note note = { 0.2, 0.6, 105, -50, .harmonics = 30 };
  g_autofree Take *take = take_new (8000, 0.8), *lost = take_new (8000, 0.8);
  Note lowest = note;

  lowest.harmonics = 3;
  take_add_note (take, note);
  take_add_note (lost, lowest);
  for (size_t i = 0; i < take->n; i++)
    take->samples[i] -= lost->samples[i];
  take_add_band (take, 0, 0.8, 300, 3400, 0.005);

  g_autoptr (GPtrArray) frames = take_track (take, pitch_config (1));
  g_assert_cmpfloat (worst_error (frames, &note, 0.03), <, 20);
}

static void
test_silence_is_unvoiced (gconstpointer method)
{
  g_autofree Take *take = take_new (RATE, 3);
  SmPitchConfig config = pitch_config (1);

  config.method = GPOINTER_TO_INT (method);
  take_add_noise (take, 1e-4, 1);
  memset (take->samples, 0, sizeof (float) * RATE);
  take_add_note (take, (Note){ 0, 0.5, 220, .harmonics = 5 });

  g_autoptr (GPtrArray) frames = take_track (take, config);
  g_assert_cmpfloat (mean_voices (frames, 0.03, 0.47), ==, 1);
  for (guint i = 54; i < frames->len; i++) {
    const SmFrame *frame = frames->pdata[i];

    g_assert_cmpuint (frame->n_pitches, ==, 1);
    g_assert_cmpfloat (frame->pitches[0].frequency, ==, 0);
    g_assert_cmpint (frame->pitches[0].note, ==, -1);
    g_assert_cmpfloat (frame->pitches[0].confidence, <, 0.5);
  }
}

static void
test_what_is_out_of_range_is_unvoiced (void)
{
  const double tones[] = { 0, 2000, 5000, 7700, 15500 };

  for (gsize t = 0; t < G_N_ELEMENTS (tones); t++) {
    g_autofree Take *take = take_new (44100, 0.6);

    add_chirp (take->samples, take->n, take->rate, 0, (Chirp){ tones[t], 0.5 });

    g_autoptr (GPtrArray) frames = take_track (take, pitch_config (1));
    g_test_message ("%g Hz", tones[t]);
    g_assert_cmpfloat (mean_voices (frames, 0, 0.6), ==, 0);
  }
}

static void
test_fricative_between_vowels (gconstpointer method)
{
  g_autofree Take *take = take_new (RATE, 0.8);
  SmPitchConfig config = pitch_config (1);

  config.method = GPOINTER_TO_INT (method);
  take_add_note (take, (Note){ 0, 0.3, 130, -30, .harmonics = 25 });
  take_add_band (take, 0.3, 0.45, 2500, 6000, 0.05);
  take_add_note (take, (Note){ 0.45, 0.8, 140, -60, .harmonics = 25 });

  g_autoptr (GPtrArray) frames = take_track (take, config);
  g_assert_cmpfloat (mean_voices (frames, 0.03, 0.28), ==, 1);
  g_assert_cmpfloat (mean_voices (frames, 0.325, 0.425), ==, 0);
  g_assert_cmpfloat (mean_voices (frames, 0.47, 0.77), ==, 1);
}

/* A millisecond's error in time would be 0.3 Hz. */
static void
test_time_is_the_centre_of_a_chirp (gconstpointer method)
{
  g_autofree Take *take = take_new (44100, 1);
  SmPitchConfig config = pitch_config (1);
  Note chirp = { 0, 1, 200, 300, .harmonics = 6 };

  config.method = GPOINTER_TO_INT (method);
  take_add_note (take, chirp);

  g_autoptr (GPtrArray) frames = take_track (take, config);
  for (guint i = 10; i < 90; i++) {
    const SmFrame *frame = frames->pdata[i];

    assert_near (frame->time, 0.01 * i, 1e-12);
    assert_near (frame->pitches[0].frequency,
        note_get_frequency (&chirp, frame->time), 0.15);
    assert_near (frame->pitches[0].slope, chirp.slope, 15);
  }
}

static void
test_edges_of_notes_do_not_chatter (void)
{
  const int n_notes = 10;
  g_autofree Take *take = take_new (RATE, 0.5 * n_notes + 0.3);
  int changes = 0;

  for (int i = 0; i < n_notes; i++)
    take_add_note (take,
        (Note){ 0.3 + 0.5 * i, 0.6 + 0.5 * i, 110 + 37 * i, 0, 30, 20, 10 });
  take_add_noise (take, 0.07, 1);

  g_autoptr (GPtrArray) frames = take_track (take, pitch_config (1));
  for (guint i = 1; i < frames->len; i++) {
    const SmFrame *last = frames->pdata[i - 1], *frame = frames->pdata[i];
    changes +=
        (last->pitches[0].frequency > 0) != (frame->pitches[0].frequency > 0);
  }
  g_assert_cmpint (changes, ==, 2 * n_notes);
}

static void
test_harmonicity_is_the_harmonics_share (void)
{
  g_autofree Take *take = take_new (8000, 2);
  double values[100];

  take_add_note (take, (Note){ 0, 2, 400, .harmonics = 4 });
  take_add_noise (take, rms (take->samples, take->n), 1);

  g_autoptr (GPtrArray) frames = take_track (take, pitch_config (1));
  for (int i = 0; i < 100; i++)
    values[i] = ((SmFrame *) frames->pdata[50 + i])->pitches[0].harmonicity;
  assert_near (median (values, 100), -3, 0.8);
}

static void
test_a_tuner_without_lookahead (void)
{
  SmPitchConfig config = pitch_config (1);

  config.analysis.lookahead_ms = 0;
  for (int step = 0; step < 12; step++) {
    Note note = { 0.1, 1, 55 * pow (1.3, step), .decay = 10, .harmonics = 8 };
    g_assert_cmpfloat (error_of_note (note, RATE, config), <, 1);
  }
}

static void
test_any_hop_and_window (void)
{
  const double settings[][2] = { { 0.5, 0 }, { 3.3, 60 }, { 25, 200 },
    { 170, 0 } };

  for (gsize i = 0; i < G_N_ELEMENTS (settings); i++) {
    SmPitchConfig config = pitch_config (1);

    config.analysis.hop_ms = settings[i][0];
    config.analysis.window_ms = settings[i][1];
    for (int hz = 52; hz < 1200; hz *= 4)
      g_assert_cmpfloat (
          error_of_note ((Note){ 0.1, 0.8, hz, .harmonics = 8 }, 22050, config),
          <, 1);
  }
}

static void
add_for_both_methods (const char *name, GTestDataFunc test)
{
  g_autofree char *harmonic = g_strconcat ("/pitch/harmonic/", name, NULL);
  g_autofree char *sieve = g_strconcat ("/pitch/sieve/", name, NULL);

  g_test_add_data_func (harmonic, GINT_TO_POINTER (SM_PITCH_HARMONIC), test);
  g_test_add_data_func (sieve, GINT_TO_POINTER (SM_PITCH_SIEVE), test);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func (
      "/pitch/steady-tones-within-a-cent", test_steady_tones_within_a_cent);
  g_test_add_func ("/pitch/any-rate", test_any_rate);
  g_test_add_func ("/pitch/any-gain", test_any_gain);
  g_test_add_func ("/pitch/any-instrument-with-the-range-set",
      test_any_instrument_with_the_range_set);
  g_test_add_func ("/pitch/low-plucks", test_low_plucks);
  g_test_add_func ("/pitch/fading-pluck", test_a_pluck_is_followed_as_it_fades);
  g_test_add_func (
      "/pitch/weak-or-absent-fundamental", test_weak_or_absent_fundamental);
  g_test_add_func ("/pitch/high-vibrato", test_high_vibrato);
  g_test_add_func ("/pitch/a-held-note-is-not-background",
      test_a_held_note_is_not_background);
  g_test_add_func ("/pitch/hum-behind-a-voice", test_hum_behind_a_voice);
  g_test_add_func (
      "/pitch/a-singer-over-a-backing", test_a_singer_over_a_backing);
  g_test_add_func (
      "/pitch/a-soft-note-after-a-loud-one", test_a_soft_note_after_a_loud_one);
  g_test_add_func (
      "/pitch/a-low-voice-on-the-telephone", test_a_low_voice_on_the_telephone);
  g_test_add_func ("/pitch/what-is-out-of-range-is-unvoiced",
      test_what_is_out_of_range_is_unvoiced);
  g_test_add_func ("/pitch/edges-of-notes-do-not-chatter",
      test_edges_of_notes_do_not_chatter);
  g_test_add_func ("/pitch/harmonicity-is-the-harmonics-share",
      test_harmonicity_is_the_harmonics_share);
  g_test_add_func (
      "/pitch/a-tuner-without-lookahead", test_a_tuner_without_lookahead);
  g_test_add_func ("/pitch/any-hop-and-window", test_any_hop_and_window);
  add_for_both_methods ("silence", test_silence_is_unvoiced);
  add_for_both_methods ("fricative", test_fricative_between_vowels);
  add_for_both_methods ("chirp", test_time_is_the_centre_of_a_chirp);
  return g_test_run ();
}
