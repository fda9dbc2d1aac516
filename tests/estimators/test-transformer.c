/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How transformed audio sounds. With --verbose it prints its figures. */
#include <complex.h>
#include <string.h>

#include <sinemodel/transformer.h>

#include "support/hearing.h"
#include "synth/transform/schedule.h"

#define RATE 16000
#define N RATE
#define HOP_MS 5
#define HOP (RATE * HOP_MS / 1000)

typedef struct {
  SmPartialsConfig analysis;
  float input[2 * N];
  SmTransform transform;
  const SmTransform *second_half; /* NULL: the same */

  float *output;
  size_t n_output;
} Job;

static void
job_free (Job *job)
{
  g_free (job->output);
  g_free (job);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Job, job_free)

static Job *
job_new (void)
{
  Job *job = g_new0 (Job, 1);

  job->analysis = partials_config (SM_PARTIALS_REASSIGN, RATE, 40, HOP_MS);
  sm_transform_init (&job->transform);
  return job;
}

/* With what sinesynth's output=both sets. */
static Job *
both_job_new (SmTransform transform)
{
  Job *job = job_new ();

  job->transform = transform;
  job->transform.sines_gain = job->transform.residual_gain = 1;
  job->transform.residual_mode = SM_RESIDUAL_FOLLOWS;
  return job;
}

static void
pull_until (Job *job, SmTransformer *transformer, gint64 position)
{
  const size_t end = sm_transformer_locate (transformer, MAX (position, 0));
  float *next = job->output + job->n_output * job->analysis.analysis.channels;

  if (end > job->n_output) {
    sm_transformer_pull (transformer, next, end - job->n_output, NULL);
    job->n_output = end;
  }
}

static void
run (Job *job)
{
  const int channels = job->analysis.analysis.channels;
  const SmTransformerConfig config = { RATE, channels };
  g_autoptr (SmTransformer) transformer = sm_transformer_new (&config, NULL);
  g_autoptr (GPtrArray) frames = hear_partials (&job->analysis, job->input, N);

  job->output = g_renew (float, job->output, SM_MAX_STRETCH *N *channels);
  job->n_output = 0;
  sm_transformer_set_hop (transformer, HOP_MS / 1000.0);
  g_assert_true (sm_transformer_set (transformer, &job->transform, NULL));
  for (guint done = 0, k = 0; done < N; done += HOP) {
    if (done == N / 2 && job->second_half)
      g_assert_true (sm_transformer_set (transformer, job->second_half, NULL));
    sm_transformer_push (transformer, job->input + done * channels, HOP);
    for (guint c = 0; c < frames->len / (N / HOP); c++)
      sm_transformer_push_frame (transformer, frames->pdata[k++]);
    pull_until (job, transformer,
        done + HOP - sm_transformer_get_latency (transformer));
  }
  sm_transformer_drain (transformer);
  pull_until (job, transformer, N);
}

static void
add_tone (Job *job, double frequency, double amplitude)
{
  add_chirp (job->input, N, RATE, 0, (Chirp){ frequency, amplitude, 1 });
}

/* The complex amplitude of a sinusoid in every stride-th sample. */
static double complex
measure (const float *samples, size_t n, int stride, double frequency)
{
  double complex sum = 0;

  for (size_t i = 0; i < n; i++)
    sum += samples[i * stride] *
        (1 - cos (2 * G_PI * (double) i / (double) n)) *
        cexp (-2 * G_PI * I * frequency * (double) i / RATE);
  return 2 * sum / (double) n;
}

/* In dB, over the output's middle: these steady tones against all the rest. */
static double
measure_purity (const Job *job, const double *frequencies, int count)
{
  const size_t n = job->n_output / 2;
  const float *middle = job->output + job->n_output / 3;
  g_autofree float *tones = g_new0 (float, n);

  for (int k = 0; k < count; k++) {
    double complex z = measure (middle, n, 1, frequencies[k]);
    add_chirp (
        tones, n, RATE, 0, (Chirp){ frequencies[k], cabs (z), carg (z) });
  }
  return snr_db (middle, tones, n);
}

static void
test_neutral (void)
{
  g_autoptr (Job) job = job_new ();

  add_voice (job->input, N, RATE, 180, 0.3, 12, 50);
  job->transform.keep_formants = true;
  run (job);

  g_autoptr (GPtrArray) frames = hear_partials (&job->analysis, job->input, N);
  g_autofree float *sines = play_partials (frames, RATE, N);
  g_assert_cmpuint (job->n_output, ==, N);
  g_assert_cmpfloat (snr_db (sines, job->output, N), >, 200);
}

