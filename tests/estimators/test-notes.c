/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The level and onset strength of a pitch, and the note tracker. */
#include <sinemodel/notes.h>
#include <sinemodel/pitch.h>

#include "support/signals.h"

#define RATE 16000
#define NOTE(notes, i) g_array_index (notes, SmNoteEvent, i)

typedef struct {
  float samples[5 * RATE];
} Sound;

static void
pluck (Sound *sound, double start, double length, double key, double gain)
{
  const double frequency = 440 * exp2 ((key - 69) / 12);

  for (int i = 0; i < length * RATE; i++) {
    const double t = (double) i / RATE;
    const double edge = MIN (MIN (t / 0.003, (length - t) / 0.005), 1);

    for (int k = 1; k <= 8; k++)
      sound->samples[lround (start * RATE) + i] += (float) (gain * edge / k *
          exp (-t * (2 + 0.3 * k)) * sin (2 * G_PI * k * frequency * t));
  }
}

static SmPitchConfig
configure (void)
{
  SmPitchConfig config;

  sm_pitch_config_init (&config);
  config.analysis.rate = RATE;
  return config;
}

static GPtrArray *
track_pitch (const Sound *sound, SmPitchConfig config, double seconds)
{
  g_autoptr (SmAnalyser) analyser = sm_pitch_analyser_new (&config, NULL);

  return analyse (analyser, sound->samples, (size_t) (seconds * RATE));
}

/* Returns the notes' ends, and checks the order, the delay and the lengths. */
static GArray *
run_tracker (SmNoteTracker *tracker, const GPtrArray *frames, double min_length)
{
  GArray *notes = g_array_new (FALSE, FALSE, sizeof (SmNoteEvent));
  const double latency = sm_note_tracker_get_latency (tracker);
  double latest = -INFINITY, taken = -INFINITY;
  bool sounds[SM_MAX_VOICES] = { false };

  for (guint i = 0; i <= frames->len; i++) {
    const SmFrame *frame = frames->pdata[MIN (i, frames->len - 1)];

    if (i < frames->len)
      sm_note_tracker_push (tracker, frame);
    else
      sm_note_tracker_drain (tracker, frame->time + 0.01);
    for (const SmNoteEvent *event; (event = sm_note_tracker_pull (tracker));) {
      g_assert_cmpfloat (event->time, >=, latest);
      g_assert_cmpfloat (event->time + latency, >, taken - 0.0075);
      g_assert_true (sounds[event->voice] == (event->kind != SM_NOTE_ON));
      g_assert_true (event->key >= 0 && event->key <= 127);
      g_assert_true (event->velocity >= 1 && event->velocity <= 127);
      g_assert_true (isfinite (event->cents));
      latest = event->time;
      sounds[event->voice] = event->kind != SM_NOTE_OFF;
      if (event->kind == SM_NOTE_OFF) {
        g_assert_cmpfloat (event->time - event->onset, >, min_length - 1e-5);
        g_array_append_val (notes, *event);
      }
    }
    taken = frame->time;
  }
  for (int v = 0; v < SM_MAX_VOICES; v++)
    g_assert_false (sounds[v]);
  return notes;
}

static GArray *
hear (const Sound *sound, SmPitchConfig pitch, double seconds)
{
  g_autoptr (GPtrArray) frames = track_pitch (sound, pitch, seconds);
  SmNoteConfig config;

  sm_note_config_init (&config);

  g_autoptr (SmNoteTracker) tracker = sm_note_tracker_new (&config, NULL);
  return run_tracker (tracker, frames, 0.05);
}

static const SmPitch *
pitch_at (const GPtrArray *frames, int k)
{
  return ((const SmFrame *) frames->pdata[k])->pitches;
}

