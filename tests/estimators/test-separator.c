/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How well the separator splits, and what it does with odd input. */
#include <string.h>

#include "support/mixtures.h"
#include "separate/envelope.h"

#define RATE 16000
#define CUT 1000

static Tone
sung (double f0, double vibrato_hz)
{
  return (Tone){ .end = 2,
    .f0 = f0,
    .amplitude = 0.1,
    .vibrato = 0.015,
    .vibrato_hz = vibrato_hz };
}

static Mixture *
make_duet (int rate, double upper, double lower)
{
  Mixture *mixture = mixture_new ((size_t) 2 * rate);

  add_tone (mixture->parts[0], NULL, rate, sung (upper, 5.2));
  add_tone (mixture->parts[1], NULL, rate, sung (lower, 6.1));
  return mixture;
}

static void
test_rates (void)
{
  const int rates[] = { 8000, 11025, 44100, 192000 };

  for (size_t i = 0; i < G_N_ELEMENTS (rates); i++) {
    g_autoptr (Mixture) duet = make_duet (rates[i], 311, 196);
    SmSeparatorConfig config = make_separator_config (RATE, 2);

    config.rate = rates[i];
    mixture_separate (duet, &config, CUT);
    g_assert_cmpfloat (mixture_score (duet, 0, 0), >, 17);
    g_assert_cmpfloat (mixture_score (duet, 1, 1), >, 17);
  }
}

/* Every second harmonic of the upper voice is also the lower one's. */
static void
test_fifth (void)
{
  g_autoptr (Mixture) duet = make_duet (RATE, 300, 200);
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  mixture_separate (duet, &config, CUT);
  g_assert_cmpfloat (mixture_score (duet, 0, 0), >, 11);
  g_assert_cmpfloat (mixture_score (duet, 1, 1), >, 11);
}

static void
test_recorded_talkers (void)
{
  const char *names[] = { "alsa/Front_Left.wav", "alsa/Rear_Right.wav" };
  g_autoptr (Mixture) talk = mixture_new (110000);
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  /* The second is played at two thirds of its speed, for a man's pitch. */
  for (size_t v = 0; v < 2; v++) {
    size_t n;
    g_autofree float *samples = read_recording (names[v], &n, &config.rate);

    for (size_t i = 0; i < talk->n && 2 * i / (2 + v) < n; i++)
      talk->parts[v][i] = samples[2 * i / (2 + v)];
  }
  config.max_frequency = 500;
  mixture_separate (talk, &config, CUT);
  g_assert_cmpfloat (
      MAX (mixture_score (talk, 0, 0) + mixture_score (talk, 1, 1),
          mixture_score (talk, 0, 1) + mixture_score (talk, 1, 0)) /
          2,
      >, 8);
}

/* A hiss that ends one voice's syllable while the other holds a note. */
static void
test_consonant (void)
{
  const size_t start = RATE, length = RATE / 10;
  g_autoptr (Mixture) duet = mixture_new ((size_t) 2 * RATE);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  SmSeparatorConfig config = make_separator_config (RATE, 2);
  float *hiss = duet->parts[2] + start;
  Tone syllable = sung (311, 5.2);

  syllable.end = 1;
  add_tone (duet->parts[0], NULL, RATE, syllable);
  add_tone (duet->parts[1], NULL, RATE, sung (196, 6.1));
  add_noise (hiss, length, 0.01, random);
  for (int pass = 0; pass < 2; pass++) {
    for (size_t i = 0; i < length; i++)
      hiss[i] -= hiss[i + 1];
  }
  mixture_separate (duet, &config, CUT);
  g_assert_cmpfloat (snr_db (hiss, duet->voices[0] + start, length), >, 6);
}