static void
test_gains (void)
{
  g_autoptr (Job) job = job_new ();

  job->analysis.max_partials = 1;
  add_tone (job, 500, 0.3);
  add_tone (job, 3000, 0.1);
  job->transform.transpose = 12;
  job->transform.sines_gain = 0.5;
  job->transform.residual_gain = 2;
  run (job);
  assert_near (cabs (measure (job->output, N, 1, 1000)), 0.15, 1e-3);
  assert_near (cabs (measure (job->output, N, 1, 3000)), 0.2, 1e-3);
  g_assert_cmpfloat (measure_purity (job, (double[]){ 1000, 3000 }, 2), >, 60);
}

static void
test_tone (gconstpointer method)
{
  static const SmTransform transforms[] = {
    { .transpose = 7, .stretch = 1 },
    { .transpose = -30, .stretch = 3.3 },
    { .frequency_shift = -123.4, .stretch = 1 },
    { .transpose = 2, .frequency_shift = 2000, .stretch = 0.37 },
    { .transpose = 19, .keep_formants = true, .stretch = SM_MAX_STRETCH },
  };

  for (guint i = 0; i < G_N_ELEMENTS (transforms); i++) {
    g_autoptr (Job) job = job_new ();
    const SmTransform *t = &transforms[i];
    double frequency = 1001 * exp2 (t->transpose / 12) + t->frequency_shift;

    job->analysis.method = GPOINTER_TO_INT (method);
    job->analysis.max_partials = 1;
    job->transform = *t;
    job->transform.sines_gain = 1;
    add_tone (job, 1001, 0.5);
    run (job);

    double purity = measure_purity (job, &frequency, 1);
    g_test_message ("a moved tone is pure to %.0f dB", purity);
    g_assert_cmpuint (job->n_output, ==, llround (N * t->stretch));
    g_assert_cmpfloat (purity, >, 40);
    assert_near (rms (job->output + job->n_output / 4, job->n_output / 2),
        0.5 * G_SQRT2 / 2, 0.01);
  }
}

/* Harmonics that come and go at different times still keep their places. */
static void
test_voice_keeps_its_shape (void)
{
  enum {
    HARMONICS = 8
  };
  g_autoptr (Job) job = job_new ();

  add_voice (job->input, N / 4, RATE, 200, 0.3, 2, 30);
  add_voice (job->input + N / 4, 3 * N / 4, RATE, 190, 0.3, HARMONICS, 30);
  job->transform.transpose = 4;
  job->transform.stretch = 1.7;
  run (job);

  g_autoptr (GPtrArray) frames =
      hear_partials (&job->analysis, job->output, job->n_output);
  double worst = 0;
  for (guint i = frames->len / 2; i < frames->len * 0.9; i++) {
    const SmFrame *frame = frames->pdata[i];
    const SmPartial *first = nearest_partial (frame, 190 * exp2 (4 / 12.0));

    for (int k = 2; k <= HARMONICS; k++) {
      double phase = nearest_partial (frame, k * first->frequency)->phase;
      double miss = phase - k * first->phase - (k * k - k);
      worst = MAX (worst, fabs (remainder (miss, 2 * G_PI)));
    }
  }
  g_test_message ("relative phases are kept to %.3f radians", worst);
  g_assert_cmpfloat (worst, <, 0.1);
}

/* Partials that are nearly harmonics must not be drawn onto the series. */
static void
test_tuning_is_kept (void)
{
  static const double sets[][6] = {
    { 220, 277.18, 329.63, 440.1, 554.5, 659.4 }, /* a tempered triad */
    { 196, 392.2, 588.5, 785.3, 982.4, 1180.2 },  /* a stiff string */
  };

  for (guint i = 0; i < G_N_ELEMENTS (sets); i++) {
    g_autoptr (Job) job = job_new ();
    double moved[6];

    job->analysis.analysis.window_ms = 150;
    job->transform.transpose = 5;
    job->transform.stretch = 1.5;
    for (int k = 0; k < 6; k++) {
      add_tone (job, sets[i][k], 0.1);
      moved[k] = sets[i][k] * exp2 (5 / 12.0);
    }
    run (job);
    g_assert_cmpfloat (measure_purity (job, moved, 6), >, 35);
  }
}

