/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/frame-network.h"

#include "dsp/vector.h"
#include "network/layers.h"
#include "pitch/harmonic/links.h"

/* Chosen, as in training/pitch/model.py. */
#define WIDE 96 /* at most */
#define NARROW 32
#define SCENE_MEMORY 48
#define OUTPUTS 16 /* the least that a layer has; two are used */

typedef float Rows[SM_MAX_PROPOSALS * NARROW];

struct SmFrameNetwork {
  _Alignas(SM_ALIGNMENT) float wide[SM_MAX_PROPOSALS * WIDE];
  Rows narrow, merged, mixed;
  float summaries[SM_MAX_PROPOSALS * SM_SUMMARY_SIZE];
  float outputs[SM_MAX_PROPOSALS * OUTPUTS];
  Rows paths[SM_LINK_REACH + 1]; /* a ring of the proposals' memories */
  float scene[SCENE_MEMORY];
  int now; /* this frame's place in the ring */

  SmWeights *weights;
  SmLayer first, second, merge, skip, recall, rivals, mix, summary, last;
  SmGru *path_gru, *scene_gru;
};

SmFrameNetwork *
sm_frame_network_new (const SmWeightFile *file)
{
  SmFrameNetwork *self = sm_aligned_new (SmFrameNetwork, 1);
  const SmWeights *weights = self->weights = sm_weights_new (file);

  self->first = sm_layer_find (weights, "first");
  self->second = sm_layer_find (weights, "second");
  self->path_gru = sm_gru_new (weights, "path_gru", SM_MAX_PROPOSALS);
  self->merge = sm_layer_find (weights, "merge");
  self->skip = sm_layer_find (weights, "skip");
  self->scene_gru = sm_gru_new (weights, "scene_gru", 1);
  self->recall = sm_layer_find (weights, "recall");
  self->rivals = sm_layer_find (weights, "rivals");
  self->mix = sm_layer_find (weights, "mix");
  self->summary = sm_layer_find (weights, "summary");
  self->last = sm_layer_find (weights, "last");
  g_assert (self->first.units <= WIDE && self->mix.units == NARROW &&
      self->recall.inputs == SCENE_MEMORY);
  return self;
}

void
sm_frame_network_free (SmFrameNetwork *self)
{
  sm_gru_free (self->path_gru);
  sm_gru_free (self->scene_gru);
  sm_weights_free (self->weights);
  g_aligned_free (self);
}

/* No link reaches back past a reset, so the paths may stay. */
void
sm_frame_network_reset (SmFrameNetwork *self)
{
  memset (self->scene, 0, sizeof self->scene);
}

static const float *
follow_paths (SmFrameNetwork *self, const SmProposal *proposals, int count)
{
  static const float fresh[NARROW];
  const int size = G_N_ELEMENTS (self->paths);
  float *states = self->paths[self->now];

  for (ptrdiff_t i = 0; i < count; i++) {
    const SmLink link = proposals[i].link;
    const float *earlier = self->paths[(self->now + size - link.age) % size];

    memcpy (states + i * NARROW,
        link.age ? earlier + (ptrdiff_t) link.index * NARROW : fresh,
        sizeof fresh);
  }
  sm_gru_update (self->path_gru, self->narrow, count, states);
  return states;
}

/* Tells each proposal of the others, and of what has sounded before. */
static void
add_scene (SmFrameNetwork *self, int count, float *scene)
{
  float pooled[NARROW] = { 0 }, shared[NARROW];

  for (ptrdiff_t i = 0; i < count; i++) {
#pragma omp simd
    for (int k = 0; k < NARROW; k++)
      pooled[k] = sm_maxf (pooled[k], self->merged[i * NARROW + k]);
  }
  sm_gru_update (self->scene_gru, pooled, 1, scene);
  sm_layer_run (&self->recall, scene, 1, shared);
  sm_layer_add (&self->rivals, pooled, 1, shared);
  for (ptrdiff_t i = 0; i < count; i++)
    sm_accumulate (self->mixed + i * NARROW, shared, NARROW);
}

static void
run_rectified (const SmLayer *layer, const float *in, int rows, float *out)
{
  sm_layer_run (layer, in, rows, out);
  sm_rectify (out, rows * layer->units);
}

void
sm_frame_network_run (SmFrameNetwork *self, const float *features,
    const SmProposal *proposals, int count, bool on_grid,
    SmCandidate *candidates)
{
  float scene[SCENE_MEMORY];

  memcpy (scene, self->scene, sizeof scene);
  run_rectified (&self->first, features, count, self->wide);
  run_rectified (&self->second, self->wide, count, self->narrow);
  sm_layer_run (
      &self->merge, follow_paths (self, proposals, count), count, self->merged);
  sm_layer_add (&self->skip, self->narrow, count, self->merged);
  sm_rectify (self->merged, count * NARROW);
  sm_layer_run (&self->mix, self->merged, count, self->mixed);
  add_scene (self, count, scene);
  sm_rectify (self->mixed, count * NARROW);
  run_rectified (&self->summary, self->mixed, count, self->summaries);
  sm_layer_run (&self->last, self->summaries, count, self->outputs);

  for (ptrdiff_t i = 0; i < count; i++) {
    candidates[i].logit = sm_limit_logit (self->outputs[i * OUTPUTS]);
    candidates[i].onset_logit = sm_limit_logit (self->outputs[i * OUTPUTS + 1]);
    memcpy (candidates[i].summary, self->summaries + i * SM_SUMMARY_SIZE,
        sizeof candidates[i].summary);
  }
  if (on_grid) {
    memcpy (self->scene, scene, sizeof scene);
    self->now = (self->now + 1) % (int) G_N_ELEMENTS (self->paths);
  }
}
