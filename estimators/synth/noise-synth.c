/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Noise with a given power in each band of each short-time spectrum. It is the
 * sum of two parts.
 *
 * Filtered white noise has those powers only on average. Its own fluctuations
 * come on top of the measured ones, and its window smears an attack a second
 * time. So an envelope that fluctuates as noise does is matched instead: each
 * new window is filled up with noise, and then the latest few are scaled to
 * their powers in turn. This is Griffin and Lim's (1984) projection, on bands,
 * in the streaming order of Zhu, Beauregard and Wyse (2007).
 *
 * An envelope that has been averaged or stretched could only be matched by
 * steady tones. The slower it moves, the more of it is filtered noise. */
#include "synth/noise-synth.h"

#include "dsp/cpu.h"
#include "dsp/fft.h"
#include "dsp/fifo.h"
#include "dsp/noise-bands.h"
#include "dsp/ring.h"
#include "dsp/spectrum-kernels.h"
#include "dsp/window.h"

/* Chosen: steps in a window, and windows that can still change. */
#define OVERLAP 6
#define OPEN_WINDOWS 6
/* Chosen. A change goes through the window twice, which weakens it, so more of
 * it is added. From 2 up the projections diverge. */
#define OVER_RELAXATION 1.5f
/* Chosen, so that what leaks into an empty band is not blown up. */
#define MOST_GAIN 4

/* Chosen, as shares of the pace at which white noise's powers move: an envelope
 * that is all matched, and one that is all filtered. */
#define FAST_PACE 0.7f
#define SLOW_PACE 0.3f
/* Chosen: steps over which the pace is averaged. */
#define PACE_STEPS 4

#define LONGEST_HOP_SECONDS 3600

typedef struct {
  double time; /* samples */
  float powers[SM_MAX_NOISE_BANDS];
} Envelope;

/* The noise of one channel, or of the downmix. */
typedef struct {
  SmFifo envelopes;         /* from the last one not after the latest window */
  SmRing targets;           /* the envelopes of the open windows */
  gint64 centre;            /* of the next window */
  SmFifo matched, filtered; /* of samples */

  GRand *random;
  float *white; /* a window of white noise */
  /* The envelope and the white noise at the last step, and how fast each has
   * been moving. */
  float last_powers[SM_MAX_NOISE_BANDS], last_white[SM_MAX_NOISE_BANDS];
  float change, white_change;
} Channel;

struct SmNoiseSynth {
  int rate, channels;
  SmNoiseBands bands;
  int step;
  gint64 hop, position;
  /* By channel + 1. Each is made for its first frame with bands. */
  Channel **by_channel;

  SmFft *fft;
  float *window, *periodogram;
  float gain;
};

SmNoiseSynth *
sm_noise_synth_new (int rate, int channels)
{
  SmNoiseSynth *self = g_new0 (SmNoiseSynth, 1);

  self->rate = rate;
  self->channels = channels;
  sm_noise_bands_init (&self->bands, rate);
  self->step = self->bands.size / OVERLAP;
  self->by_channel = g_new0 (Channel *, channels + 1);
  self->fft = sm_fft_new (self->bands.size);
  self->window = sm_window_new (&sm_window_hann, self->bands.size);
  self->periodogram = g_new (float, self->bands.size / 2 + 1);
  self->gain = sm_noise_bands_get_gain (&self->bands);
  return self;
}

/* From a window's centre back to the first sample that can still change. */
static int
get_reach (const SmNoiseSynth *self)
{
  return (OPEN_WINDOWS - 1) * self->step + self->bands.size / 2;
}

/* Moves the white noise on by n samples. Its mean square is 1. */
static void
draw_white (const SmNoiseSynth *self, Channel *state, int n)
{
  const int kept = self->bands.size - n;

  memmove (state->white, state->white + n, kept * sizeof (float));
  for (int i = kept; i < kept + n; i++)
    state->white[i] =
        (float) (gint32) g_rand_int (state->random) * (0x1p-31f * sqrtf (3));
}

