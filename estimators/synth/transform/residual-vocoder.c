/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/residual-vocoder.h"

#include "dsp/config.h"
#include "dsp/fft.h"
#include "dsp/maths.h"
#include "dsp/resampler.h"
#include "dsp/stft.h"
#include "synth/transform/rotation.h"

/* Chosen to resolve the notes of a chord, and rounded up to a quick size. */
#define WINDOW_MS 44.0
/* Chosen. The filter is designed for a ratio that is rounded up to these steps
 * of an octave, so that a glide does not need a new one for every frame. */
#define FILTER_STEPS 24
/* Chosen, for a stop band that starts at half the rate. */
#define FILTER_SPAN 48
#define FILTER_CUT_OFF 0.45

/* A partial, as the residual under it needs it. */
typedef struct {
  SmAnchor frame;
  float frequency; /* turns an input sample */
  float power, offset;
} Guide;

struct SmResidualVocoder {
  int rate, channels, hop, size;
  const SmAttacks *attacks;
  SmAnchor start;
  SmFifo guides;

  SmPolyphase polyphase;
  double designed_ratio;
  GArray *source; /* of floats: what the filter reads */
  /* A hop and a frame of each channel, and how the first was read. */
  float *samples;
  double first, ratio;
  float *window;
  SmFft *fft;
  float complex *spectra, *earlier;
  SmRotation *rotation;
  SmOverlapAdd *overlap_add;

  gint64 centre; /* of the next frame, in the output */
  size_t early;  /* samples that come before the first to be played */
};

SmResidualVocoder *
sm_residual_vocoder_new (const SmTransformerConfig *config,
    const SmAttacks *attacks, gint64 first, SmAnchor start)
{
  SmResidualVocoder *self = g_new0 (SmResidualVocoder, 1);
  const int hop = sm_fft_good_size (
      sm_ms_to_samples (WINDOW_MS / SM_STFT_OVERLAP, config->rate));
  const int size = SM_STFT_OVERLAP * hop;
  const gsize n_bins = (gsize) config->channels * (size / 2 + 1);

  self->rate = config->rate;
  self->channels = config->channels;
  self->hop = hop;
  self->size = size;
  self->attacks = attacks;
  self->start = start;
  sm_fifo_init (&self->guides, sizeof (Guide), 0);
  self->source = g_array_new (FALSE, FALSE, sizeof (float));
  self->samples = g_new (float, (gsize) config->channels *(hop + size));
  self->window = sm_window_new (&sm_window_hann, size);
  self->fft = sm_fft_new (size);
  self->spectra = g_new (float complex, n_bins);
  self->earlier = g_new (float complex, n_bins);
  self->rotation = sm_rotation_new (size, config->channels);
  self->overlap_add = sm_overlap_add_new (hop, config->channels);
  sm_overlap_add_set_window (self->overlap_add, &sm_window_hann);
  /* Frames lie on one grid, wherever it starts. */
  self->early = first % hop;
  self->centre = first - first % hop - hop;
  return self;
}

void
sm_residual_vocoder_free (SmResidualVocoder *self)
{
  sm_fifo_clear (&self->guides);
  sm_polyphase_clear (&self->polyphase);
  g_array_unref (self->source);
  g_free (self->samples);
  g_free (self->window);
  sm_fft_free (self->fft);
  g_free (self->spectra);
  g_free (self->earlier);
  sm_rotation_free (self->rotation);
  sm_overlap_add_free (self->overlap_add);
  g_free (self);
}

gint64
sm_residual_vocoder_get_half_span (
    const SmResidualVocoder *self, double ratio, double stretch)
{
  const double half = self->size / 2.0;
  /* The furthest centre, by the map or just after an onset. */
  const double centre = MAX (
      half / stretch + sm_attacks_get_most_bend (self->attacks), ratio * half);

  return (gint64) ceil (centre + ratio * (half + FILTER_SPAN));
}

void
sm_residual_vocoder_guide (SmResidualVocoder *self,
    const SmPhaseOffsets *offsets, double share, const SmControlPoint *control)
{
  const guint n = share > 0 && sm_control_point_moves_both (control)
      ? offsets->items->len
      : 0;
  /* The last has no power. It marks the frame even if that is empty. */
  Guide *guides = sm_fifo_extend (&self->guides, n + 1);

  for (guint i = 0; i <= n; i++)
    guides[i].frame = (SmAnchor){ control->input, control->output };
  for (guint i = 0; i < n; i++) {
    const SmPhaseOffset *offset =
        &g_array_index (offsets->items, SmPhaseOffset, i);

    guides[i].frequency = (float) (offset->frequency / self->rate);
    guides[i].power = (float) (offset->power * share * share);
    guides[i].offset = (float) (offset->value + control->shift_turns);
  }
}

static const Guide *
get_guide (const SmResidualVocoder *self, gint64 number)
{
  return sm_fifo_at (&self->guides, number);
}