static double
formant_db (double frequency)
{
  return -50 + 25 * exp (-pow ((frequency - 1200) / 600, 2));
}

static void
test_formants (void)
{
  for (int semitones = -7; semitones <= 7; semitones += 14) {
    g_autoptr (Job) job = job_new ();
    const double f0 = 160 * exp2 (semitones / 12.0);

    for (int k = 1; k <= 40; k++)
      add_tone (job, 160 * k, pow (10, formant_db (160 * k) / 20));
    job->analysis.analysis.window_ms = 60;
    job->transform.transpose = semitones;
    job->transform.keep_formants = true;
    run (job);

    /* The same power is shared by more or fewer harmonics. */
    for (int k = 2; k * f0 < 4000; k++)
      assert_near (20 * log10 (cabs (measure (job->output, N, 1, k * f0))),
          formant_db (k * f0) + 10 * log10 (f0 / 160), 1);
    assert_near (
        20 * log10 (rms (job->output, N) / rms (job->input, N)), 0, 0.3);
  }
}

/* A glide that leaves the range at half time fades, and does not come back. */
static void
test_no_aliasing (void)
{
  static const struct {
    double start, slope, transpose, shift;
  } cases[] = { { 3000, 2000, 12, 0 }, { 2000, -2000, 0, -1000 } };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (Job) job = job_new ();

    add_chirp (job->input, N, RATE, 0,
        (Chirp){ cases[i].start, 0.5, 0, cases[i].slope });
    job->analysis.max_partials = 1;
    job->analysis.analysis.min_frequency = 200;
    job->transform.transpose = cases[i].transpose;
    job->transform.frequency_shift = cases[i].shift;
    run (job);
    g_assert_cmpfloat (rms (job->output + N / 8, N / 4), >, 0.35);
    g_assert_cmpfloat (rms (job->output + N / 2 + HOP, N / 3), <, 1e-6);
  }
}

/* The peak of the eighth difference, which has a gain of 1 at half the rate
 * and takes 140 dB off a tone below 660 Hz. */
static double
measure_treble (const float *samples, size_t n)
{
  static const double taps[] = { 1, -8, 28, -56, 70, -56, 28, -8, 1 };
  double peak = 0;

  for (size_t i = 0; i + G_N_ELEMENTS (taps) <= n; i++) {
    double sum = 0;
    for (guint k = 0; k < G_N_ELEMENTS (taps); k++)
      sum += taps[k] * samples[i + k] / 256;
    peak = MAX (peak, fabs (sum));
  }
  return peak;
}

static void
test_no_clicks (void)
{
  static const SmTransform changes[] = {
    { .transpose = 7, .stretch = 1, .sines_gain = 1 },
    { .transpose = -12, .keep_formants = true, .stretch = 1, .sines_gain = 1 },
    { .frequency_shift = 111, .stretch = 1, .sines_gain = 1 },
    { .stretch = 3, .sines_gain = 1, .residual_gain = 1 },
    { .stretch = 0.3, .sines_gain = 1, .residual_gain = 1 },
    { .stretch = 1, .residual_gain = 1 },
    { -5, .stretch = 1, 1, 1, SM_RESIDUAL_FOLLOWS },
  };

  for (guint i = 0; i < 2 * G_N_ELEMENTS (changes); i++) {
    g_autoptr (Job) job = job_new ();
    const SmTransform plain = job->transform;

    job->analysis.max_partials = 1;
    add_tone (job, 410, 0.5);
    add_tone (job, 130, 0.05);
    job->transform = i % 2 ? changes[i / 2] : plain;
    job->second_half = i % 2 ? &plain : &changes[i / 2];
    run (job);

    double click = measure_treble (
        job->output + job->n_output / 10, job->n_output * 8 / 10);
    g_test_message ("a change leaves %.0f dB", 20 * log10 (click / 0.5));
    g_assert_cmpfloat (20 * log10 (click / 0.5), <, -70);
  }
}

static Job *
noise_job_new (double stretch, size_t from, size_t n)
{
  Job *job = job_new ();
  g_autoptr (GRand) random = g_rand_new_with_seed (1);

  job->analysis.threshold = 0;
  job->transform.residual_gain = 1;
  job->transform.stretch = stretch;
  add_noise (job->input + from, n, 0.1, random);
  run (job);
  return job;
}