static void
init_part (const SmNoiseSynth *self, SmFifo *part, gint64 centre)
{
  sm_fifo_init (part, sizeof (float), 2 * (gsize) get_reach (self));
  sm_fifo_reset (part, centre - get_reach (self));
}

static Channel *
channel_new (const SmNoiseSynth *self, int channel)
{
  Channel *state = g_new0 (Channel, 1);

  sm_fifo_init (&state->envelopes, sizeof (Envelope), 16);
  sm_ring_init (&state->targets, sizeof (Envelope), OPEN_WINDOWS);
  state->centre = self->position - self->position % self->step;
  init_part (self, &state->matched, state->centre);
  init_part (self, &state->filtered, state->centre);
  state->random = g_rand_new_with_seed (channel + 1);
  state->white = g_new (float, self->bands.size);
  draw_white (self, state, self->bands.size);
  return state;
}

static void
channel_free (Channel *state)
{
  sm_fifo_clear (&state->envelopes);
  sm_ring_clear (&state->targets);
  sm_fifo_clear (&state->matched);
  sm_fifo_clear (&state->filtered);
  g_rand_free (state->random);
  g_free (state->white);
  g_free (state);
}

void
sm_noise_synth_reset (SmNoiseSynth *self)
{
  for (int i = 0; i <= self->channels; i++)
    g_clear_pointer (&self->by_channel[i], channel_free);
  self->position = 0;
}

void
sm_noise_synth_free (SmNoiseSynth *self)
{
  if (!self)
    return;
  sm_noise_synth_reset (self);
  g_free (self->by_channel);
  sm_fft_free (self->fft);
  g_free (self->window);
  g_free (self->periodogram);
  g_free (self);
}

void
sm_noise_synth_set_hop (SmNoiseSynth *self, double hop)
{
  self->hop =
      hop > 0 ? (gint64) ceil (MIN (hop, LONGEST_HOP_SECONDS) * self->rate) : 0;
}

gint64
sm_noise_synth_get_latency (const SmNoiseSynth *self)
{
  return get_reach (self) + self->hop;
}

static const Envelope *
get_envelope (const Channel *state, gint64 number)
{
  return sm_fifo_at (&state->envelopes, number);
}

void
sm_noise_synth_push (SmNoiseSynth *self, const SmFrame *frame)
{
  /* After a downmix further down the stream, its channel may be gone. */
  const int channel = frame->channel >= 0 && frame->channel < self->channels
      ? frame->channel
      : SM_DOWNMIX;
  const double time = frame->time * self->rate;
  Channel *state = self->by_channel[channel + 1];

  if (frame->kind != SM_FRAME_PARTIALS || !isfinite (time))
    return;
  if (state ? time <= get_envelope (state, state->envelopes.end - 1)->time
            : frame->n_bands == 0)
    return;
  if (!state)
    state = self->by_channel[channel + 1] = channel_new (self, channel);

  Envelope *envelope = sm_fifo_extend (&state->envelopes, 1);
  envelope->time = time;
  for (guint i = 0; i < frame->n_bands; i++) {
    const SmNoiseBand *band = &frame->bands[i];

    if (isfinite (band->low) && isfinite (band->high))
      sm_noise_bands_spread (&self->bands, band->low, band->high,
          sm_noise_band_get_power (band), envelope->powers);
  }
}

/* The square roots of the amplitudes run straight from frame to frame, which
 * keeps an attack steep and a fade smooth. Returns false if the time is before
 * the first frame, or over a hop after the last. */
