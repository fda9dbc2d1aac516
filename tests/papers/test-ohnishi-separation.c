/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The two separation experiments of Ohnishi, Kazama and Tohyama, "Acoustic
 * signal processing using multi-windowed STFT and harmonics sieving". The paper
 * gives neither its recordings nor figures, so the voices are synthetic, and
 * the bounds are those of an independent double-precision prototype. Each
 * experiment goes from the literal method to `method=sieve`. */
#include "pitch/sieve/sieve.h"
#include "support/mixtures.h"

#define RATE 16000
#define FRAME 512       /* 32 ms */
#define BOUNDARY_HZ 160 /* the paper's, between the man and the woman */
#define N_SINGERS 3

typedef struct {
  Mixture *mixture;
  float *f0[N_SINGERS]; /* of each sample; NULL for talkers */
} Experiment;

static int
choose_voice (const Experiment *experiment, double frequency, size_t centre)
{
  int nearest = 0;

  if (!experiment->f0[0])
    return frequency > BOUNDARY_HZ;
  for (int v = 1; v < N_SINGERS; v++) {
    if (fabs (log (frequency / experiment->f0[v][centre])) <
        fabs (log (frequency / experiment->f0[nearest][centre])))
      nearest = v;
  }
  return nearest;
}

/* The paper lays its frames end to end; with `overlap` they are added under a
 * Hann window instead. */
static void
sieve_frames (const Experiment *experiment, SmSieveConfig config, bool overlap)
{
  g_autoptr (SmSieve) sieve = sm_sieve_new (&config);
  Mixture *mixture = experiment->mixture;
  const float *sum = mixture_mix (mixture);
  const size_t length = config.length, hop = overlap ? length / 2 : length;

  for (int v = 0; v < config.voices; v++)
    memset (mixture->voices[v], 0, mixture->n * sizeof (float));
  for (size_t start = 0; start + length <= mixture->n; start += hop) {
    const SmSieveVoice *found = sm_sieve_run (sieve, sum + start);

    for (int i = 0; i < config.voices; i++) {
      int v = choose_voice (experiment, found[i].frequency, start + length / 2);

      for (size_t n = 0; n < length; n++)
        mixture->voices[v][start + n] += found[i].waveform[n] *
            (overlap ? 0.5 - 0.5 * cos (2 * G_PI * (double) n / (double) length)
                     : 1);
    }
  }
}

static double
report (const Experiment *experiment, const char *variant, int voices)
{
  double mean = 0;

  for (int v = 0; v < voices; v++) {
    double sdr = mixture_score (experiment->mixture, v, v);

    g_test_message ("%s, voice %d: %.1f dB", variant, v, sdr);
    mean += sdr / voices;
  }
  return mean;
}

static double
try_variant (const Experiment *experiment, const char *variant,
    SmSieveConfig config, bool overlap)
{
  sieve_frames (experiment, config, overlap);
  return report (experiment, variant, config.voices);
}

static SmSeparatorConfig
make_sieve_method (const SmSieveConfig *sieve)
{
  SmSeparatorConfig config = make_separator_config (RATE, sieve->voices);

  config.method = SM_SEPARATOR_SIEVE;
  config.min_frequency = sieve->min_frequency;
  config.max_frequency = sieve->max_frequency;
  return config;
}

