/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Pitch-informed source separation in the short-time Fourier domain.
 *
 * The voice tracker gives each voice's pitch, contours.c cuts that into the
 * notes of a frame, and the method's splitter takes each voice's harmonics from
 * the frame's spectrum: wiener-filter.c for method=harmonic, and
 * sieve-splitter.c for method=sieve. With the first, masker.c goes on to share
 * out the whole spectrum. Overlap-add then makes each voice's audio. */
#include <sinemodel/separator.h>

#include <math.h>
#include <sinemodel/pitch.h>

#include "dsp/config.h"
#include "dsp/cpu.h"
#include "dsp/fft.h"
#include "dsp/solver.h"
#include "dsp/stft.h"
#include "separate/contours.h"
#include "separate/masker.h"
#include "separate/voice-tracker.h"

static const struct {
  SmSplitter *(*new_splitter) (const SmSeparatorConfig *config, int size);
  double frame_ms;
} methods[] = {
  [SM_SEPARATOR_HARMONIC] = { sm_wiener_filter_new, 96 },
  [SM_SEPARATOR_SIEVE] = { sm_sieve_splitter_new, 40 },
};

struct SmSeparator {
  int voices, channels, size;
  SmVoiceTracker *tracker;
  SmContours *contours;
  SmSplitter *splitter;
  SmMasker *masker; /* or NULL */
  SmStft *stft;
  SmOverlapAdd *outputs[SM_SEPARATOR_MAX_VOICES];
  float complex *spectra, *parts;
  gint64 pulled;
  bool drained;
};

void
sm_separator_config_init (SmSeparatorConfig *config)
{
  SmPitchConfig pitch;

  sm_pitch_config_init (&pitch);
  *config = (SmSeparatorConfig){
    .method = SM_SEPARATOR_HARMONIC,
    .rate = pitch.analysis.rate,
    .channels = 1,
    .voices = 2,
    .min_frequency = pitch.analysis.min_frequency,
    .max_frequency = pitch.analysis.max_frequency,
    .lookahead_ms = -1,
  };
}

static bool
check_pin (const SmSeparatorConfig *config, int voice, GError **error)
{
  const SmPitchRange *pin = &config->pins[voice];
  const double top = pin->max_frequency == 0 ? INFINITY : pin->max_frequency;

  if (pin->min_frequency >= 0 && pin->min_frequency < top &&
      pin->min_frequency < config->max_frequency && top > config->min_frequency)
    return true;
  g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
      "The range pinned to voice %d (min-frequency=%g, max-frequency=%g) holds "
      "none of the pitches that are sought, from %g to %g Hz",
      voice, pin->min_frequency, pin->max_frequency, config->min_frequency,
      config->max_frequency);
  return false;
}

static bool
check_config (const SmSeparatorConfig *config, GError **error)
{
  const int n_methods = G_N_ELEMENTS (methods);
  bool valid = sm_check_stream (config->rate, config->channels, error) &&
      sm_check_range (
          "channels", config->channels, 1, SM_SEPARATOR_MAX_CHANNELS, error) &&
      sm_check_range ("method", config->method, 0, n_methods - 1, error) &&
      sm_check_range (
          "voices", config->voices, 1, SM_SEPARATOR_MAX_VOICES, error) &&
      sm_check_range ("lookahead-ms", config->lookahead_ms, -1,
          SM_MAX_LOOKAHEAD_MS, error) &&
      sm_check_frequencies (
          config->min_frequency, config->max_frequency, config->rate, error);

  for (int voice = 0; valid && voice < config->voices; voice++)
    valid = check_pin (config, voice, error);
  return valid;
}

/* Near that duration, and a size that transforms quickly. */
static int
choose_hop (double frame_ms, int rate)
{
  const double hop = frame_ms / 1000 * rate / SM_STFT_OVERLAP;

  return sm_fft_good_size ((int) (0.88 * hop));
}