static const double stretches[] = { SM_MIN_STRETCH, 0.6, 1.05, 2, 5 };

static void
test_noise_stays_noise (void)
{
  for (guint i = 0; i < G_N_ELEMENTS (stretches); i++) {
    g_autoptr (Job) job = noise_job_new (stretches[i], 0, N);
    const size_t n = MIN (job->n_output, N), longest = RATE / 50;
    const float *y = job->output;

    assert_near (rms (y, job->n_output), 0.1, 0.006);
    assert_near (rms (y, HOP), 0.1, 0.03);
    assert_near (rms (y + job->n_output - HOP, HOP), 0.1, 0.03);
    for (size_t lag = 1; lag < longest; lag++) {
      double sum = 0;
      for (size_t k = lag; k < n; k++)
        sum += y[k] * y[k - lag];
      g_assert_cmpfloat (fabs (sum) / (0.01 * (double) n), <, 0.12);
    }
  }
}

static void
test_noise_keeps_its_place (void)
{
  for (guint i = 0; i < G_N_ELEMENTS (stretches); i++) {
    g_autoptr (Job) job = noise_job_new (stretches[i], N / 2, N / 4);
    const double stretch = stretches[i];
    const double slack = 0.016 * RATE * MAX (stretch, 1);
    size_t first = 0, last = job->n_output - 1;

    while (fabsf (job->output[first]) < 0.01f)
      first++;
    while (fabsf (job->output[last]) < 0.01f)
      last--;
    assert_near (first, 0.5 * N * stretch, slack);
    assert_near (last, 0.75 * N * stretch, slack);
  }
}

/* The power in a bin of noise has a mean square of twice its mean squared.
 * Tones that come and go raise that. */
static void
test_noise_does_not_turn_tonal (void)
{
  g_autoptr (Job) job = noise_job_new (SM_MAX_STRETCH, 0, N);
  double sum = 0, squares = 0, count = 0;

  for (size_t start = N; start < 9 * N; start += N) {
    for (int frequency = 1000; frequency < 3000; frequency += 20, count++) {
      const double power =
          pow (cabs (measure (job->output + start, N / 5, 1, frequency)), 2);

      sum += power;
      squares += power * power;
    }
  }
  g_assert_cmpfloat (count * squares / (sum * sum), <, 4.5);
}

/* The analysis misses two tones. One of them is moved out of the band. */
static void
test_residual_follows (void)
{
  for (int keep = 0; keep < 2; keep++) {
    g_autoptr (Job) job = both_job_new ((SmTransform){ 7, keep, 0, 1.3 });
    const double ratio = exp2 (7 / 12.0);
    const double wanted[] = { 500 * ratio, keep ? 3000 : 3000 * ratio, 5600 };

    job->analysis.max_partials = 1;
    add_tone (job, 500, 0.3);
    add_tone (job, 3000, 0.1);
    add_tone (job, 5600, 0.1);
    run (job);
    assert_near (cabs (measure (job->output, N, 1, wanted[1])), 0.1, 1e-3);
    g_assert_cmpfloat (measure_purity (job, wanted, 2 + keep), >, 55);
  }
}

static const SmTransform moves[] = { { .stretch = 0.6 }, { .stretch = 1.5 },
  { .stretch = 4 }, { 4, .stretch = 1 }, { -3, .stretch = 1.2 } };

static void
test_click_is_heard_once (void)
{
  for (guint i = 0; i < G_N_ELEMENTS (moves); i++) {
    g_autoptr (Job) job = both_job_new (moves[i]);
    const size_t near = RATE / 250;
    double on_time = 0;

    for (int k = 1; k < 5; k++)
      job->input[k * 3011] = 0.5f;
    run (job);
    for (int k = 1; k < 5; k++) {
      const float *click = job->output + lround (k * 3011 * moves[i].stretch);
      size_t peak = 0;

      click -= near * (size_t) ceil (moves[i].stretch);
      for (size_t j = 0; j < 2 * near * (size_t) ceil (moves[i].stretch); j++)
        peak = fabsf (click[j]) > fabsf (click[peak]) ? j : peak;
      on_time += 32 * pow (rms (click + peak - 16, 32), 2);
    }
    g_assert_cmpfloat (on_time, >, 0.5);
    g_assert_cmpfloat (on_time, >,
        0.98 * (double) job->n_output *
            pow (rms (job->output, job->n_output), 2));
  }
}

