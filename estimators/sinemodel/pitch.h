/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The pitch of one voice or several. */
#pragma once

#include <sinemodel/analyser.h>

G_BEGIN_DECLS

/* The limits of SmPitchConfig. Frequencies are in Hz. */
#define SM_MAX_VOICES 8
#define SM_MAX_SIEVE_HARMONICS 32
#define SM_MIN_PITCH_FREQUENCY 10.0
#define SM_MIN_PITCH_HOP_MS 0.1
#define SM_MIN_A4_FREQUENCY 200.0
#define SM_MAX_A4_FREQUENCY 1000.0

/**
 * SmPitchMethod:
 * @SM_PITCH_HARMONIC: harmonic salience, weighed by small trained networks; the
 *   default
 * @SM_PITCH_SIEVE: Ohnishi, Kazama and Tohyama's harmonics sieving
 *
 * How pitch is measured. docs/pitch.md describes the methods.
 */
typedef enum {
  SM_PITCH_HARMONIC,
  SM_PITCH_SIEVE,
} SmPitchMethod;

/**
 * SmPitchConfig:
 * @analysis: the common settings; its frequencies bound f0, not the harmonics
 * @method: how pitch is measured
 * @voices: the most that sound at once, up to %SM_MAX_VOICES
 * @sieve_harmonics: how many harmonics the sieve sums
 * @min_confidence: from 0 to 1; a less certain pitch is not reported
 * @a4_frequency: the reference for notes and cents, in Hz
 * @threshold: in dBFS; a pitch of a lower #SmPitch.level is not reported. The
 *   default, %SM_MIN_PITCH_LEVEL, lets all pass. Since: 0.2
 *
 * The settings of an analysis of pitch.
 */
typedef struct {
  SmAnalysisConfig analysis;
  SmPitchMethod method;
  int voices;
  int sieve_harmonics;
  double min_confidence;
  double a4_frequency;
  double threshold;

  /*< private >*/
  gpointer _reserved[4 - sizeof (double) / sizeof (gpointer)];
} SmPitchConfig;

/**
 * sm_pitch_config_init:
 * @config: (out caller-allocates): the settings
 *
 * Sets the defaults: one voice from 50 to 1200 Hz, every 10 ms, in mono at 44.1
 * kHz.
 */
SM_API void sm_pitch_config_init (SmPitchConfig *config);

/**
 * sm_pitch_analyser_new:
 * @config: the settings, which are copied
 * @error: where to put an error, or %NULL
 *
 * A frame's pitches are sorted by voice id. Ids are below
 * #SmPitchConfig.voices.
 *
 * Returns: (transfer full) (nullable): an analyser that gives frames of pitch,
 *   or %NULL if a setting is wrong
 */
SM_API SmAnalyser *sm_pitch_analyser_new (
    const SmPitchConfig *config, GError **error);

G_END_DECLS
