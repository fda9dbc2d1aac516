/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives the trainer the library's own features, inference and pitch. probe.py
 * is the other side. */
#include "dsp/cpu.h"
#include "pitch/harmonic/context-features.h"
#include "pitch/harmonic/context-network.h"
#include "pitch/harmonic/frame-features.h"
#include "pitch/harmonic/frame-network.h"
#include "pitch/harmonic/harmonic.h"
#include "pitch/harmonic/proposer.h"

/* The arrays have `rows` places for each frame, and start as zeros. */
typedef struct {
  int voices, hop, n_frames, rows;
  double min_frequency, max_frequency;
  const float
      *samples; /* at the nominal rate, after and before a second of zeros */
  float *features, *frequencies;
  int (*links)[2];    /* age and index */
  float (*logits)[2]; /* of the network that is described, if it has weights */
  SmWeightFile frame_weights, context_weights; /* may be empty */
} Job;

int probe_pitch_count_rows (int voices, bool of_context);
void probe_pitch_describe_frames (const Job *job);
void probe_pitch_describe_context (const Job *job);
void probe_pitch_label (const Job *job);

static SmPitchConfig
configure (const Job *job)
{
  SmPitchConfig config;

  sm_pitch_config_init (&config);
  config.voices = job->voices;
  config.analysis.rate = SM_NOMINAL_RATE;
  config.analysis.hop_ms = 1000.0 * job->hop / SM_NOMINAL_RATE;
  config.analysis.min_frequency = job->min_frequency;
  config.analysis.max_frequency = job->max_frequency;
  config.analysis.window_ms =
      1000.0 * sm_pitch_model_get (&config)->windows[SM_LONG] / SM_NOMINAL_RATE;
  return config;
}

static const float *
get_centre (const Job *job, ptrdiff_t frame)
{
  return job->samples + SM_NOMINAL_RATE + frame * job->hop;
}

static void
write_logits (
    const Job *job, ptrdiff_t row, const SmCandidate *candidates, int count)
{
  for (int i = 0; i < count; i++) {
    job->logits[row + i][0] = candidates[i].logit;
    job->logits[row + i][1] = candidates[i].onset_logit;
  }
}

int
probe_pitch_count_rows (int voices, bool of_context)
{
  const SmPitchModel *model =
      sm_pitch_model_get (&(SmPitchConfig){ .voices = voices });

  return of_context ? model->n_candidates : model->n_proposals;
}

void
probe_pitch_describe_frames (const Job *job)
{
  const SmPitchConfig config = configure (job);
  const SmSpectraShape shape = sm_spectra_choose_shape (&config);
  SmProposer *proposer = sm_proposer_new (&shape, &config.analysis);
  SmFrameNetwork *network = job->frame_weights.size
      ? sm_frame_network_new (&job->frame_weights)
      : NULL;
  g_autofree float *arrays = g_new0 (float, sm_spectra_count_floats (&shape));
  const guint denormals = sm_cpu_ignore_denormals ();
  SmProposal proposals[SM_MAX_PROPOSALS];
  SmCandidate candidates[SM_MAX_PROPOSALS];
  SmSpectra spectra;

  sm_spectra_init (&spectra, &shape, arrays);
  for (ptrdiff_t frame = 0; frame < job->n_frames; frame++) {
    const ptrdiff_t row = frame * job->rows;
    float *features = job->features + row * SM_FRAME_FEATURES_SIZE;

    sm_proposer_transform (proposer, get_centre (job, frame), &spectra);

    const int count = sm_proposer_propose (proposer, &spectra, proposals);
    if (count > 0)
      sm_frame_features_compute (
          &spectra, proposals, count, features, candidates);
    for (int i = 0; i < count; i++) {
      job->frequencies[row + i] = proposals[i].bin * shape.bin_hz;
      job->links[row + i][0] = proposals[i].link.age;
      job->links[row + i][1] = proposals[i].link.index;
    }
    if (network) {
      sm_frame_network_run (
          network, features, proposals, count, spectra.on_grid, candidates);
      write_logits (job, row, candidates, count);
    }
  }
  sm_cpu_restore_denormals (denormals);
  g_clear_pointer (&network, sm_frame_network_free);
  sm_proposer_free (proposer);
}

static void
measure (const Job *job, const SmPitchConfig *config, SmRing *history)
{
  SmFrameEstimator *estimator =
      sm_harmonic_estimator_new_with_weights (config, &job->frame_weights);
  void *measurement = sm_aligned_new (guint8, estimator->measurement_size);

  for (int frame = 0; frame < job->n_frames; frame++) {
    for (int i = 0; i < SM_MAX_PREPARATIONS && estimator->prepare[i]; i++)
      estimator->prepare[i](estimator, get_centre (job, frame), measurement);
    estimator->measure (estimator, get_centre (job, frame), measurement);
    sm_candidates_push (history, measurement);
  }
  g_aligned_free (measurement);
  estimator->free (estimator);
}

void
probe_pitch_describe_context (const Job *job)
{
  const SmPitchConfig config = configure (job);
  SmContextFeatures *context = sm_context_features_new (&config);
  SmContextNetwork *network = job->context_weights.size
      ? sm_context_network_new (&job->context_weights)
      : NULL;
  const guint denormals = sm_cpu_ignore_denormals ();
  SmRing history;

  sm_ring_init (&history, sizeof (SmCandidates), job->n_frames);
  measure (job, &config, &history);
  for (ptrdiff_t frame = 0; frame < job->n_frames; frame++) {
    const ptrdiff_t row = frame * job->rows;
    float *features = job->features + row * SM_CONTEXT_FEATURES_SIZE;
    const int count =
        sm_context_features_compute (context, &history, frame, features);
    SmCandidates heard = *(SmCandidates *) sm_ring_get (&history, frame);

    for (int i = 0; i < count; i++)
      job->frequencies[row + i] = heard.all[i].frequency;
    if (network) {
      sm_context_network_run (network, features, heard.all, count);
      write_logits (job, row, heard.all, count);
    }
  }
  sm_cpu_restore_denormals (denormals);
  sm_ring_clear (&history);
  sm_context_network_free (network);
  sm_context_features_free (context);
}

/* Writes one voice's frequency, and as its only feature the confidence. */
void
probe_pitch_label (const Job *job)
{
  const SmPitchConfig config = configure (job);
  g_autoptr (SmAnalyser) analyser = sm_pitch_analyser_new (&config, NULL);
  const SmFrame *frame;

  sm_analyser_push (
      analyser, get_centre (job, 0), (size_t) job->n_frames * job->hop);
  sm_analyser_drain (analyser);
  for (int i = 0; i < job->n_frames && (frame = sm_analyser_pull (analyser));
       i++) {
    job->frequencies[i] = (float) frame->pitches[0].frequency;
    job->features[i] = (float) frame->pitches[0].confidence;
  }
}