/* A stiff string's wave, `time` seconds after it is struck. */
static float
strike (double time)
{
  double sum = 0;

  for (int k = 1; k <= 8 && time > 0; k++)
    sum += 0.2 / k * exp (-8 * time) *
        sin (2 * G_PI * 233 * k * sqrt (1 + 2e-3 * k * k) * time);
  return (float) sum;
}

/* From 20 ms before it to 10 ms after, an attack is the input's, resampled. */
static void
test_attack_is_copied (void)
{
  enum {
    BEFORE = RATE / 50,
    LENGTH = BEFORE + RATE / 100
  };

  for (guint i = 0; i < G_N_ELEMENTS (moves); i++) {
    g_autoptr (Job) job = both_job_new (moves[i]);
    const double ratio = exp2 (moves[i].transpose / 12), onset = 0.3013;
    const double stretch = moves[i].stretch;
    double best = 0;

    job->analysis = partials_config (SM_PARTIALS_JOINT, RATE, 0, HOP_MS);
    for (int k = 0; k < N / 2; k++)
      job->input[k] = strike ((double) k / RATE - onset);
    run (job);

    /* The onset is found to a few milliseconds, which the stretch magnifies. */
    const int due = (int) (onset * stretch * RATE);
    const int slack = (int) (0.004 * RATE * fabs (stretch - 1 / ratio)) + 1;
    for (int quarter = 0; quarter < 4; quarter++) {
      float wanted[LENGTH];

      for (int k = 0; k < LENGTH; k++)
        wanted[k] = strike (ratio * (k - BEFORE + quarter / 4.0) / RATE);
      for (int at = due - slack; at <= due + slack; at++)
        best = MAX (best, snr_db (wanted, job->output + at - BEFORE, LENGTH));
    }
    g_test_message ("an attack is kept to %.0f dB", best);
    g_assert_cmpfloat (best, >, 20);
  }
}

/* The second note makes a false series with the first, or hides it briefly. */
static void
test_held_note_does_not_bend (void)
{
  static const double pairs[][2] = { { 440, 659.26 }, { 440, 554.37 },
    { 1497, 1680 }, { 220, 277.18 } };
  const size_t window = 1280, step = RATE / 50;

  for (guint i = 0; i < G_N_ELEMENTS (pairs); i++) {
    g_autoptr (Job) job = both_job_new ((SmTransform){ 4, .stretch = 1 });
    const double frequency = pairs[i][0] * exp2 (4 / 12.0);
    double worst = 0;

    job->analysis = partials_config (SM_PARTIALS_JOINT, RATE, 0, HOP_MS);
    add_tone (job, pairs[i][0], 0.1);
    add_chirp (job->input + N / 2, N / 2, RATE, 0,
        (Chirp){ pairs[i][1], 0.2, -G_PI_2 });
    run (job);
    for (size_t at = N / 2 + step; at < 3 * N / 4; at += step / 2) {
      const double turn =
          carg (measure (job->output + at + step, window, 1, frequency) /
              measure (job->output + at, window, 1, frequency)) /
          (2 * G_PI);
      const double stray = remainder (turn - frequency * step / RATE, 1);

      worst = MAX (worst, fabs (log2 (1 + stray * RATE / step / frequency)));
    }
    g_test_message ("a held note bends by %.1f cents", 1200 * worst);
    g_assert_cmpfloat (1200 * worst, <, 4);
  }
}

/* Notes lie closer than the window resolves, and have gaps between them. */
static void
test_dense_chord_keeps_its_gaps (void)
{
  g_autoptr (Job) job = both_job_new ((SmTransform){ 4, .stretch = 1 });
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  double moved[30], frequency = 200;

  job->analysis.analysis.window_ms = 30;
  for (guint k = 0; k < G_N_ELEMENTS (moved); k++) {
    frequency += g_rand_double_range (random, 65, 110);
    add_chirp (job->input, N, RATE, 0, (Chirp){ frequency, 0.02, k * k });
    moved[k] = frequency * exp2 (4 / 12.0);
  }
  run (job);

  const double purity = measure_purity (job, moved, G_N_ELEMENTS (moved));
  g_test_message ("a dense chord is pure to %.0f dB", purity);
  g_assert_cmpfloat (purity, >, 20);
}

