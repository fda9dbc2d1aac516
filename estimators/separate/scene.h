/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What sounds in one frame of the spectrum: notes, and their harmonics. */
#pragma once

#include "separate/band-kernels.h"
#include "separate/common.h"

/* Chosen, to bound the cost of a frame. */
#define SM_MAX_HARMONICS 64
#define SM_NOTES_PER_VOICE 3

/* Derived: arrays over bins can be indexed this far past both ends. */
#define SM_BIN_MARGIN SM_SKIRT_BINS
#define SM_BINS_NEW(type, n) \
  (g_new0 (type, (n) + 2 * SM_BIN_MARGIN) + SM_BIN_MARGIN)
#define SM_BINS_FREE(bins) g_free ((bins) -SM_BIN_MARGIN)

typedef struct {
  int bin;        /* the nearest; its lobes and profiles are centred here */
  float coherent; /* the share of its power that the lobes describe */
  float power;
  float purity; /* how much of the power around it is its own, 0 to 1 */
  SmLobe lobes[SM_LOBE_ORDERS]; /* of unit energy together */
  float skirt[SM_SKIRT_BINS];   /* the spread of the other share */
  float profile[SM_SKIRT_BINS]; /* the spread of both; sums to 1 */
} SmHarmonic;

/* One unbroken pitch contour of a voice, at instants spread evenly over the
 * frame. */
typedef struct {
  int voice;
  float frequency[SM_NOTE_POINTS]; /* bins */
  float gain[SM_NOTE_POINTS];      /* 1 while it sounds */
  float weight;                    /* the mean of its pitches' */

  float mean_frequency; /* bins */
  float spread;         /* the deviation from that */
  float presence;       /* the share of the frame that it fills */
  int n_harmonics;
  int n_coherent; /* the first so many have lobes */
  SmHarmonic harmonics[SM_MAX_HARMONICS];
} SmNote;

typedef struct {
  int n_notes;
  SmNote *notes;
  /* Seconds from the frame's end to each voice's next pitch; may be infinite.
   */
  float waits[SM_SEPARATOR_MAX_VOICES];
} SmScene;

/* The voice's note that fills most of the frame, or NULL. */
static inline const SmNote *
sm_scene_find_main_note (const SmScene *self, int voice)
{
  const SmNote *main_note = NULL;

  for (const SmNote *note = self->notes; note < self->notes + self->n_notes;
       note++) {
    if (note->voice == voice &&
        (!main_note || note->presence > main_note->presence))
      main_note = note;
  }
  return main_note;
}

/* Where a point lies in the frame, from -1/2 to 1/2. */
static inline float
sm_note_point_time (int point)
{
  return ((float) point + 0.5f) / SM_NOTE_POINTS - 0.5f;
}

/* Moves the phases between the frame's first sample and its centre. */
static inline void
sm_move_phases (float complex *spectra, size_t n_spectra, size_t n_bins)
{
  for (size_t i = 0; i < n_spectra; i++, spectra += n_bins) {
    for (size_t k = 1; k < n_bins; k += 2)
      spectra[k] = -spectra[k];
  }
}

typedef struct SmSplitter SmSplitter;

/* Takes the harmonics of voices whose pitches are known from the spectrum of
 * one frame at a time. Frames are those of
 * dsp/stft.h, but with their phases at the centre. */
struct SmSplitter {
  /* Reads the bins of one channel after another, and writes as many for each
   * voice in turn. It may change the scene. */
  void (*split) (SmSplitter *self, SmScene *scene, const float complex *spectra,
      float complex *voices);
  void (*free) (SmSplitter *self);
};

/* For frames of `size` samples. */
SmSplitter *sm_wiener_filter_new (const SmSeparatorConfig *config, int size);
SmSplitter *sm_sieve_splitter_new (const SmSeparatorConfig *config, int size);
