/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The pitch of one voice or several. */
#pragma once

#include <sinemodel/analyser.h>

G_BEGIN_DECLS

#define SM_MAX_VOICES 8
#define SM_MAX_SIEVE_HARMONICS 32
#define SM_MIN_PITCH_FREQUENCY 10.0
#define SM_MIN_PITCH_HOP_MS 0.1
#define SM_MIN_A4_FREQUENCY 200.0
#define SM_MAX_A4_FREQUENCY 1000.0

typedef enum {
  SM_PITCH_HARMONIC, /* weighs harmonic evidence over time; for real sound */
  SM_PITCH_SIEVE,    /* Ohnishi, Kazama and Tohyama's harmonics sieving */
} SmPitchMethod;

typedef struct {
  SmAnalysisConfig analysis; /* its frequencies bound f0, not the harmonics */
  SmPitchMethod method;
  int voices;            /* the most that sound at once */
  int sieve_harmonics;   /* how many harmonics the sieve sums */
  double min_confidence; /* 0 to 1: a less certain pitch is not reported */
  double a4_frequency;   /* Hz, for notes and cents */

  gpointer _reserved[4];
} SmPitchConfig;

/* One voice from 50 to 1200 Hz, every 10 ms, in mono at 44.1 kHz. */
SM_API void sm_pitch_config_init (SmPitchConfig *config);

/* Its frames list their pitches by rising voice id, which is below `voices`. */
SM_API SmAnalyser *sm_pitch_analyser_new (
    const SmPitchConfig *config, GError **error);

G_END_DECLS