static void
test_noise_is_residual (void)
{
  g_autoptr (Mixture) noise = mixture_new ((size_t) 3 * RATE);
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  add_noise (noise->parts[0], noise->n, 0.1, random);
  mixture_separate (noise, &config, CUT);
  for (int v = 0; v < 2; v++)
    g_assert_cmpfloat (rms (noise->voices[v], noise->n), <, 0.01);
}

static void
test_stereo (void)
{
  const float gains[2][2] = { { 1, 0.2f }, { 0.4f, -0.1f } };
  g_autoptr (Mixture) mono = make_duet (RATE, 311, 196);
  g_autoptr (Mixture) stereo = mixture_new (2 * mono->n);
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  for (size_t i = 0; i < stereo->n; i++) {
    for (int v = 0; v < 2; v++)
      stereo->parts[v][i] = gains[v][i % 2] * mono->parts[v][i / 2];
  }
  config.channels = 2;
  for (config.method = 0; config.method <= SM_SEPARATOR_SIEVE;
       config.method++) {
    mixture_separate (stereo, &config, CUT);
    g_assert_cmpfloat (mixture_score (stereo, 0, 0), >, 12);
    g_assert_cmpfloat (mixture_score (stereo, 1, 1), >, 7);
  }
}

/* Each channel of dual mono, or of five alike, is as mono. A voice is found
 * even if it cancels in the downmix. */
static void
test_channels (void)
{
  g_autoptr (Mixture) mono = make_duet (RATE, 311, 196);
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  mixture_separate (mono, &config, CUT);
  for (size_t n = 2; n <= 5; n += 3) {
    g_autoptr (Mixture) wide = mixture_new (n * mono->n);

    for (size_t i = 0; i < wide->n; i++) {
      for (int v = 0; v < 2; v++)
        wide->parts[v][i] = mono->parts[v][i / n];
    }
    config.channels = (int) n;
    mixture_separate (wide, &config, CUT);
    for (size_t i = 0; i < mono->n; i++)
      wide->sum[i] = wide->voices[0][n * i + n - 1];
    g_assert_cmpfloat (snr_db (mono->voices[0], wide->sum, mono->n), >, 50);
    if (n > 2)
      continue;

    for (size_t i = 0; i < wide->n; i += 2)
      wide->parts[1][i] *= -1;
    mixture_separate (wide, &config, CUT);
    g_assert_cmpfloat (mixture_score (wide, 1, 1), >, 15);
  }
}

/* A tune over held chords and a drum, which are together as loud as it is. */
static void
test_backing_is_residual (void)
{
  const double tune[] = { 330, 392, 440, 349 },
               chord[] = { 131, 165, 196, 262 };
  g_autoptr (Mixture) song = mixture_new ((size_t) 3 * RATE);
  g_autoptr (GRand) random = g_rand_new_with_seed (3);
  SmSeparatorConfig config = make_separator_config (RATE, 1);

  for (int i = 0; i < 4; i++) {
    add_tone (song->parts[0], NULL, RATE,
        (Tone){ 0.4 + 0.6 * i, 0.95 + 0.6 * i, tune[i], .amplitude = 0.1,
            .vibrato = 0.025, .vibrato_hz = 5.5 });
    add_tone (song->parts[1], NULL, RATE,
        (Tone){ .end = 3, .f0 = chord[i], .amplitude = 0.035, .rolloff = 1.5 });
    add_noise (
        song->parts[1] + (size_t) i * RATE * 3 / 4, RATE / 16, 0.18, random);
  }
  mixture_separate (song, &config, CUT);
  g_assert_cmpfloat (snr_db (song->parts[0], song->sum, song->n), <, 1);
  g_assert_cmpfloat (mixture_score (song, 0, 0), >, 7);
}

