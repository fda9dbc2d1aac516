/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "enhance/frame-features.h"

#include "dsp/ring.h"
#include "dsp/vector.h"
#include "enhance/comb.h"

/* All chosen. The network is trained on the result, so a change needs a new
 * training. Times are the memories of exponential averages. */
#define REFERENCE_UP_SECONDS 0.15f
#define REFERENCE_DOWN_SECONDS 2.0f
#define MOST_OVER_REFERENCE 3.0f /* ln of power */
#define FLOOR_UP_SECONDS 2.5f
#define FLOOR_DOWN_SECONDS 0.1f
#define MEAN_SECONDS 1.0f
#define SHORT_COHERENCE_SECONDS 0.12f
#define LONG_COHERENCE_SECONDS 1.2f
#define OFFSET_SECONDS 4.0f
/* A frame of less power is digital silence: about -200 dBFS. */
#define SILENCE 1e-15f

/* Under the Hann window a constant offset lies in two bins' real parts. */
#define OFFSET_BINS 2
/* Times what is there now, so that no offset outlives a pause. */
#define MOST_OFFSET 4

/* The first frames of a sound hold only a part of a window. */
#define PARTIAL_FRAMES (SM_STFT_OVERLAP - 1)

struct SmFeatureExtractor {
  const SmFeatureKernels *kernels;
  SmCells cells;
  int channels, lookahead;
  float hop_seconds;
  float conditions[SM_CONDITIONS];

  /* Both start with frames of silence, so that every frame has a past. */
  SmRing spectra;  /* of all channels */
  SmRing products; /* SmCellProducts */
  gint64 frames;   /* pushed */
  gint64 heard;    /* described and not silent */
  float reference;
  float *offsets, *bin_products;
  SmCellMemory memory;
  SmCombTracker *comb_tracker;
};

/* Each is near zero at the defaults. */
static void
set_conditions (SmFeatureExtractor *self, const SmEnhancerConfig *config)
{
  float *conditions = self->conditions;

  conditions[SM_CONDITION_KEEP_SPEECH] =
      config->keep == SM_ENHANCER_KEEP_SPEECH ? 2 : 0;
  conditions[SM_CONDITION_KEEP_MUSIC] =
      config->keep == SM_ENHANCER_KEEP_MUSIC ? 2 : 0;
  conditions[SM_CONDITION_WINDOW] = log2f (self->hop_seconds / 0.016f);
  conditions[SM_CONDITION_LOOKAHEAD] =
      (float) (self->lookahead - SM_MOST_LOOKAHEAD_FRAMES) / 2;
  conditions[SM_CONDITION_MIN_FREQUENCY] =
      (float) log (MIN (config->min_frequency, 4000) / 50);
  conditions[SM_CONDITION_MAX_FREQUENCY] =
      (float) log (CLAMP (config->max_frequency, 300, 10000) / 1200);
}

SmFeatureExtractor *
sm_feature_extractor_new (const SmEnhancerConfig *config, int hop)
{
  SmFeatureExtractor *self = g_new0 (SmFeatureExtractor, 1);
  size_t channels = config->channels;

  self->kernels = sm_feature_kernels ();
  sm_cells_init (&self->cells, config->rate, SM_STFT_OVERLAP * hop);
  self->channels = config->channels;
  self->hop_seconds = (float) hop / (float) config->rate;
  self->lookahead = SM_MOST_LOOKAHEAD_FRAMES;
  if (config->lookahead_ms >= 0)
    self->lookahead = MIN (self->lookahead,
        (int) (config->lookahead_ms * config->rate / 1000 / hop));
  set_conditions (self, config);

  sm_ring_init (&self->spectra,
      channels * self->cells.bins * sizeof (float complex),
      SM_STFT_OVERLAP + 1);
  sm_ring_init (&self->products, sizeof (SmCellProducts),
      SM_STFT_OVERLAP + 1 + self->lookahead);
  self->offsets = g_new (float, channels *OFFSET_BINS);
  self->bin_products =
      sm_aligned_new (float, (size_t) SM_PRODUCTS * self->cells.bins);
  self->comb_tracker = sm_comb_tracker_new (
      &self->cells, config->min_frequency, config->max_frequency);
  sm_feature_extractor_reset (self);
  return self;
}

void
sm_feature_extractor_free (SmFeatureExtractor *self)
{
  sm_cells_clear (&self->cells);
  sm_ring_clear (&self->spectra);
  sm_ring_clear (&self->products);
  g_free (self->offsets);
  g_aligned_free (self->bin_products);
  sm_comb_tracker_free (self->comb_tracker);
  g_free (self);
}

void
sm_feature_extractor_reset (SmFeatureExtractor *self)
{
  size_t channels = self->channels;

  for (int i = 0; i < self->products.capacity; i++) {
    memset (sm_ring_push (&self->spectra), 0,
        channels * self->cells.bins * sizeof (float complex));
    memset (sm_ring_push (&self->products), 0, sizeof (SmCellProducts));
  }
  memset (self->offsets, 0, channels * OFFSET_BINS * sizeof (float));
  self->frames = self->heard = 0;
  self->reference = sm_logf (SILENCE);
  self->memory = (SmCellMemory){ 0 };
  for (int cell = 0; cell < SM_CELLS; cell++)
    self->memory.floor[cell] = self->memory.mean[cell] = self->reference;
  sm_comb_tracker_reset (self->comb_tracker);
}

