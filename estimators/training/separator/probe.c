/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives the trainer the separator's own features and inference. probe.py is the
 * other side. */
#include <sinemodel/pitch.h>
#include <string.h>

#include "dsp/cpu.h"
#include "dsp/stft.h"
#include "separate/contours.h"
#include "separate/mask-network.h"
#include "separate/pitch-observer.h"
#include "separate/voice-assignment.h"
#include "separate/voice-embedding.h"

typedef struct {
  int rate, channels, voices, n_samples;
  double min_frequency, max_frequency, lookahead_ms;
  const float *samples; /* interleaved */
} Job;

/* Where the frames of the spectrum go, for probe_separator_describe(). */
typedef struct {
  int hop, n_frames, n_stems, n_voicings;
  const SmVoicing *voicings;
  const float *stems;       /* one after another, each like the job's samples */
  SmMaskFeatures *features; /* [frame][voice] */
  /* [frame][i][j][cell]: the inner products of each voice's harmonics, the
   * remainder and the stems, in that order. */
  float *products;
} Description;

void probe_separator_assign (const Job *job, int delay,
    const SmObservedFrame *frames, int n_frames, SmVoicing *voicings);
void probe_separator_describe (const Job *job, const Description *out);
void probe_separator_claim (const guint8 *weights, gsize size,
    const SmMaskFeatures *features, int n_frames, SmClaims *claims);
void probe_separator_label (const Job *job, float *frequencies, int n_frames);
void probe_separator_observe (
    const Job *job, SmObservedFrame *frames, int n_frames);
void probe_separator_embed (
    const guint8 *weights, gsize size, SmObservedFrame *frames, int n_frames);
float probe_separator_compare (const SmEmbedding *a, const SmEmbedding *b);

static SmSeparatorConfig
make_config (const Job *job)
{
  return (SmSeparatorConfig){
    .rate = job->rate,
    .channels = job->channels,
    .voices = job->voices,
    .min_frequency = job->min_frequency,
    .max_frequency = job->max_frequency,
    .lookahead_ms = job->lookahead_ms,
  };
}

/* The pitch of a voice on its own. */
void
probe_separator_label (const Job *job, float *frequencies, int n_frames)
{
  SmPitchConfig config;

  sm_pitch_config_init (&config);
  config.min_confidence = 0.3;
  config.analysis.rate = job->rate;
  config.analysis.min_frequency = job->min_frequency;
  config.analysis.max_frequency = job->max_frequency;

  g_autoptr (SmAnalyser) analyser = sm_pitch_analyser_new (&config, NULL);
  sm_analyser_push (analyser, job->samples, job->n_samples);
  sm_analyser_drain (analyser);
  for (int i = 0; i < n_frames; i++)
    frequencies[i] = (float) sm_analyser_pull (analyser)->pitches[0].frequency;
}

void
probe_separator_observe (const Job *job, SmObservedFrame *frames, int n_frames)
{
  const SmSeparatorConfig config = make_config (job);
  SmPitchObserver *observer =
      sm_pitch_observer_new (&config, job->lookahead_ms, NULL);
  const guint denormals = sm_cpu_ignore_denormals ();

  sm_pitch_observer_push (observer, job->samples, job->n_samples);
  sm_pitch_observer_drain (observer);
  for (int i = 0; i < n_frames; i++)
    frames[i] = *sm_pitch_observer_pull (observer);
  sm_cpu_restore_denormals (denormals);
  sm_pitch_observer_free (observer);
}

void
probe_separator_embed (
    const guint8 *weights, gsize size, SmObservedFrame *frames, int n_frames)
{
  SmEmbeddingNetwork *network =
      sm_embedding_network_new (&(SmWeightFile){ weights, size });

  for (SmObservedFrame *frame = frames; frame < frames + n_frames; frame++)
    sm_embedding_network_run (
        network, frame->features, frame->observations, frame->n);
  sm_embedding_network_free (network);
}

float
probe_separator_compare (const SmEmbedding *a, const SmEmbedding *b)
{
  return sm_embedding_compare (a, b);
}

void
probe_separator_assign (const Job *job, int delay,
    const SmObservedFrame *frames, int n_frames, SmVoicing *voicings)
{
  const SmSeparatorConfig config = make_config (job);
  SmVoiceAssignment *assignment =
      sm_voice_assignment_new (&config, 0.01, delay);

  for (int i = 0; i < n_frames; i++) {
    sm_voice_assignment_push (assignment, frames[i].observations, frames[i].n);
    voicings += sm_voice_assignment_pull (assignment, false, voicings);
  }
  while (sm_voice_assignment_pull (assignment, true, voicings))
    voicings++;
  sm_voice_assignment_free (assignment);
}

