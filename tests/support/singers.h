/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tones of known pitch, and measures of what a pitch analyser makes of them. */
#pragma once

#include <sinemodel/pitch.h>

#include "support/signals.h"

typedef struct {
  double start, end; /* seconds; it fades in and out over 5 ms */
  double frequency;  /* Hz, at the start */
  double slope;      /* Hz/s */
  double vibrato;    /* cents, at 5.5 Hz and a phase that the frequency sets */
  double decay;      /* dB/s */
  int harmonics;     /* at 0.1 / k, as far as they fit the rate */
  double first_loss; /* dB taken off the fundamental */
} Note;

typedef struct {
  int rate;
  size_t n;
  float samples[];
} Take;

/* Silence. Free it with g_free(). */
Take *take_new (int rate, double seconds);
void take_add_note (Take *self, Note note);
void take_add_noise (Take *self, double deviation, guint32 seed);

/* Noise between two frequencies, from `start` to `end` seconds. */
void take_add_band (Take *self, double start, double end, double low,
    double high, double deviation);

double note_get_frequency (const Note *note, double time);
double cents_between (double frequency, double reference);

SmPitchConfig pitch_config (int voices);

/* The frames of the take, at its rate. */
GPtrArray *take_track (const Take *self, SmPitchConfig config);

/* NULL if the frame is unvoiced. */
const SmPitch *nearest_pitch (const SmFrame *frame, double frequency);

/* In cents, over the note less `margin` seconds at each end. Infinite if a
 * frame there is unvoiced. */
double worst_error (const GPtrArray *frames, const Note *note, double margin);

/* Pitches a frame, from `start` to `end` seconds. */
double mean_voices (const GPtrArray *frames, double start, double end);