/* Passes on the partials of the frame that is nearest in the output. */
static void
follow_guides (SmResidualVocoder *self, double input, double ratio)
{
  const double centre = (double) self->centre;
  gint64 end = self->guides.first;

  while (end < self->guides.end) {
    const double time = get_guide (self, self->guides.first)->frame.output;

    while (
        end < self->guides.end && get_guide (self, end)->frame.output <= time)
      end++;
    if (end == self->guides.end ||
        get_guide (self, end)->frame.output - centre > centre - time)
      break;
    sm_fifo_release (&self->guides, end);
  }
  for (gint64 i = self->guides.first; i < end; i++) {
    const Guide *guide = get_guide (self, i);
    const double turns = guide->offset +
        guide->frequency *
            sm_anchor_get_lead (&guide->frame, input, centre, ratio);

    sm_rotation_add_partial (self->rotation, (float) ratio * guide->frequency,
        guide->power, (float) (turns - sm_round (turns)));
  }
}

/* Reads n samples of a channel, from an input position on. */
static void
read_samples (SmResidualVocoder *self, const SmFifo *residual, int channel,
    double first, double ratio, int n, float *samples)
{
  if (ratio == 1) {
    sm_fifo_read_channel (residual, channel, llround (first), n, samples);
    return;
  }

  const double rounded =
      exp2 (ceil (FILTER_STEPS * log2 (MAX (ratio, 1)) - 1e-6) / FILTER_STEPS);
  if (rounded != self->designed_ratio)
    sm_polyphase_design (
        &self->polyphase, rounded, FILTER_SPAN, FILTER_CUT_OFF);
  self->designed_ratio = rounded;

  const int margin = self->polyphase.n_taps / 2;
  const gint64 from = (gint64) floor (first) - margin;
  g_array_set_size (self->source, (int) (n * ratio) + 2 * margin + 3);

  float *source = (float *) self->source->data;
  sm_fifo_read_channel (
      residual, channel, from, (int) self->source->len, source);
  sm_polyphase_read (
      &self->polyphase, source, first - (double) from, ratio, n, samples);
}

static void
transform (SmResidualVocoder *self, const float *samples, float complex *bins)
{
#pragma omp simd
  for (int i = 0; i < self->size; i++)
    self->fft->time[i] = samples[i] * self->window[i];
  sm_fft_forward (self->fft);
  memcpy (bins, self->fft->spectrum, (self->size / 2 + 1) * sizeof *bins);
}

/* Sets `spectra` and `earlier`, for a frame centred near this input position,
 * and returns where. Unless it must be exact, it moves by up to half a sample
 * to reuse what the last frame has resampled. */
static double
analyse (SmResidualVocoder *self, const SmFifo *residual, double input,
    double ratio, bool exact)
{
  const ptrdiff_t n_bins = self->size / 2 + 1, n = self->hop + self->size;
  const double before = ratio * (self->size / 2.0 + self->hop);
  const double first = ratio == 1 ? round (input - before) : input - before;
  const double advance = (first - self->first) / ratio;
  const bool reused = ratio == self->ratio && advance > 0 &&
      advance < (double) n &&
      (!exact || fabs (advance - round (advance)) < 1e-3);
  const int kept = reused ? (int) (n - lround (advance)) : 0;

  self->first = reused ? self->first + round (advance) * ratio : first;
  self->ratio = ratio;
  for (int c = 0; c < self->channels; c++) {
    float *samples = self->samples + c * n;

    memmove (samples, samples + n - kept, kept * sizeof (float));
    read_samples (self, residual, c, self->first + kept * ratio, ratio,
        (int) n - kept, samples + kept);
    transform (self, samples, self->earlier + c * n_bins);
    transform (self, samples + self->hop, self->spectra + c * n_bins);
  }
  return self->first + before;
}

static const float complex *
make_frame (SmResidualVocoder *self, const SmFifo *residual)
{
  const double centre = (double) self->centre, half = self->size / 2.0;

  if (self->start.output > 0 && centre - half < self->start.output) {
    analyse (self, residual, self->start.input + centre - self->start.output, 1,
        true);
    sm_rotation_skip (self->rotation, self->spectra);
    return self->spectra;
  }

  const SmControlPoint control = sm_attacks_at_output (self->attacks, centre);
  const double ratio = sm_control_point_get_residual_ratio (&control);
  double input = control.input;
  const SmAnchor *onset =
      sm_attacks_find_onset (self->attacks, input, ratio * half);
  if (onset) {
    const double away = centre - onset->output;
    const double copy = onset->input + ratio * CLAMP (away, -half, half);

    input = away < 0 ? MIN (input, copy) : MAX (input, copy);
  }
  input = analyse (self, residual, input, ratio, onset != NULL);
  follow_guides (self, input, ratio);
  return sm_rotation_apply (self->rotation, self->spectra, self->earlier,
      onset != NULL, ratio * control.stretch);
}

void
sm_residual_vocoder_pull (SmResidualVocoder *self, const SmFifo *residual,
    float *samples, size_t n_samples)
{
  while (
      sm_overlap_add_get_ready (self->overlap_add) < self->early + n_samples) {
    sm_overlap_add_push (self->overlap_add, make_frame (self, residual));
    self->centre += self->hop;
  }
  while (self->early > 0)
    self->early -= sm_overlap_add_pull (
        self->overlap_add, samples, MIN (self->early, n_samples));
  sm_overlap_add_pull (self->overlap_add, samples, n_samples);
}
