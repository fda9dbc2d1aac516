/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Master's parsing rules (section 2.2) and experiments (section 3), on
 * method=vocoder with his frames of 94 ms every 47 ms. */
#include "partials/vocoder/parse.h"
#include "support/hearing.h"

#define RATE 16000
#define WINDOW_MS 94
#define HOP_MS 47
#define HOP 752 /* samples */
#define FRAMES 10
#define LENGTH ((FRAMES + 1) * HOP)
#define CHIRPS 3

static SmPartialsConfig
paper_config (int rate)
{
  return partials_config (SM_PARTIALS_VOCODER, rate, WINDOW_MS, HOP_MS);
}

/* Each is start + linear u + square u^2 hertz, as u goes from 0 to 1. */
static const struct {
  double start, linear, square;
} chirps[CHIRPS] = { { 3000, -1300, 0 }, { 1000, 400, 0 }, { 5000, 0, 1600 } };

static double
find_frequency (int c, double seconds)
{
  double u = seconds * RATE / LENGTH;

  return chirps[c].start + u * (chirps[c].linear + u * chirps[c].square);
}

static float *
make_chirps (void)
{
  float *samples = g_new0 (float, LENGTH);

  for (int c = 0; c < CHIRPS; c++) {
    for (int i = 0; i < LENGTH; i++) {
      double u = (double) i / LENGTH;
      double mean = chirps[c].start +
          u * (chirps[c].linear / 2 + u * chirps[c].square / 3);
      samples[i] += (float) cos (2 * G_PI * mean * i / RATE);
    }
  }
  return samples;
}

/* RMS errors along the paths of one chirp, which must be one track. */
static void
measure_paths (const GPtrArray *frames, int c, double *hz, double *db)
{
  guint64 track = 0;
  int count = 0;

  *hz = *db = 0;
  for (int i = 1; i <= FRAMES; i++) {
    const SmFrame *frame = frames->pdata[i];
    const SmPartial *p =
        nearest_partial (frame, find_frequency (c, frame->time));
    const SmPathPoint *path = frame->points + p->first_point;

    g_assert_cmpuint (frame->n_partials, ==, CHIRPS);
    g_assert_true (i == 1 || p->track == track);
    track = p->track;
    /* From 25% to 75% of the frame, in the chirp's direction. */
    g_assert_cmpuint (p->n_points, >, 8);
    assert_near (path[0].offset, -HOP_MS / 2000.0, 1e-9);
    assert_near (path[p->n_points - 1].offset, HOP_MS / 2000.0, 1e-9);
    g_assert_cmpint (path[p->n_points - 1].frequency < path[0].frequency, ==,
        chirps[c].linear < 0);
    for (guint k = 0; k < p->n_points; k++, count++) {
      double truth = find_frequency (c, frame->time + path[k].offset);
      *hz += pow (path[k].frequency - truth, 2);
      *db += pow (20 * log10 (path[k].amplitude), 2);
    }
  }
  *hz = sqrt (*hz / count);
  *db = sqrt (*db / count);
}

static void
check_chirps (SmWindow window, double snr_db, double most_hz, double most_db)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autofree float *samples = make_chirps ();
  SmPartialsConfig config = paper_config (RATE);

  add_noise (
      samples, LENGTH, rms (samples, LENGTH) * pow (10, -snr_db / 20), random);
  config.window = window;
  config.threshold = -15;

  g_autoptr (GPtrArray) frames = hear_partials (&config, samples, LENGTH);
  for (int c = 0; c < CHIRPS; c++) {
    double hz, db;

    measure_paths (frames, c, &hz, &db);
    g_test_message ("chirp %d: %.4f Hz, %.5f dB", c, hz, db);
    g_assert_cmpfloat (hz, <, most_hz);
    g_assert_cmpfloat (db, <, most_db);
  }
}

/* Figure 1. One value a frame would err by 34, 10 and 47 Hz at best. */
static void
test_chirps (void)
{
  check_chirps (SM_WINDOW_HAMMING, INFINITY, 0.21, 0.008);
  check_chirps (SM_WINDOW_HANN, INFINITY, 0.003, 0.0001);
  check_chirps (SM_WINDOW_HAMMING, 20, 3.5, 0.25);
}

/* Without its paths, the synthesis has only the frames' centres to go by. */
static void
test_synthesis_follows_paths (void)
{
  const size_t n = RATE, edge = 2 * HOP;
  g_autofree float *samples = g_new0 (float, n);
  SmPartialsConfig config = paper_config (RATE);
  double snrs[2];

  add_voice (samples, n, RATE, 2000, 0.5, 1, 15);
  g_autoptr (GPtrArray) frames = hear_partials (&config, samples, n);
  for (int pass = 0; pass < 2; pass++) {
    g_autofree float *played = play_partials (frames, RATE, n);

    snrs[pass] = snr_db (samples + edge, played + edge, n - 2 * edge);
    for (guint i = 0; i < frames->len; i++)
      ((SmFrame *) frames->pdata[i])->n_points = 0;
  }
  g_test_message ("%.1f dB with paths, %.1f without", snrs[0], snrs[1]);
  g_assert_cmpfloat (snrs[0], >, 30);
  g_assert_cmpfloat (snrs[0], >, snrs[1] + 10);
}

