/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Test signals and measures, with no GStreamer. */
#pragma once

#include <math.h>

#include <sinemodel/analyser.h>

/* amplitude 10^(swell t / 20) cos (phase + 2 pi (frequency t + slope t^2 / 2))
 */
typedef struct {
  double frequency, amplitude, phase;
  double slope; /* Hz/s */
  double swell; /* dB/s */
} Chirp;

/* `origin` is the sample at which t is 0. */
void add_chirp (float *samples, size_t n, int rate, double origin, Chirp chirp);

/* Harmonics 1 to `count`, at amplitude / k, with vibrato of `cents` at 6 Hz. */
void add_voice (float *samples, size_t n, int rate, double f0, double amplitude,
    int count, double cents);

double random_normal (GRand *random);
void add_noise (float *samples, size_t n, double deviation, GRand *random);

double rms (const float *samples, size_t n);
double snr_db (const float *reference, const float *estimate, size_t n);

/* The largest sample that a steady sine of this frequency does not predict from
 * the two before it. */
double measure_click (
    const float *samples, size_t n, int rate, double frequency);

/* Sorts the values. */
double median (double *values, size_t n);

/* A mono 16-bit recording under /usr/share/sounds, such as
 * "alsa/Front_Center.wav". Free it with g_free(). */
float *read_recording (const char *name, size_t *n, int *rate);

/* A copy that owns its arrays; free it with g_free(). */
SmFrame *copy_frame (const SmFrame *frame);

/* Resets the analyser, runs it over the samples, and returns the frames. */
GPtrArray *analyse (SmAnalyser *analyser, const float *samples, size_t n);

/* NULL if the frame has no partials. */
const SmPartial *nearest_partial (const SmFrame *frame, double frequency);

#define assert_near(value, expected, tolerance) \
  G_STMT_START \
  { \
    double miss_ = fabs ((double) (value) - (double) (expected)); \
    if (!(miss_ <= (tolerance))) \
      g_error ("%s: %s is %.9g, not %.9g within %g", G_STRLOC, #value, \
          (double) (value), (double) (expected), (double) (tolerance)); \
  } \
  G_STMT_END