const SmCells *
sm_feature_extractor_get_cells (const SmFeatureExtractor *self)
{
  return &self->cells;
}

int
sm_feature_extractor_get_lookahead (const SmFeatureExtractor *self)
{
  return self->lookahead;
}

static void *
get_past (const SmRing *ring, int age)
{
  return sm_ring_at (ring, ring->end - 1 - age);
}

static const float *
get_power (const SmFeatureExtractor *self, int age)
{
  const SmCellProducts *products = get_past (&self->products, MAX (age, 0));

  return products->rows[SM_POWER];
}

static float
get_rate (const SmFeatureExtractor *self, float seconds)
{
  return 1 - sm_expf (-self->hop_seconds / seconds);
}

/* The rate at which an average of these frames is their plain mean. */
static float
get_start_rate (gint64 frames)
{
  return 1 / (float) (1 + MAX (frames - PARTIAL_FRAMES, 0));
}

/* An offset is not heard, so it passes, while rumble in its bins does not. */
static void
remove_offsets (SmFeatureExtractor *self, float complex *spectra)
{
  float rate =
      sm_maxf (get_rate (self, OFFSET_SECONDS), get_start_rate (self->frames));

  for (size_t c = 0; c < (size_t) self->channels; c++) {
    float complex *bins = spectra + c * self->cells.bins;
    float most = MOST_OFFSET * (cabsf (bins[0]) + cabsf (bins[1]));

    for (int k = 0; k < OFFSET_BINS; k++) {
      float *offset = &self->offsets[c * OFFSET_BINS + k];

      *offset = sm_clampf (
          (1 - rate) * *offset + rate * crealf (bins[k]), -most, most);
      bins[k] -= *offset;
    }
  }
}

static void
take_frame (SmFeatureExtractor *self, SmStft *stft)
{
  const size_t bins = self->cells.bins;
  float complex *now = sm_ring_push (&self->spectra);
  const float complex *last = get_past (&self->spectra, 1);
  const float complex *leap = get_past (&self->spectra, SM_STFT_OVERLAP);

  sm_stft_next (stft, now);
  remove_offsets (self, now);
  memset (self->bin_products, 0, SM_PRODUCTS * bins * sizeof (float));
  for (size_t at = 0; at < self->channels * bins; at += bins)
    self->kernels->add_products (
        now + at, last + at, leap + at, (int) bins, self->bin_products);
  self->kernels->pool (
      &self->cells, self->bin_products, sm_ring_push (&self->products));
  self->frames++;
}

/* Follows the level of the whole sound, and returns the averages' rates for
 * this frame. Digital silence says nothing of the noise, so then they are 0. */
static SmCellRates
follow_level (SmFeatureExtractor *self, const float *power)
{
  float total = 0;

  for (int cell = 0; cell < SM_CELLS; cell++)
    total += power[cell] * sm_cells_get_width (&self->cells, cell);
  if (total < SILENCE)
    return (SmCellRates){ 0 };

  const float start = get_start_rate (self->heard++), level = sm_logf (total);
  const float gap = level - self->reference;
  const float rate =
      get_rate (self, gap > 0 ? REFERENCE_UP_SECONDS : REFERENCE_DOWN_SECONDS);

  self->reference = sm_maxf (self->reference + sm_maxf (rate, start) * gap,
      level - MOST_OVER_REFERENCE);
  return (SmCellRates){
    .floor_up = sm_maxf (get_rate (self, FLOOR_UP_SECONDS), start * start),
    .floor_down = sm_maxf (get_rate (self, FLOOR_DOWN_SECONDS), start),
    .mean = sm_maxf (get_rate (self, MEAN_SECONDS), start),
    .short_coherence = get_rate (self, SHORT_COHERENCE_SECONDS),
    .long_coherence = get_rate (self, LONG_COHERENCE_SECONDS),
  };
}

const float complex *
sm_feature_extractor_push (
    SmFeatureExtractor *self, SmStft *stft, SmFeatures *features)
{
  const int age = self->lookahead;
  float rows[SM_FEATURES][SM_CELLS], heights[SM_CELLS];

  take_frame (self, stft);
  if (self->frames <= age)
    return NULL;

  SmFeatureFrame frame = {
    .now = get_past (&self->products, age),
    .leap = get_power (self, age + SM_STFT_OVERLAP),
    .last = get_power (self, age + 1),
    .next = { get_power (self, age - 1), get_power (self, age - 2) },
    .rates = follow_level (self, get_power (self, age)),
  };
  frame.reference = self->reference;
  self->kernels->describe (&frame, &self->memory, rows, heights);

  const SmComb *comb = sm_comb_tracker_push (self->comb_tracker, heights);
  for (int cell = 0; cell < SM_CELLS; cell++)
    rows[SM_FEATURE_COMB][cell] = 2 * comb->teeth[cell];
  for (ptrdiff_t band = 0; band < SM_BANDS; band++) {
    for (int i = 0; i < SM_FEATURES; i++)
      memcpy (features->bands[band][i], rows[i] + band * SM_BAND_CELLS,
          sizeof features->bands[band][i]);
  }
  memcpy (features->conditions, self->conditions, sizeof self->conditions);
  features->conditions[SM_CONDITION_SALIENCE] =
      sm_logf (1 + comb->salience) - 2;
  features->conditions[SM_CONDITION_PITCH] = comb->octave;
  return get_past (&self->spectra, age);
}