static void
test_cuts_and_gain (void)
{
  const float gains[] = { 0x1p-12f, 0x1p20f };
  g_autoptr (Mixture) whole = make_duet (RATE, 311, 196);
  g_autoptr (Mixture) other = make_duet (RATE, 311, 196);
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  mixture_separate (whole, &config, whole->n);
  mixture_separate (other, &config, 1);
  for (int v = 0; v < 2; v++)
    g_assert_cmpmem (whole->voices[v], whole->n * sizeof (float),
        other->voices[v], other->n * sizeof (float));

  for (size_t g = 0; g < G_N_ELEMENTS (gains); g++) {
    for (size_t i = 0; i < whole->n; i++) {
      other->parts[0][i] = gains[g] * whole->sum[i];
      other->parts[1][i] = 0;
    }
    mixture_separate (other, &config, CUT);
    for (size_t i = 0; i < whole->n; i++)
      other->voices[0][i] /= gains[g];
    g_assert_cmpfloat (
        snr_db (whole->voices[0], other->voices[0], whole->n), >, 40);
  }
}

static void
test_latency (void)
{
  const int rates[] = { 8000, 11025, 16000, 22050, 44100, 48000, 192000 };
  g_autoptr (Mixture) duet = make_duet (RATE, 311, 196);
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  config.lookahead_ms = 0;
  mixture_separate (duet, &config, 1);
  g_assert_cmpfloat (mixture_score (duet, 0, 0), >, 12);

  for (size_t i = 0; i < G_N_ELEMENTS (rates); i++) {
    config.rate = rates[i];
    config.lookahead_ms = -1;
    g_autoptr (SmSeparator) usual = sm_separator_new (&config, NULL);
    config.lookahead_ms = 0;
    g_autoptr (SmSeparator) live = sm_separator_new (&config, NULL);

    g_assert_cmpint (sm_separator_get_latency (usual), <=, rates[i]);
    g_assert_cmpint (sm_separator_get_latency (live), <=, rates[i] / 4);
  }
}

typedef enum {
  UNISON,
  OCTAVE,
  SILENCE,
  BROKEN,
  CLICK,
  CONSTANT,
  PURE_THEN_DENORMAL,
  N_ODD_INPUTS
} OddInput;

static Mixture *
make_odd_input (OddInput kind)
{
  const float broken[] = { NAN, INFINITY, -1e30f };

  if (kind == UNISON || kind == OCTAVE)
    return make_duet (RATE, kind == UNISON ? 220 : 440, 220);

  Mixture *mixture = mixture_new ((size_t) 2 * RATE);
  float *samples = mixture->parts[0];
  if (kind == BROKEN)
    add_tone (samples, NULL, RATE, sung (220, 5));
  if (kind == PURE_THEN_DENORMAL)
    add_chirp (
        samples, mixture->n, RATE, 0, (Chirp){ 500, 1e6, .swell = -500 });
  for (size_t i = 0; i < mixture->n; i++) {
    if (kind == BROKEN && i % 5000 == 0)
      samples[i] = broken[i / 5000 % 3];
    if (kind == CONSTANT || (kind == CLICK && i == RATE))
      samples[i] = 1;
  }
  return mixture;
}

/* No voice may be much louder than the input. */
static void
test_odd_input (void)
{
  SmSeparatorConfig config = make_separator_config (RATE, 4);

  for (OddInput kind = 0; kind < N_ODD_INPUTS; kind++) {
    g_autoptr (Mixture) input = make_odd_input (kind);

    for (config.method = 0; config.method <= SM_SEPARATOR_SIEVE;
         config.method++) {
      mixture_separate (input, &config, CUT);
      for (int v = 0; v < config.voices; v++)
        g_assert_cmpfloat (rms (input->voices[v], input->n), <=,
            kind == BROKEN ? 0.1 : 1.1 * rms (input->sum, input->n));
    }
  }
}

static void
test_short_streams (void)
{
  const size_t lengths[] = { 1, 100, 385, 3000 };
  SmSeparatorConfig config =
      make_separator_config (RATE, SM_SEPARATOR_MAX_VOICES);

  for (size_t i = 0; i < G_N_ELEMENTS (lengths); i++) {
    g_autoptr (Mixture) input = mixture_new (lengths[i]);

    add_voice (input->parts[0], input->n, RATE, 220, 0.1, 10, 0);
    mixture_separate (input, &config, CUT);
  }
}

