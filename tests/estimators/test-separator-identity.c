/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which voice the separator gives each note to. */
#include <string.h>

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

/* Adds one talker's phrases, played at a speed, from a sample on. Returns the
 * sample after them. */
static size_t
say (float *samples, size_t start, double speed, const char *const *names)
{
  for (; *names; names++) {
    g_autofree char *path = g_strdup_printf ("alsa/%s.wav", *names);
    size_t n;
    int rate;
    g_autofree float *phrase = read_recording (path, &n, &rate);

    for (double at = 0; at + 3 < (double) n; at += speed * rate / RATE) {
      const float *near = phrase + (size_t) at;

      samples[start++] = (near[0] + near[1] + near[2]) / 3;
    }
  }
  return start;
}

static const char *const first_phrases[] = { "Front_Left", "Rear_Right", NULL };
static const char *const later_phrases[] = { "Side_Left", "Rear_Center", NULL };

/* They never talk at once, and answer in the other order after a pause. His
 * first words may go to her; all on one voice would score 0 dB or less. */
static void
test_turns (void)
{
  const double man = 2.0 / 3;
  g_autoptr (Mixture) talk = mixture_new ((size_t) 19 * RATE);
  size_t at = say (talk->parts[0], 0, 1, first_phrases);

  at = say (talk->parts[1], at, man, first_phrases);
  at = say (talk->parts[1], at + (size_t) 4 * RATE, man, later_phrases);
  say (talk->parts[0], at, 1, later_phrases);
  /* He is the same recording, slowed, so he needs a microphone of his own. */
  for (size_t i = 1; i < talk->n; i++)
    talk->parts[1][i] = 0.7f * talk->parts[1][i - 1] - 0.3f * talk->parts[1][i];
  assert_parts_in_order (talk, make_separator_config (RATE, 2), 5);
}

/* Echoes that fade by 60 dB in half a second, 3 dB under the direct sound. */
static void
test_talker_keeps_the_reverberation (void)
{
  const size_t length = (size_t) 6 * RATE;
  g_autoptr (Mixture) solo = mixture_new (length);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autofree float *dry = g_new0 (float, length);
  const SmSeparatorConfig config = make_separator_config (RATE, 2);

  say (dry, say (dry, 0, 1, first_phrases), 1, later_phrases);
  memcpy (solo->parts[0], dry, length * sizeof *dry);
  for (size_t delay = 80; delay < RATE / 2;
       delay += g_rand_int_range (random, 1, 50)) {
    const float gain = (g_rand_boolean (random) ? 0.155f : -0.155f) *
        powf (10, -6 * (float) delay / RATE);

    for (size_t i = delay; i < length; i++)
      solo->parts[0][i] += gain * dry[i - delay];
  }
  mixture_separate (solo, &config, CUT);
  g_assert_cmpfloat (mixture_score (solo, 0, 0), >, 18);
  g_assert_cmpfloat (
      rms (solo->voices[1], length), <, 0.03 * rms (solo->sum, length));
}

/* Two singers of one timbre change registers, and only their places say so: by
 * level, and then by time alone. */
static void
test_positions (void)
{
  const double notes[2][6] = { { 330, 311, 349, 233, 247, 220 },
    { 220, 247, 208, 349, 330, 370 } };
  const struct {
    float gain;
    size_t delay;
  } far_sides[] = { { 0.4f, 0 }, { 1, 8 } };
  const size_t length = (size_t) 4 * RATE;
  g_autoptr (Mixture) mono = mixture_new (length);
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  for (int v = 0; v < 2; v++) {
    for (int i = 0; i < 6; i++)
      add_tone (mono->parts[v], NULL, RATE,
          (Tone){ 0.6 * i, 0.6 * i + 0.5, notes[v][i], .amplitude = 0.1,
              .vibrato = 0.01, .vibrato_hz = 5 + v });
  }
  config.channels = 2;
  for (size_t s = 0; s < G_N_ELEMENTS (far_sides); s++) {
    g_autoptr (Mixture) stereo = mixture_new (2 * length);

    for (size_t v = 0; v < 2; v++) {
      for (size_t i = 0; i + far_sides[s].delay < length; i++) {
        stereo->parts[v][2 * i + v] = mono->parts[v][i];
        stereo->parts[v][2 * (i + far_sides[s].delay) + 1 - v] =
            far_sides[s].gain * mono->parts[v][i];
      }
    }
    assert_parts_in_order (stereo, config, 12);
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
  g_test_add_func ("/identity/turns", test_turns);
  g_test_add_func (
      "/identity/reverberation", test_talker_keeps_the_reverberation);
  g_test_add_func ("/identity/positions", test_positions);
  return g_test_run ();
}
