/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The part of a separation method that makes sound: it splits the spectrum of
 * one frame at a time among voices whose pitches are known. Frames are those of
 * dsp/stft.h, but with their phases at the centre. */
#pragma once

#include "separate/scene.h"

typedef struct SmSplitter SmSplitter;

struct SmSplitter {
  /* Reads the bins of one channel after another, and writes as many for each
   * voice in turn. It may change the scene. */
  void (*split) (SmSplitter *self, SmScene *scene, const float complex *spectra,
      float complex *voices);
  void (*free) (SmSplitter *self);
};

/* For frames of `size` samples. */
SmSplitter *sm_joint_splitter_new (const SmSeparatorConfig *config, int size);
SmSplitter *sm_sieve_splitter_new (const SmSeparatorConfig *config, int size);