/* Two tones have their own level and phase in the right channel, and a third is
 * not in the downmix at all. */
static void
test_stereo_from_a_downmix (void)
{
  static const SmTransform transforms[] = { { 3, .stretch = 1.4 },
    { -4, true, .stretch = 1 }, { .frequency_shift = 90, .stretch = 1 } };
  static const double frequencies[] = { 517.3, 811, 2100 };
  const double complex rights[] = { 0.5 * cexp (-0.5 * I), 2 * I, -1 };

  for (guint i = 0; i < G_N_ELEMENTS (transforms); i++) {
    g_autoptr (Job) job = both_job_new (transforms[i]);
    const int count = i == 0 ? 3 : 2;

    job->analysis.analysis.channels = 2;
    for (int k = 0; k < count; k++) {
      for (int j = 0; j < N; j++) {
        const double complex z =
            0.1 * cexp (2 * G_PI * I * frequencies[k] * j / RATE);

        job->input[2 * j] += (float) creal (z);
        job->input[2 * j + 1] += (float) creal (z * rights[k]);
      }
    }
    run (job);
    for (int k = 0; k < count; k++) {
      const float *middle = job->output + N / 2;
      const double moved = transforms[i].frequency_shift +
          frequencies[k] * exp2 (transforms[i].transpose / 12);

      assert_near (cabs (measure (middle + 1, N / 2, 2, moved) /
                           measure (middle, N / 2, 2, moved) -
                       rights[k]),
          0, 0.01);
      assert_near (cabs (measure (middle, N / 2, 2, frequencies[k])), 0, 3e-4);
    }
  }
}

/* The mean power at frequencies around this one. */
static double
measure_band (const Job *job, double frequency)
{
  double sum = 0;

  for (int k = -10; k <= 10; k++)
    sum += pow (cabs (measure (job->output, N / 2, 1, frequency + 8 * k)), 2);
  return sum / 21;
}

static void
test_modelled_noise_moves (void)
{
  static const struct {
    SmTransform transform;
    double centre; /* Hz */
  } cases[] = { { { .stretch = 2 }, 2000 }, { { 12, .stretch = 0.6 }, 4000 },
    { { 12, true, .stretch = 1 }, 2000 },
    { { .frequency_shift = 2000, .stretch = 1 }, 4000 } };
  const SmNoiseBand band = { 1500, 2500, -20 };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (Job) job = both_job_new (cases[i].transform);
    g_autoptr (SmTransformer) transformer =
        sm_transformer_new (&(SmTransformerConfig){ RATE, 1 }, NULL);

    job->output = g_new (float, 2 * N);
    job->transform.residual_mode = SM_RESIDUAL_MODELLED;
    job->transform.residual_gain = 0.5;
    sm_transformer_set_hop (transformer, HOP_MS / 1000.0);
    g_assert_true (sm_transformer_set (transformer, &job->transform, NULL));
    for (int done = 0; done < N; done += HOP) {
      sm_transformer_push (transformer, job->input, HOP);
      sm_transformer_push_frame (transformer,
          &(SmFrame){
              .time = (double) done / RATE, .bands = &band, .n_bands = 1 });
      pull_until (job, transformer,
          done + HOP - sm_transformer_get_latency (transformer));
    }
    assert_near (rms (job->output, job->n_output), 0.05, 0.004);
    g_assert_cmpfloat (measure_band (job, cases[i].centre), >,
        1e4 * measure_band (job, 6000 - cases[i].centre));
  }
}

/* The right channel's track is born later, and must still fall into line. */
static void
test_stereo_image (void)
{
  g_autoptr (Job) job = job_new ();

  job->analysis.analysis.channels = 2;
  job->analysis.analysis.multi_channel = true;
  for (int i = 0; i < N; i++) {
    double phase = 2 * G_PI * 517.3 * i / RATE;
    job->input[2 * i] = (float) (0.4 * cos (phase));
    job->input[2 * i + 1] = i > N / 5 ? (float) (0.2 * cos (phase - 0.5)) : 0;
  }
  job->transform.transpose = 3;
  run (job);

  const double frequency = 517.3 * exp2 (3 / 12.0);
  double complex ratio = measure (job->output + N + 1, N / 3, 2, frequency) /
      measure (job->output + N, N / 3, 2, frequency);
  assert_near (cabs (ratio), 0.5, 0.01);
  assert_near (carg (ratio), -0.5, 0.02);
}