SmSeparator *
sm_separator_new (const SmSeparatorConfig *config, GError **error)
{
  if (!check_config (config, error) || !sm_solver_load (error))
    return NULL;

  SmVoiceTracker *tracker = sm_voice_tracker_new (config, error);
  if (!tracker)
    return NULL;

  SmSeparator *self = g_new0 (SmSeparator, 1);
  const int hop = choose_hop (methods[config->method].frame_ms, config->rate);
  const int step = sm_voice_tracker_get_step (tracker);

  self->voices = config->voices;
  self->channels = config->channels;
  self->size = SM_STFT_OVERLAP * hop;
  self->tracker = tracker;
  self->contours =
      sm_contours_new (config->voices, config->rate, step, self->size);
  self->splitter = methods[config->method].new_splitter (config, self->size);
  if (config->method == SM_SEPARATOR_HARMONIC)
    self->masker = sm_masker_new (config, self->size);
  self->stft = sm_stft_new (hop, config->channels);
  for (int v = 0; v < self->voices; v++)
    self->outputs[v] = sm_overlap_add_new (hop, config->channels);

  const size_t n_values = (size_t) config->channels * (self->size / 2 + 1);
  self->spectra = g_new (float complex, n_values);
  self->parts = g_new (float complex, n_values * self->voices);
  return self;
}

void
sm_separator_free (SmSeparator *self)
{
  if (!self)
    return;
  sm_voice_tracker_free (self->tracker);
  sm_contours_free (self->contours);
  self->splitter->free (self->splitter);
  g_clear_pointer (&self->masker, sm_masker_free);
  sm_stft_free (self->stft);
  for (int v = 0; v < self->voices; v++)
    sm_overlap_add_free (self->outputs[v]);
  g_free (self->spectra);
  g_free (self->parts);
  g_free (self);
}

void
sm_separator_reset (SmSeparator *self)
{
  sm_voice_tracker_reset (self->tracker);
  sm_contours_reset (self->contours);
  if (self->masker)
    sm_masker_reset (self->masker);
  sm_stft_reset (self->stft);
  for (int v = 0; v < self->voices; v++)
    sm_overlap_add_reset (self->outputs[v]);
  self->pulled = 0;
  self->drained = false;
}

void
sm_separator_push (SmSeparator *self, const float *samples, size_t n_samples)
{
  g_return_if_fail (!self->drained);

  sm_voice_tracker_push (self->tracker, samples, n_samples);
  sm_stft_push (self->stft, samples, n_samples);
}

void
sm_separator_drain (SmSeparator *self)
{
  sm_voice_tracker_drain (self->tracker);
  sm_stft_drain (self->stft);
  self->drained = true;
}

gint64
sm_separator_get_latency (const SmSeparator *self)
{
  return self->size + sm_voice_tracker_get_latency (self->tracker);
}

/* Whether the contours reach that sample, or as far as they ever will. */
static bool
track_until (SmSeparator *self, gint64 position)
{
  const int step = sm_voice_tracker_get_step (self->tracker);
  SmVoicing voicing;

  while (sm_contours_get_length (self->contours) * step <= position) {
    if (!sm_voice_tracker_pull (self->tracker, &voicing))
      return self->drained;
    sm_contours_push (self->contours, &voicing);
  }
  return true;
}

static bool
split_next (SmSeparator *self)
{
  const size_t n_bins = self->size / 2 + 1, channels = self->channels;
  const gint64 centre = sm_stft_get_centre (self->stft);

  if (!track_until (self, centre + self->size / 2) ||
      !sm_stft_next (self->stft, self->spectra))
    return false;

  SmScene *scene = sm_contours_get_scene (self->contours, centre);
  sm_move_phases (self->spectra, channels, n_bins);
  self->splitter->split (self->splitter, scene, self->spectra, self->parts);
  if (self->masker)
    sm_masker_run (self->masker, scene, self->spectra, self->parts);
  sm_move_phases (self->parts, self->voices * channels, n_bins);
  for (int v = 0; v < self->voices; v++)
    sm_overlap_add_push (self->outputs[v], self->parts + v * channels * n_bins);
  return true;
}

size_t
sm_separator_pull (SmSeparator *self, float *const *voices, size_t n_samples)
{
  const size_t left = sm_stft_get_length (self->stft) - self->pulled;
  const guint saved = sm_cpu_ignore_denormals ();
  size_t done = 0;

  n_samples = MIN (n_samples, left);
  while (done < n_samples &&
      (sm_overlap_add_get_ready (self->outputs[0]) > 0 || split_next (self))) {
    size_t n = 0;

    for (int v = 0; v < self->voices; v++)
      n = sm_overlap_add_pull (self->outputs[v],
          voices[v] + done * self->channels, n_samples - done);
    done += n;
  }
  sm_cpu_restore_denormals (saved);
  self->pulled += (gint64) done;
  return done;
}