static bool
interpolate (const SmNoiseSynth *self, Channel *state, Envelope *out)
{
  SmFifo *envelopes = &state->envelopes;

  while (envelopes->first + 1 < envelopes->end &&
      get_envelope (state, envelopes->first + 1)->time <= out->time)
    sm_fifo_release (envelopes, envelopes->first + 1);

  const Envelope *from = get_envelope (state, envelopes->first);
  const Envelope *to = envelopes->first + 1 < envelopes->end ? from + 1 : from;
  const double since = out->time - from->time;
  if (since < 0 || (to == from && since > (double) self->hop))
    return false;

  const float share =
      to == from ? 0 : (float) (since / (to->time - from->time));
  for (int b = 0; b < self->bands.n_bands; b++) {
    const float root = (1 - share) * sqrtf (sqrtf (from->powers[b])) +
        share * sqrtf (sqrtf (to->powers[b]));
    out->powers[b] = root * root * root * root;
  }
  return true;
}

/* Leaves the window's spectrum in the transform. */
static void
measure (SmNoiseSynth *self, const float *samples, float *powers)
{
  const int size = self->bands.size;
  const float gain = self->gain, *window = self->window;
  float *time = self->fft->time;

#pragma omp simd
  for (int i = 0; i < size; i++)
    time[i] = gain * window[i] * samples[i];
  sm_fft_forward (self->fft);
  sm_spectrum_kernels ()->power (
      self->periodogram, self->fft->spectrum, size / 2 + 1);
  sm_noise_bands_sum (&self->bands, self->periodogram, powers);
}

/* Adds the spectrum in the transform to the samples, under the window, with a
 * gain for each band. */
static void
add_spectrum (SmNoiseSynth *self, const float *gains, float *samples)
{
  const int size = self->bands.size, *edges = self->bands.edges;
  const float scale = 1 / (self->gain * (float) size);
  const float *window = self->window, *time = self->fft->time;

  for (int b = 0; b < self->bands.n_bands; b++) {
    for (int k = edges[b]; k < edges[b + 1]; k++)
      self->fft->spectrum[k] *= gains[b];
  }
  sm_fft_inverse (self->fft);
#pragma omp simd
  for (int i = 0; i < size; i++)
    samples[i] += scale * window[i] * time[i];
}

/* The samples under the window of an envelope. */
static float *
get_window (
    const SmNoiseSynth *self, const SmFifo *part, const Envelope *target)
{
  return sm_fifo_at (part, (gint64) target->time - self->bands.size / 2);
}

/* From 0 to 1. */
static float
get_change (float from, float to)
{
  return fabsf (to - from) / (to + from + 1e-30f);
}

/* The share of the envelope that is to be filtered noise, from how fast it
 * moves beside the white noise. */
static float
measure_smoothness (const SmNoiseSynth *self, Channel *state,
    const float *powers, const float *white)
{
  state->change *= 1 - 1.f / PACE_STEPS;
  state->white_change *= 1 - 1.f / PACE_STEPS;
  for (int b = 0; b < self->bands.n_bands; b++) {
    if (powers[b] > 0) {
      state->change += get_change (state->last_powers[b], powers[b]);
      state->white_change += get_change (state->last_white[b], white[b]);
    }
    state->last_powers[b] = powers[b];
    state->last_white[b] = white[b];
  }

  const float pace = state->change / (state->white_change + 1e-30f);
  return sm_clampf ((FAST_PACE - pace) / (FAST_PACE - SLOW_PACE), 0, 1);
}

/* Adds the filtered part of a new window, and takes that from its target. */
static void
filter (SmNoiseSynth *self, Channel *state, Envelope *target)
{
  float white[SM_MAX_NOISE_BANDS], gains[SM_MAX_NOISE_BANDS];

  draw_white (self, state, self->step);
  measure (self, state->white, white);

  const float share = measure_smoothness (self, state, target->powers, white);
  if (share == 0)
    return;
  for (int b = 0; b < self->bands.n_bands; b++) {
    gains[b] = sqrtf (share * target->powers[b] /
                   sm_noise_bands_get_share (&self->bands, b)) /
        (OVERLAP * SM_HANN_POWER);
    target->powers[b] *= 1 - share;
  }
  add_spectrum (self, gains, get_window (self, &state->filtered, target));
}

