/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which voice the separator gives each note to. */
#include "support/mixtures.h"

#define RATE 16000
#define CUT 1000

/* Even parts are bright, and odd ones mellow. */
static void
sing (Mixture *mixture, int part, double start, double end, double f0,
    double final_f0)
{
  add_tone (mixture->parts[part], NULL, RATE,
      (Tone){ start, end, f0, final_f0, .amplitude = 0.1,
          .rolloff = part % 2 ? 1.7 : 0.8, .vibrato = 0.01,
          .vibrato_hz = 5 + 0.4 * part });
}

static void
assert_parts_in_order (Mixture *mixture, SmSeparatorConfig config, double db)
{
  mixture_separate (mixture, &config, CUT);
  for (int v = 0; v < config.voices; v++)
    g_assert_cmpfloat (mixture_score (mixture, v, v), >, db);
}

/* As singers do, the chord's voices do not start at quite the same time. */
static void
test_chord_goes_high_to_low (void)
{
  g_autoptr (Mixture) chord = mixture_new ((size_t) 2 * RATE);

  sing (chord, 0, 0.28, 2, 466, 0);
  sing (chord, 1, 0.22, 2, 349, 0);
  sing (chord, 2, 0.25, 2, 277, 0);
  sing (chord, 3, 0.2, 2, 131, 0);
  assert_parts_in_order (chord, make_separator_config (RATE, 4), 10);
}

static void
test_first_comer_keeps_its_voice (void)
{
  g_autoptr (Mixture) duet = mixture_new ((size_t) 3 * RATE);

  sing (duet, 0, 0, 3, 147, 0);
  sing (duet, 1, 1, 3, 370, 0);
  assert_parts_in_order (duet, make_separator_config (RATE, 2), 12);
}

static void
test_rests (void)
{
  g_autoptr (Mixture) duet = mixture_new ((size_t) 9 * RATE);

  sing (duet, 0, 0, 1, 392, 0);
  sing (duet, 1, 0, 2, 175, 0);
  sing (duet, 1, 4, 5, 196, 0);
  sing (duet, 0, 5.5, 6.5, 349, 0);
  sing (duet, 1, 7, 9, 165, 0);
  sing (duet, 0, 8, 9, 440, 0);
  assert_parts_in_order (duet, make_separator_config (RATE, 2), 12);
  g_assert_cmpfloat (
      rms (duet->voices[0] + (size_t) 3 * RATE, (size_t) 2 * RATE), ==, 0);
}

static void
test_glides_cross (void)
{
  g_autoptr (Mixture) duet = mixture_new ((size_t) 4 * RATE);

  sing (duet, 0, 0, 4, 380, 200);
  sing (duet, 1, 0, 4, 210, 370);
  assert_parts_in_order (duet, make_separator_config (RATE, 2), 7);
}

/* Only the timbre says that the voices have changed places. */
static void
test_melodies_cross (void)
{
  const double upper[] = { 392, 349, 370, 330, 247, 220, 233, 220 };
  const double lower[] = { 233, 247, 220, 262, 349, 370, 392, 349 };
  g_autoptr (Mixture) duet = mixture_new ((size_t) 5 * RATE);

  for (size_t i = 0; i < G_N_ELEMENTS (upper); i++) {
    sing (duet, 0, 0.6 * (double) i, 0.6 * (double) i + 0.55, upper[i], 0);
    sing (duet, 1, 0.6 * (double) i, 0.6 * (double) i + 0.55, lower[i], 0);
  }
  assert_parts_in_order (duet, make_separator_config (RATE, 2), 10);
}

static void
test_pins (void)
{
  g_autoptr (Mixture) duet = mixture_new ((size_t) 3 * RATE);
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  /* Without a pin, the first to sound would be voice 0. */
  sing (duet, 1, 0, 1, 370, 0);
  sing (duet, 0, 1.2, 3, 147, 0);
  sing (duet, 1, 2, 3, 392, 0);
  config.pins[0].max_frequency = 200;
  assert_parts_in_order (duet, config, 12);
  config.pins[0].max_frequency = 0;
  config.pins[1] = (SmPitchRange){ 300, 500 };
  assert_parts_in_order (duet, config, 12);
}

static void
test_solo_melody_stays_whole (void)
{
  const double notes[] = { 196, 392, 330, 147, 523, 262, 175, 440 };
  g_autoptr (Mixture) solo = mixture_new ((size_t) 4 * RATE);
  SmSeparatorConfig config = make_separator_config (RATE, 4);

  for (size_t i = 0; i < G_N_ELEMENTS (notes); i++)
    sing (solo, 0, 0.5 * (double) i, 0.5 * (double) i + (i % 2 ? 0.3 : 0.5),
        notes[i], 0);
  mixture_separate (solo, &config, CUT);
  g_assert_cmpfloat (mixture_score (solo, 0, 0), >, 25);
}

static void
test_recorded_solo_stays_whole (void)
{
  const char *names[] = { "alsa/Front_Center.wav", "alsa/Side_Right.wav",
    "sound-icons/trumpet-1.wav" };
  SmSeparatorConfig config = make_separator_config (RATE, 4);

  for (size_t i = 0; i < G_N_ELEMENTS (names); i++) {
    size_t n;
    g_autofree float *samples = read_recording (names[i], &n, &config.rate);
    g_autoptr (Mixture) solo = mixture_new (n);

    memcpy (solo->parts[0], samples, n * sizeof *samples);
    mixture_separate (solo, &config, CUT);
    g_assert_cmpfloat (mixture_score (solo, 0, 0), >, 20);
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/identity/chord", test_chord_goes_high_to_low);
  g_test_add_func ("/identity/first-comer", test_first_comer_keeps_its_voice);
  g_test_add_func ("/identity/rests", test_rests);
  g_test_add_func ("/identity/glides-cross", test_glides_cross);
  g_test_add_func ("/identity/melodies-cross", test_melodies_cross);
  g_test_add_func ("/identity/pins", test_pins);
  g_test_add_func ("/identity/solo-melody", test_solo_melody_stays_whole);
  g_test_add_func ("/identity/recorded-solo", test_recorded_solo_stays_whole);
  return g_test_run ();
}