/* Past 2^32 samples of output, with a change of stretch on the way. */
static void
test_long_schedule (void)
{
  const gint64 second = SM_MAX_RATE, change = 60 * second, end = 3600 * second;
  SmSchedule *schedule = sm_schedule_new (SM_MAX_RATE);
  SmTransform transform;
  double output = 0;

  sm_transform_init (&transform);
  for (gint64 input = second; input <= end; input += second) {
    transform.stretch = input <= change ? 0.777777 : 9.87654321;
    sm_schedule_extend (schedule, &transform, input);
    output = sm_schedule_at_input (schedule, (double) input).output;
    sm_schedule_release (schedule, output);
  }
  assert_near (output,
      0.777777 * (double) change + 9.87654321 * (double) (end - change), 1e-4);
  sm_schedule_free (schedule);
}

static void
test_bad_input (void)
{
  const SmTransformerConfig config = { RATE, 1 };
  g_autoptr (SmTransformer) transformer = sm_transformer_new (&config, NULL);
  g_autoptr (GError) error = NULL;
  SmTransform transform = { 5, true, 10, NAN, 1, 1 };
  const SmPartial partials[] = { { 0, NAN, 1 }, { 1, 0, 1 },
    { 2, 100, INFINITY }, { 3, 200, 0, 0, NAN }, { 4, 300, -0.1 },
    { 5, 400, 0.1, .first_point = 9, .n_points = 9 }, { 6, 1e300, 1 } };
  float samples[4 * HOP] = { NAN, INFINITY, 1e30f };

  g_assert_false (sm_transformer_set (transformer, &transform, &error));
  g_assert_nonnull (strstr (error->message, "stretch"));
  transform.stretch = 1.5;
  g_assert_true (sm_transformer_set (transformer, &transform, NULL));

  sm_transformer_push (transformer, samples, G_N_ELEMENTS (samples));
  for (int i = 0; i < 6; i++) {
    SmFrame frame = { .channel = 7,
      .time = (double[]){ -1, NAN, 0.005, 0.005, 0.01, 1e300 }[i],
      .n_partials = G_N_ELEMENTS (partials),
      .partials = partials };
    sm_transformer_push_frame (transformer, &frame);
  }
  sm_transformer_drain (transformer);
  sm_transformer_pull (transformer, samples, G_N_ELEMENTS (samples), NULL);
  assert_near (rms (samples, G_N_ELEMENTS (samples)), 1, 0.99);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/transformer/neutral", test_neutral);
  g_test_add_func ("/transformer/gains", test_gains);
  g_test_add_data_func (
      "/transformer/tone", GINT_TO_POINTER (SM_PARTIALS_REASSIGN), test_tone);
  g_test_add_data_func ("/transformer/tone-with-path",
      GINT_TO_POINTER (SM_PARTIALS_VOCODER), test_tone);
  g_test_add_func ("/transformer/shape", test_voice_keeps_its_shape);
  g_test_add_func ("/transformer/tuning", test_tuning_is_kept);
  g_test_add_func ("/transformer/formants", test_formants);
  g_test_add_func ("/transformer/aliasing", test_no_aliasing);
  g_test_add_func ("/transformer/clicks", test_no_clicks);
  g_test_add_func ("/transformer/noise", test_noise_stays_noise);
  g_test_add_func ("/transformer/noise-place", test_noise_keeps_its_place);
  g_test_add_func (
      "/transformer/noise-tonality", test_noise_does_not_turn_tonal);
  g_test_add_func ("/transformer/residual-follows", test_residual_follows);
  g_test_add_func ("/transformer/click", test_click_is_heard_once);
  g_test_add_func ("/transformer/attack", test_attack_is_copied);
  g_test_add_func ("/transformer/held-note", test_held_note_does_not_bend);
  g_test_add_func ("/transformer/dense", test_dense_chord_keeps_its_gaps);
  g_test_add_func ("/transformer/model", test_modelled_noise_moves);
  g_test_add_func ("/transformer/stereo-downmix", test_stereo_from_a_downmix);
  g_test_add_func ("/transformer/stereo", test_stereo_image);
  g_test_add_func ("/transformer/long-schedule", test_long_schedule);
  g_test_add_func ("/transformer/bad-input", test_bad_input);
  return g_test_run ();
}