/* Adds to a new window as much noise as each of its bands lacks. */
static void
fill (SmNoiseSynth *self, Channel *state, const Envelope *target)
{
  const int *edges = self->bands.edges;
  float *samples = get_window (self, &state->matched, target);
  float powers[SM_MAX_NOISE_BANDS], gains[SM_MAX_NOISE_BANDS];

  measure (self, samples, powers);
  for (int b = 0; b < self->bands.n_bands; b++)
    gains[b] = sqrtf (sm_maxf (target->powers[b] - powers[b], 0) /
        (float) (edges[b + 1] - edges[b]));
  for (int k = 0; k <= self->bands.size / 2; k++) {
    const float turns = (float) g_rand_int (state->random) * 0x1p-32f;

    self->fft->spectrum[k] = sm_cos_turns (turns) + sm_sin_turns (turns) * I;
  }
  add_spectrum (self, gains, samples);
}

/* Scales each band of a window towards its power. */
static void
project (SmNoiseSynth *self, Channel *state, const Envelope *target)
{
  float *samples = get_window (self, &state->matched, target);
  float powers[SM_MAX_NOISE_BANDS], gains[SM_MAX_NOISE_BANDS];

  measure (self, samples, powers);
#pragma omp simd
  for (int b = 0; b < self->bands.n_bands; b++) {
    const float gain = sqrtf (target->powers[b] / (powers[b] + 1e-30f));

    gains[b] = OVER_RELAXATION * (sm_minf (gain, MOST_GAIN) - 1);
  }
  add_spectrum (self, gains, samples);
}

/* Opens the next window, and so makes one more step of samples final. */
static void
advance (SmNoiseSynth *self, Channel *state)
{
  SmRing *targets = &state->targets;
  Envelope target = { .time = (double) state->centre };
  const gsize n_new = state->centre + self->bands.size / 2 - state->matched.end;

  sm_fifo_extend (&state->matched, n_new);
  sm_fifo_extend (&state->filtered, n_new);
  state->centre += self->step;
  if (!interpolate (self, state, &target)) {
    sm_ring_reset (targets);
    return;
  }
  filter (self, state, &target);
  fill (self, state, &target);
  *(Envelope *) sm_ring_push (targets) = target;
  for (gint64 i = targets->end - 1; i >= targets->first; i--)
    project (self, state, sm_ring_at (targets, i));
}

static void
play_channel (SmNoiseSynth *self, int channel, float *samples, size_t n_samples)
{
  Channel *state = self->by_channel[channel + 1];
  const int channels = self->channels;
  const int first = MAX (channel, 0);
  const int last = channel == SM_DOWNMIX ? channels - 1 : channel;
  const gint64 end = self->position + (gint64) n_samples;

  for (gint64 position = self->position; position < end;) {
    while (state->centre - get_reach (self) <= position)
      advance (self, state);

    const float *matched = sm_fifo_at (&state->matched, position);
    const float *filtered = sm_fifo_at (&state->filtered, position);
    const gint64 n = MIN (end, state->centre - get_reach (self)) - position;
    for (int c = first; c <= last; c++) {
      for (gint64 i = 0; i < n; i++)
        samples[i * channels + c] += matched[i] + filtered[i];
    }
    samples += n * channels;
    position += n;
    sm_fifo_release (&state->matched, position);
    sm_fifo_release (&state->filtered, position);
  }
}

void
sm_noise_synth_pull (SmNoiseSynth *self, float *samples, size_t n_samples)
{
  if (n_samples == 0)
    return;

  const guint saved = sm_cpu_ignore_denormals ();
  memset (samples, 0, n_samples * self->channels * sizeof (float));
  for (int channel = SM_DOWNMIX; channel < self->channels; channel++) {
    if (self->by_channel[channel + 1])
      play_channel (self, channel, samples, n_samples);
  }
  self->position += (gint64) n_samples;
  sm_cpu_restore_denormals (saved);
}