static SmStft *
open_stft (const Job *job, int hop, const float *samples)
{
  SmStft *stft = sm_stft_new (hop, job->channels);

  sm_stft_push (stft, samples, job->n_samples);
  sm_stft_drain (stft);
  return stft;
}

static void
read_frame (SmStft *stft, int channels, int n_bins, float complex *spectra)
{
  sm_stft_next (stft, spectra);
  sm_move_phases (spectra, channels, n_bins);
}

/* Of n sounds, with `size` bins each in all their channels. */
static void
correlate (const float complex *sounds, ptrdiff_t n, ptrdiff_t size,
    ptrdiff_t n_bins, const int *edges, float (*products)[SM_MASK_CELLS])
{
  float *sums = g_new (float, n_bins);

  for (ptrdiff_t i = 0; i < n; i++) {
    for (ptrdiff_t j = 0; j <= i; j++) {
      memset (sums, 0, n_bins * sizeof *sums);
      for (ptrdiff_t start = 0; start < size; start += n_bins) {
        const float complex *a = sounds + i * size + start;
        const float complex *b = sounds + j * size + start;

        for (ptrdiff_t k = 0; k < n_bins; k++)
          sums[k] +=
              crealf (a[k]) * crealf (b[k]) + cimagf (a[k]) * cimagf (b[k]);
      }
      for (int c = 0; c < SM_MASK_CELLS; c++) {
        float sum = 0;

        for (int k = edges[c]; k < edges[c + 1]; k++)
          sum += sums[k];
        products[i * n + j][c] = products[j * n + i][c] = sum;
      }
    }
  }
  g_free (sums);
}

void
probe_separator_describe (const Job *job, const Description *out)
{
  const SmSeparatorConfig config = make_config (job);
  const int size = SM_STFT_OVERLAP * out->hop, n_bins = size / 2 + 1;
  const int step = job->rate / 100;
  const ptrdiff_t voices = job->voices, n = voices + 1 + out->n_stems;
  const ptrdiff_t n_values = (ptrdiff_t) job->channels * n_bins;
  SmContours *contours = sm_contours_new (job->voices, job->rate, step, size);
  SmSplitter *splitter = sm_wiener_filter_new (&config, size);
  SmMaskAnalyser *analyser = sm_mask_analyser_new (&config, size);
  g_autoptr (SmStft) mixture = open_stft (job, out->hop, job->samples);
  SmStft *stems[SM_SEPARATOR_MAX_VOICES];
  float complex *sounds = g_new (float complex, n *n_values);
  float complex *remainder = sounds + voices * n_values;
  const guint denormals = sm_cpu_ignore_denormals ();

  for (ptrdiff_t s = 0; s < out->n_stems; s++)
    stems[s] = open_stft (
        job, out->hop, out->stems + s * job->n_samples * job->channels);
  for (ptrdiff_t frame = 0, pushed = 0; frame < out->n_frames; frame++) {
    const gint64 centre = sm_stft_get_centre (mixture);

    while (pushed * step <= centre + size / 2 && pushed < out->n_voicings)
      sm_contours_push (contours, &out->voicings[pushed++]);

    SmScene *scene = sm_contours_get_scene (contours, centre);
    read_frame (mixture, job->channels, n_bins, remainder);
    splitter->split (splitter, scene, remainder, sounds);
    sm_mask_analyser_measure (
        analyser, scene, remainder, sounds, out->features + frame * voices);
    for (ptrdiff_t v = 0; v < voices; v++) {
      for (ptrdiff_t k = 0; k < n_values; k++)
        remainder[k] -= sounds[v * n_values + k];
    }
    for (ptrdiff_t s = 0; s < out->n_stems; s++)
      read_frame (
          stems[s], job->channels, n_bins, remainder + (s + 1) * n_values);
    correlate (sounds, n, n_values, n_bins,
        sm_mask_analyser_get_edges (analyser),
        (float (*)[SM_MASK_CELLS]) out->products + frame * n * n);
  }
  sm_cpu_restore_denormals (denormals);
  for (int s = 0; s < out->n_stems; s++)
    sm_stft_free (stems[s]);
  g_free (sounds);
  sm_mask_analyser_free (analyser);
  splitter->free (splitter);
  sm_contours_free (contours);
}

void
probe_separator_claim (const guint8 *weights, gsize size,
    const SmMaskFeatures *features, int n_frames, SmClaims *claims)
{
  SmMaskNetwork *network =
      sm_mask_network_new (&(SmWeightFile){ weights, size }, 1);

  for (int frame = 0; frame < n_frames; frame++)
    sm_mask_network_run (network, 0, &features[frame], &claims[frame]);
  sm_mask_network_free (network);
}
