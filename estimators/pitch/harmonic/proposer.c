/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pitch/harmonic/proposer.h"

#include "pitch/harmonic/history.h"
#include "pitch/harmonic/links.h"
#include "pitch/harmonic/noise-floor.h"

struct SmProposer {
  SmPitchStft *stft;
  SmPitchHistory *history;
  SmPitchNoiseFloor *noise_floor;
  SmSalience *salience;
  SmLinker linker;
};

SmProposer *
sm_proposer_new (const SmSpectraShape *shape, const SmAnalysisConfig *config)
{
  SmProposer *self = g_new0 (SmProposer, 1);

  self->stft = sm_pitch_stft_new (shape, config);
  self->history = sm_pitch_history_new (shape);
  self->noise_floor = sm_pitch_noise_floor_new (shape);
  self->salience = sm_salience_new (shape, config->min_frequency,
      MIN (config->max_frequency, config->rate / 2.0));
  return self;
}

void
sm_proposer_free (SmProposer *self)
{
  sm_pitch_stft_free (self->stft);
  sm_pitch_history_free (self->history);
  sm_pitch_noise_floor_free (self->noise_floor);
  sm_salience_free (self->salience);
  g_free (self);
}

void
sm_proposer_reset (SmProposer *self)
{
  sm_pitch_stft_reset (self->stft);
  sm_pitch_history_reset (self->history);
  sm_pitch_noise_floor_reset (self->noise_floor);
  self->linker = (SmLinker){ 0 };
}

int
sm_proposer_get_half_span (const SmProposer *self)
{
  return sm_pitch_stft_get_half_span (self->stft);
}

void
sm_proposer_transform (
    SmProposer *self, const float *centre, SmSpectra *spectra)
{
  sm_pitch_stft_advance (self->stft, centre, spectra);
  sm_pitch_history_advance (self->history, spectra);
}

int
sm_proposer_propose (
    SmProposer *self, SmSpectra *spectra, SmProposal *proposals)
{
  sm_pitch_noise_floor_advance (self->noise_floor, spectra);

  const int count = spectra->audible
      ? sm_salience_propose (self->salience, spectra, proposals)
      : 0;
  sm_linker_advance (&self->linker, spectra, proposals, count);
  return count;
}