static void
test_level_and_threshold (void)
{
  g_autofree Sound *sound = g_new0 (Sound, 1);

  add_voice (sound->samples + RATE / 2, RATE, RATE, 220, 0.01, 6, 0);

  const double level = 20 * log10 (rms (sound->samples + RATE / 2, RATE));
  for (int method = 0; method <= SM_PITCH_SIEVE; method++) {
    SmPitchConfig config = configure ();

    config.method = method;
    config.threshold = level - 2;
    g_autoptr (GPtrArray) open = track_pitch (sound, config, 1);
    assert_near (pitch_at (open, 80)->frequency, 220, 0.5);
    assert_near (pitch_at (open, 80)->level, level, 0.5);
    assert_near (pitch_at (open, 80)->onset_strength, 0, 0.5);
    g_assert_cmpfloat (MAX (pitch_at (open, 51)->onset_strength,
                           pitch_at (open, 52)->onset_strength),
        >, method == SM_PITCH_SIEVE ? 2 : 6);
    g_assert_cmpfloat (pitch_at (open, 20)->level, ==, SM_MIN_PITCH_LEVEL);

    config.threshold = level + 2;
    g_autoptr (GPtrArray) shut = track_pitch (sound, config, 1);
    for (int k = 0; k < (int) shut->len; k++)
      g_assert_cmpfloat (pitch_at (shut, k)->frequency, ==, 0);
  }
}

static void
test_repeated_strokes (void)
{
  static const double hops[] = { 10, 10, 2, 20 };
  g_autofree Sound *sound = g_new0 (Sound, 1);

  for (int i = 0; i < 6; i++)
    pluck (sound, 0.4 * i, 0.4, 57, 0.2);
  for (guint h = 0; h < G_N_ELEMENTS (hops); h++) {
    SmPitchConfig config = configure ();

    config.method = h == 1 ? SM_PITCH_SIEVE : SM_PITCH_HARMONIC;
    config.analysis.hop_ms = hops[h];
    g_autoptr (GArray) notes = hear (sound, config, 2.4);
    g_assert_cmpuint (notes->len, ==, 6);
    for (guint i = 0; i < notes->len; i++) {
      g_assert_cmpint (NOTE (notes, i).key, ==, 57);
      assert_near (NOTE (notes, i).onset, 0.4 * i, 0.03);
    }
  }
}

static void
test_runs_and_trills (void)
{
  static const int keys[] = { 60, 62, 64, 65, 67, 69, 71, 72, 71, 72, 71, 72,
    71, 72 };
  g_autofree Sound *sound = g_new0 (Sound, 1);

  for (guint i = 0; i < G_N_ELEMENTS (keys); i++)
    pluck (sound, 0.2 + 0.06 * i, 0.06, keys[i], 0.2);

  g_autoptr (GArray) notes = hear (sound, configure (), 1.3);
  g_assert_cmpuint (notes->len, ==, G_N_ELEMENTS (keys));
  for (guint i = 0; i < notes->len; i++) {
    g_assert_cmpint (NOTE (notes, i).key, ==, keys[i]);
    assert_near (NOTE (notes, i).onset, 0.2 + 0.06 * i, 0.025);
  }
}

/* Each note is 8 dB softer, and 20 cents sharp of a baroque tuning. */
static void
test_velocity_and_tuning (void)
{
  g_autofree Sound *sound = g_new0 (Sound, 1);
  SmPitchConfig config = configure ();

  for (int i = 0; i < 4; i++)
    pluck (sound, 0.5 * i, 0.4, 60.2 + i + 12 * log2 (415 / 440.0),
        0.3 * pow (0.4, i));
  config.a4_frequency = 415;

  g_autoptr (GArray) notes = hear (sound, config, 2);
  g_assert_cmpuint (notes->len, ==, 4);
  for (int i = 0; i < 4; i++) {
    g_assert_cmpint (NOTE (notes, i).key, ==, 60 + i);
    assert_near (NOTE (notes, i).cents, 20, 2);
    assert_near (NOTE (notes, i).frequency, 415 * exp2 ((i - 8.8) / 12), 0.3);
    assert_near (NOTE (notes, i).velocity, 88 * pow (0.4, i / 2.0), 3);
  }
}

static void
test_chords (void)
{
  static const int keys[] = { 55, 59, 64 };
  g_autofree Sound *sound = g_new0 (Sound, 1);
  SmPitchConfig config = configure ();
  int counts[128] = { 0 };

  for (int i = 0; i < 6; i++)
    pluck (sound, i < 3 ? 0.2 : 1.2, i < 3 ? 1 : 2.5, keys[i % 3], 0.1);
  config.voices = 4;

  g_autoptr (GArray) notes = hear (sound, config, 4);
  g_assert_cmpuint (notes->len, ==, 6);
  for (guint i = 0; i < notes->len; i++)
    assert_near (
        NOTE (notes, i).onset, 0.2 + counts[NOTE (notes, i).key]++, 0.04);
  for (int i = 0; i < 3; i++)
    g_assert_cmpint (counts[keys[i]], ==, 2);
}

