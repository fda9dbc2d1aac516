/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The trained weights. Each model is a file in weights/, which the trainer
 * writes and the build puts into the library.
 *
 * A file is "SMW1" and then matrices. Each has a name of 28 bytes, padded with
 * zeros; three 32-bit numbers: its rows, its columns, and the bytes in a value
 * (2 or 4); and IEEE 754 values, row by row. All is little-endian. */
#pragma once

#include <glib.h>

typedef struct {
  const guint8 *bytes;
  gsize size;
} SmWeightFile;

extern const SmWeightFile sm_enhancer_weights;
extern const SmWeightFile sm_notes_weights;
extern const SmWeightFile sm_voice_embedding_weights, sm_voice_masks_weights;
extern const SmWeightFile sm_pitch_solo_frame_weights,
    sm_pitch_solo_context_weights, sm_pitch_ensemble_frame_weights,
    sm_pitch_ensemble_context_weights;

typedef struct {
  int rows, columns;
  float *values; /* aligned for vectors */
} SmMatrix;

typedef struct SmWeights SmWeights;

/* The file is our own, so a damaged one is a fault in the program. */
SmWeights *sm_weights_new (const SmWeightFile *file);
void sm_weights_free (SmWeights *self);

/* The matrix "layer.part", or NULL. It lasts as long as the weights do. */
const SmMatrix *sm_weights_find (
    const SmWeights *self, const char *layer, const char *part);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmWeights, sm_weights_free)
