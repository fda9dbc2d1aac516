/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives the trainer the library's own features and inference. probe.py is the
 * other side. */
#include <string.h>

#include "enhance/gain-network.h"

/* For each cell, the sums over its bins that give the error of any gain. */
typedef struct {
  float mixture[SM_CELLS], cross[SM_CELLS], target[SM_CELLS];
} Powers;

typedef struct {
  int rate, channels, hop, lookahead, keep, n_frames;
  double min_frequency, max_frequency;
  const float *mixture, *target; /* n_frames hops, interleaved */
  SmFeatures *features;          /* of each frame */
  Powers *powers;                /* likewise */
  float *edges;                  /* of the cells, in Hz */
} Job;

void probe_enhancer_describe (const Job *job);
void probe_enhancer_run (const guint8 *weights, gsize size,
    const SmFeatures *features, int n_frames, float *gains);

static SmStft *
open_stft (const Job *job, const float *samples)
{
  SmStft *stft = sm_stft_new (job->hop, job->channels);

  sm_stft_set_window (stft, &sm_window_hann);
  sm_stft_push (stft, samples, (size_t) job->n_frames * job->hop);
  sm_stft_drain (stft);
  return stft;
}

static float
correlate (float complex a, float complex b)
{
  return crealf (a) * crealf (b) + cimagf (a) * cimagf (b);
}

static void
add_powers (const SmCells *cells, const float complex *mixture,
    const float complex *target, Powers *powers)
{
  for (int cell = 0; cell < SM_CELLS; cell++) {
    for (int i = cells->starts[cell]; i < cells->starts[cell + 1]; i++) {
      const SmCellOverlap overlap = cells->overlaps[i];
      const float complex x = mixture[overlap.bin], s = target[overlap.bin];

      powers->mixture[cell] += overlap.share * correlate (x, x);
      powers->cross[cell] += overlap.share * correlate (x, s);
      powers->target[cell] += overlap.share * correlate (s, s);
    }
  }
}

void
probe_enhancer_describe (const Job *job)
{
  const SmEnhancerConfig config = {
    .rate = job->rate,
    .channels = job->channels,
    .keep = job->keep,
    .lookahead_ms = 1000 * (job->lookahead + 0.5) * job->hop / job->rate,
    .min_frequency = job->min_frequency,
    .max_frequency = job->max_frequency,
  };
  SmFeatureExtractor *extractor = sm_feature_extractor_new (&config, job->hop);
  const SmCells *cells = sm_feature_extractor_get_cells (extractor);
  const size_t bins = cells->bins, channels = job->channels;
  g_autoptr (SmStft) mixture = open_stft (job, job->mixture);
  g_autoptr (SmStft) target = open_stft (job, job->target);
  float complex *wanted = g_new (float complex, channels *bins);
  guint denormals = sm_cpu_ignore_denormals ();

  for (int frame = 0; frame < job->n_frames;) {
    const float complex *heard =
        sm_feature_extractor_push (extractor, mixture, &job->features[frame]);

    if (!heard)
      continue;
    sm_stft_next (target, wanted);
    job->powers[frame] = (Powers){ 0 };
    for (size_t c = 0; c < channels; c++)
      add_powers (
          cells, heard + c * bins, wanted + c * bins, &job->powers[frame]);
    frame++;
  }
  sm_cpu_restore_denormals (denormals);
  memcpy (job->edges, cells->edges, sizeof cells->edges);
  g_free (wanted);
  sm_feature_extractor_free (extractor);
}

void
probe_enhancer_run (const guint8 *weights, gsize size,
    const SmFeatures *features, int n_frames, float *gains)
{
  SmGainNetwork *network =
      sm_gain_network_new (&(SmWeightFile){ weights, size });

  for (ptrdiff_t frame = 0; frame < n_frames; frame++)
    sm_gain_network_run (network, &features[frame], gains + frame * SM_CELLS);
  sm_gain_network_free (network);
}