/* Uneven times, jumps, gaps, and values that no analyser gives. */
static GPtrArray *
make_wild_frames (GRand *random)
{
  static const double odd[] = { NAN, INFINITY, -1, 1e-300, 1e300, 0 };
  GPtrArray *frames = g_ptr_array_new_with_free_func (g_free);
  const double longest = g_rand_boolean (random) ? 0.002 : 0.02;
  double time = 0, keys[3] = { 50, 60, 70 };

  for (int k = 0; k < 1000; k++) {
    SmPitch pitches[3];

    for (int v = 0; v < 3; v++) {
      if (g_rand_double (random) < 0.07)
        keys[v] = g_rand_double_range (random, -20, 140);
      pitches[v] =
          (SmPitch){ v, keys[v] < 20 ? 0 : 440 * exp2 ((keys[v] - 69) / 12),
            .level = (float) g_rand_double_range (random, -40, -20),
            .onset_strength = (float) g_rand_double_range (random, 0, 20) };
    }
    if (k % 17 == 0)
      pitches[0].frequency = odd[k / 17 % G_N_ELEMENTS (odd)];
    if (k % 19 == 0)
      pitches[1].level = pitches[2].onset_strength = k % 2 ? NAN : INFINITY;
    time += k % 700 == 699 ? 1000 : g_rand_double_range (random, 0, longest);
    g_ptr_array_add (frames,
        copy_frame (&(SmFrame){ SM_FRAME_PITCH, SM_DOWNMIX, .time = time,
            .n_pitches = 3, .pitches = pitches }));
  }
  return frames;
}

static void
test_any_frames_keep_the_rules (void)
{
  static const SmNoteConfig configs[] = { { 20, 20 }, { 50, 100 }, { 50, 500 },
    { 300, 300 }, { 120, 2000 } };
  g_autoptr (GRand) random = g_rand_new_with_seed (1);

  for (guint i = 0; i < 2 * G_N_ELEMENTS (configs); i++) {
    const SmNoteConfig *config = &configs[i / 2];
    g_autoptr (GPtrArray) frames = make_wild_frames (random);
    g_autoptr (SmNoteTracker) tracker = sm_note_tracker_new (config, NULL);
    g_autoptr (GArray) first =
        run_tracker (tracker, frames, config->min_length_ms / 1000);

    sm_note_tracker_reset (tracker);
    g_autoptr (GArray) again =
        run_tracker (tracker, frames, config->min_length_ms / 1000);
    g_assert_cmpuint (first->len, >, 0);
    g_assert_cmpmem (first->data, first->len * sizeof (SmNoteEvent),
        again->data, again->len * sizeof (SmNoteEvent));
  }
}

static void
test_bad_settings (void)
{
  static const SmNoteConfig configs[] = { { 5, 500 }, { NAN, 500 }, { 50, 40 },
    { 50, 3000 } };

  for (guint i = 0; i < G_N_ELEMENTS (configs); i++) {
    g_autoptr (GError) error = NULL;

    g_assert_null (sm_note_tracker_new (&configs[i], &error));
    g_assert_error (error, SM_ERROR, SM_ERROR_CONFIG);
    g_assert_nonnull (
        strstr (error->message, i < 2 ? "min-length-ms" : "lookahead-ms"));
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/notes/level-and-threshold", test_level_and_threshold);
  g_test_add_func ("/notes/repeated-strokes", test_repeated_strokes);
  g_test_add_func ("/notes/runs-and-trills", test_runs_and_trills);
  g_test_add_func ("/notes/velocity-and-tuning", test_velocity_and_tuning);
  g_test_add_func ("/notes/chords", test_chords);
  g_test_add_func (
      "/notes/any-frames-keep-the-rules", test_any_frames_keep_the_rules);
  g_test_add_func ("/notes/bad-settings", test_bad_settings);
  return g_test_run ();
}