static void
test_valleys_under_045_are_borders (void)
{
  const float magnitudes[] = { 0, 10, 3.7f, 8, 0.2f, 0.3f, 0.1f, 4, 1.7f, 9,
    0 };
  const SmVocoderBand expected[] = { { 0, 6, 1 }, { 6, 8, 7 }, { 8, 10, 9 } };
  SmVocoderBand bands[5];

  g_assert_cmpint (sm_vocoder_parse (magnitudes, 10, 0, bands), ==, 3);
  g_assert_cmpmem (bands, sizeof expected, expected, sizeof expected);
}

/* Sidelobes are spurious, and only a glide of over about 100 Hz/s gets a
 * channel. Slower ones still get their slope and true phase. */
static void
test_classes_by_width (void)
{
  static const double slopes[] = { 0, 40, -40, 200, -200, 3000 };
  SmPartialsConfig config = paper_config (RATE);

  config.threshold = -60;
  for (int i = 0; i < 60; i++) {
    Chirp chirp = { 1000 + 7.7 * i, 0.5, 1, slopes[i % G_N_ELEMENTS (slopes)] };
    float samples[3 * HOP] = { 0 };

    add_chirp (samples, G_N_ELEMENTS (samples), RATE, HOP, chirp);
    g_autoptr (GPtrArray) frames =
        hear_partials (&config, samples, G_N_ELEMENTS (samples));
    const SmFrame *frame = frames->pdata[1];
    const SmPartial *p = nearest_partial (frame, chirp.frequency);

    if (chirp.slope == 0)
      g_assert_cmpuint (frame->n_partials, ==, 1);
    g_assert_cmpint (p->n_points > 0, ==, fabs (chirp.slope) > 100);
    assert_near (p->frequency, chirp.frequency, 0.5);
    assert_near (p->phase, chirp.phase, 0.02);
    if (p->n_points == 0)
      assert_near (p->frequency_slope, chirp.slope, 8);
  }
}

/* The partials of `frame` at an instant of their paths. */
static SmFrame *
move_along_paths (const SmFrame *frame, double offset, bool use_paths)
{
  SmFrame *moved = copy_frame (frame);

  for (guint i = 0; i < moved->n_partials && use_paths; i++) {
    SmPartial *p = (SmPartial *) &moved->partials[i];
    const SmPathPoint *path = moved->points + p->first_point;

    for (guint k = 0; k < p->n_points; k++) {
      if (k == 0 || offset > (path[k - 1].offset + path[k].offset) / 2) {
        p->frequency = path[k].frequency;
        p->amplitude = path[k].amplitude;
      }
    }
  }
  return moved;
}

/* The share of the strong partials of short frames, six to each long one, that
 * the long ones have within 5 Hz. */
static double
compare_with_short_frames (bool use_paths)
{
  size_t n;
  int rate, wanted = 0, found = 0;
  g_autofree float *speech = read_recording ("alsa/Rear_Right.wav", &n, &rate);
  SmPartialsConfig slow = paper_config (rate);
  SmPartialsConfig quick =
      partials_config (SM_PARTIALS_REASSIGN, rate, 24, HOP_MS / 6.0);

  quick.threshold = -30;
  g_autoptr (GPtrArray) frames = hear_partials (&slow, speech, n);
  g_autoptr (GPtrArray) references = hear_partials (&quick, speech, n);
  for (guint i = 0; (i + 3) / 6 < frames->len && i < references->len; i++) {
    const SmFrame *reference = references->pdata[i];
    const SmFrame *frame = frames->pdata[(i + 3) / 6];
    g_autofree SmFrame *moved =
        move_along_paths (frame, reference->time - frame->time, use_paths);

    count_shared_partials (reference, moved, 20, 5, &wanted, &found);
  }
  g_test_message ("%d of %d partials", found, wanted);
  g_assert_cmpint (wanted, >, 200);
  return (double) found / wanted;
}

/* Figures 2 and 3: a woman's speech. */
static void
test_speech (void)
{
  double with_paths = compare_with_short_frames (true);

  g_assert_cmpfloat (with_paths, >, 0.7);
  g_assert_cmpfloat (with_paths, >, compare_with_short_frames (false) + 0.2);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/master/valleys", test_valleys_under_045_are_borders);
  g_test_add_func ("/master/classes-by-width", test_classes_by_width);
  g_test_add_func ("/master/chirps", test_chirps);
  g_test_add_func ("/master/synthesis", test_synthesis_follows_paths);
  g_test_add_func ("/master/speech", test_speech);
  return g_test_run ();
}
