/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Spectral flux, taken only at the harmonics of one pitch, so that each voice
 * has its own. As in SuperFlux (Böck and Widmer, 2013), a harmonic is compared
 * with the highest of the bins that it may have come from, which keeps vibrato
 * from passing for onsets. */
#include "pitch/onset.h"

/* Chosen. */
#define N_HARMONICS 16
#define DEPTH 40.0f       /* dB under the strongest: the weight falls to 0 */
#define LEAST_DRIFT 0.01f /* of the frequency, within the lag */
#define MOST_DRIFT 0.06f

float
sm_onset_measure (const SmSpectrumPair *spectra, const SmCandidate *candidate)
{
  const float bin = candidate->frequency / spectra->bin_hz;
  const float drift =
      sm_clampf (candidate->slope * spectra->lag / candidate->frequency,
          -MOST_DRIFT, MOST_DRIFT);
  const float lowest = bin * (1 - LEAST_DRIFT - sm_maxf (drift, 0));
  const float highest = bin * (1 + LEAST_DRIFT - sm_minf (drift, 0));
  float levels[N_HARMONICS], rises[N_HARMONICS], strongest = SM_SILENT_DB;
  int n = 0;

  for (; n < N_HARMONICS; n++) {
    const float order = (float) (n + 1);
    const int k = (int) (order * bin + 0.5f);
    const int last = MIN ((int) (order * highest + 0.5f), spectra->n_bins - 1);
    float before = SM_SILENT_DB;

    if (k >= spectra->n_bins)
      break;
    for (int i = (int) (order * lowest + 0.5f); i <= last; i++)
      before = sm_maxf (before, spectra->before[i]);
    levels[n] = spectra->now[k];
    rises[n] = sm_clampf (levels[n] - before, 0, SM_MAX_ONSET_STRENGTH);
    strongest = sm_maxf (strongest, levels[n]);
  }

  float sum = 0, total = 1e-9f;
  for (int h = 0; h < n; h++) {
    const float weight = sm_maxf (levels[h] - strongest + DEPTH, 0);

    sum += weight * rises[h];
    total += weight;
  }
  return sum / total;
}