/* 143 +- 12 Hz and 210 +- 20 Hz, the lower 5 dB louder. */
static void
test_two_talkers (void)
{
  const double seconds = 2.304; /* a whole number of every frame */
  g_autoptr (Mixture) talk = mixture_new ((size_t) lround (seconds * RATE));
  const Experiment experiment = { .mixture = talk };
  SmSieveConfig config = { .rate = RATE,
    .length = FRAME,
    .harmonics = 10,
    .voices = 2,
    .min_frequency = 1,
    .max_frequency = RATE / 20.0 };

  add_tone (talk->parts[0], NULL, RATE,
      (Tone){ 0, seconds, 143, .amplitude = 0.178, .vibrato = 12.0 / 143,
          .vibrato_hz = 1.3, .harmonics = 10 });
  add_tone (talk->parts[1], NULL, RATE,
      (Tone){ 0, seconds, 210, .amplitude = 0.1, .vibrato = 20.0 / 210,
          .vibrato_hz = 1.9, .harmonics = 10 });

  const double literal = try_variant (&experiment, "literal", config, false);
  config.min_frequency = 120;
  config.max_frequency = 300;
  const double ranged = try_variant (&experiment, "range", config, false);
  g_assert_cmpfloat (ranged, >, (8.1 + 5.3) / 2);
  g_assert_cmpfloat (ranged, >, literal + 3);

  const double added = try_variant (&experiment, "overlap-add", config, true);
  g_assert_cmpfloat (added, >, MAX (ranged, (9.3 + 6.1) / 2));

  /* The paper's claim: many windows do better than one. */
  config.single_window = true;
  g_assert_cmpfloat (
      try_variant (&experiment, "one DFT", config, false), <, ranged - 2);
  config.single_window = false;
  config.length = FRAME / 2;
  g_assert_cmpfloat (
      try_variant (&experiment, "16 ms", config, false), <, ranged - 4);
  config.length = FRAME * 3 / 2;
  g_assert_cmpfloat (
      try_variant (&experiment, "48 ms", config, false), >, (9.8 + 6.3) / 2);

  SmSeparatorConfig separator = make_sieve_method (&config);
  separator.pins[0].max_frequency = BOUNDARY_HZ;
  separator.pins[1].min_frequency = BOUNDARY_HZ;
  mixture_separate (talk, &separator, FRAME);
  report (&experiment, "method=sieve", 2);
  g_assert_cmpfloat (mixture_score (talk, 0, 0), >, 14.4);
  g_assert_cmpfloat (mixture_score (talk, 1, 1), >, 10.8);
}

/* Three equal voices of six harmonics, with 50 cents of vibrato. The chords are
 * open: in close ones a false fundamental often collects the harmonics of two
 * voices, and the figures fall by 3 dB or more. */
static void
test_chorus (void)
{
  static const double melodies[N_SINGERS][4] = {
    { 440, 494, 440, 392 },
    { 349, 392, 349, 294 },
    { 262, 294, 294, 247 },
  };
  const double beat = 0.512;
  g_autoptr (Mixture) chorus = mixture_new ((size_t) lround (4 * beat * RATE));
  g_autofree float *f0 = g_new0 (float, N_SINGERS * chorus->n);
  Experiment experiment = { .mixture = chorus };
  SmSieveConfig config = { .rate = RATE,
    .length = FRAME,
    .harmonics = 6,
    .voices = N_SINGERS,
    .min_frequency = 1,
    .max_frequency = RATE / 12.0 };

  for (int v = 0; v < N_SINGERS; v++) {
    experiment.f0[v] = f0 + v * chorus->n;
    for (int i = 0; i < 4; i++)
      add_tone (chorus->parts[v], experiment.f0[v], RATE,
          (Tone){ i * beat, (i + 1) * beat, melodies[v][i], .amplitude = 0.1,
              .vibrato = 0.029, .vibrato_hz = 5 + 0.5 * v, .harmonics = 6 });
  }

  const double literal = try_variant (&experiment, "literal", config, false);
  config.min_frequency = 180;
  config.max_frequency = 600;
  const double ranged = try_variant (&experiment, "range", config, false);
  g_assert_cmpfloat (ranged, >, MAX (literal, -0.5));
  config.octave_guard = SM_SIEVE_OCTAVE_GUARD;
  const double guarded = try_variant (&experiment, "guard", config, false);
  g_assert_cmpfloat (guarded, >, MAX (ranged, 5.4));
  config.rounds = 2;
  g_assert_cmpfloat (try_variant (&experiment, "two rounds", config, false), >,
      MAX (guarded, 7.8));

  SmSeparatorConfig separator = make_sieve_method (&config);
  mixture_separate (chorus, &separator, FRAME);
  report (&experiment, "method=sieve", N_SINGERS);
  for (int v = 0; v < N_SINGERS; v++)
    g_assert_cmpfloat (mixture_score (chorus, v, v), >, 12.7);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/ohnishi/two-talkers", test_two_talkers);
  g_test_add_func ("/ohnishi/chorus", test_chorus);
  return g_test_run ();
}
