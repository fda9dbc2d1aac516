/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Knows a voice by its sound and place. A small network turns each pitch's
 * features into a Gaussian meta-embedding (Brümmer and others, 2018): a point
 * with a precision in each dimension. So a frame that is hidden or untypical
 * counts for little, and any two stretches of sound have a likelihood ratio.
 * training/separator/embedding.py is the twin. */
#pragma once

#include "network/weights.h"
#include "separate/voice-features.h"

typedef struct SmEmbeddingNetwork SmEmbeddingNetwork;

SmEmbeddingNetwork *sm_embedding_network_new (const SmWeightFile *file);
void sm_embedding_network_free (SmEmbeddingNetwork *self);

/* Sets the weight, speech and embedding of one frame's observations. */
void sm_embedding_network_run (SmEmbeddingNetwork *self,
    const SmVoiceFeatures *features, SmPitchObservation *observations, int n);

void sm_embedding_add (SmEmbedding *self, const SmEmbedding *other, float gain);

/* The log-likelihood ratio of one voice against two. It is 0 if either is
 * empty. */
float sm_embedding_compare (const SmEmbedding *a, const SmEmbedding *b);