/* With weak even harmonics, as of a clarinet. Bins are 10 Hz apart. */
static SmNote *
reed_note_new (int spacing)
{
  SmNote *note = g_new0 (SmNote, 1);

  note->presence = 1;
  note->n_harmonics = 400 / spacing;
  for (int h = 1; h <= note->n_harmonics; h++) {
    SmHarmonic *harmonic = &note->harmonics[h - 1];

    harmonic->bin = h * spacing;
    harmonic->power = (h % 2 ? 1 : 0.001f) / (float) (h * h);
    harmonic->purity = h % 2 ? 0.9f : 0.4f;
  }
  return note;
}

/* Hours of one note teach no more about the next than the first hour does. */
static void
test_drone (void)
{
  const int frames_an_hour = 36000;
  g_autofree SmNote *drone = reed_note_new (15), *early = reed_note_new (11);
  g_autofree SmNote *late = reed_note_new (11);
  SmEnvelope envelope = { .bin_hz = 10 };

  for (int frame = 0; frame < 4 * frames_an_hour; frame++) {
    sm_envelope_learn (&envelope, drone, 1, 3600.0f / (float) frames_an_hour);
    if (frame == frames_an_hour)
      sm_envelope_guess (&envelope, early, 1);
  }
  sm_envelope_guess (&envelope, late, 1);
  for (int h = 0; h < late->n_harmonics; h++)
    assert_near (
        10 * log10f (late->harmonics[h].power / early->harmonics[h].power), 0,
        1);
}

static void
assert_refused (SmSeparatorConfig config, const char *words)
{
  g_autoptr (GError) error = NULL;

  g_assert_null (sm_separator_new (&config, &error));
  g_assert_error (error, SM_ERROR, SM_ERROR_CONFIG);
  g_assert_nonnull (strstr (error->message, words));
}

static void
test_bad_settings (void)
{
  SmSeparatorConfig config = make_separator_config (RATE, 2);

  assert_refused (make_separator_config (RATE, 0), "voices");
  assert_refused (
      make_separator_config (RATE, SM_SEPARATOR_MAX_VOICES + 1), "voices");
  config.pins[1] = (SmPitchRange){ 300, 200 };
  assert_refused (config, "pinned to voice 1");
  config.pins[1] = (SmPitchRange){ 2000, 0 };
  assert_refused (config, "pinned to voice 1");
  config.lookahead_ms = NAN;
  assert_refused (config, "lookahead-ms");
  config.channels = SM_SEPARATOR_MAX_CHANNELS + 1;
  assert_refused (config, "channels");
  config = make_separator_config (RATE, 2);
  config.min_frequency = 2000;
  assert_refused (config, "min-frequency");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/separator/rates", test_rates);
  g_test_add_func ("/separator/fifth", test_fifth);
  g_test_add_func ("/separator/recorded-talkers", test_recorded_talkers);
  g_test_add_func ("/separator/consonant", test_consonant);
  g_test_add_func ("/separator/noise-is-residual", test_noise_is_residual);
  g_test_add_func ("/separator/stereo", test_stereo);
  g_test_add_func ("/separator/channels", test_channels);
  g_test_add_func ("/separator/backing-is-residual", test_backing_is_residual);
  g_test_add_func ("/separator/cuts-and-gain", test_cuts_and_gain);
  g_test_add_func ("/separator/latency", test_latency);
  g_test_add_func ("/separator/odd-input", test_odd_input);
  g_test_add_func ("/separator/short-streams", test_short_streams);
  g_test_add_func ("/separator/drone", test_drone);
  g_test_add_func ("/separator/bad-settings", test_bad_settings);
  return g_test_run ();
}
