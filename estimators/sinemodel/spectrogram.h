/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A streaming spectrogram at the resolution of a picture.
 *
 * Column k covers the k-th hop of the stream. A cell holds the highest level
 * in its time and band, so clicks and thin lines show at any scale. */
#pragma once

#include <sinemodel/common.h>

G_BEGIN_DECLS

#define SM_MAX_SPECTROGRAM_ROWS 16384

/* Bands of equal height, from the lowest up. */
typedef struct {
  int rows;
  bool logarithmic;
  double min_frequency, max_frequency; /* Hz, at the outer edges */
} SmFrequencyAxis;

/* Row r reaches from place r to place r + 1. */
SM_API double sm_frequency_axis_get_place (
    const SmFrequencyAxis *axis, double frequency);
SM_API double sm_frequency_axis_get_frequency (
    const SmFrequencyAxis *axis, double place);

typedef struct {
  int rate;         /* Hz */
  int channels;     /* of the input */
  int channel;      /* the one to analyse, or SM_DOWNMIX */
  double window_ms; /* 2 to 1000 */
  double hop_ms;    /* 0.001 to 100000; not rounded to whole samples */
  SmFrequencyAxis axis;

  gpointer _reserved[4];
} SmSpectrogramConfig;

typedef struct SmSpectrogram SmSpectrogram;

SM_API SmSpectrogram *sm_spectrogram_new (
    const SmSpectrogramConfig *config, GError **error);

/* Interleaved; n_samples counts per channel. */
SM_API void sm_spectrogram_push (
    SmSpectrogram *self, const float *samples, size_t n_samples);

/* The next column, or NULL if it needs more samples: one level for each row,
 * in dB from a full-scale sine and never under -200. It is valid until the
 * next call. */
SM_API const float *sm_spectrogram_pull (SmSpectrogram *self);

/* Ends the stream, so that its last columns can be pulled. */
SM_API void sm_spectrogram_drain (SmSpectrogram *self);
SM_API void sm_spectrogram_reset (SmSpectrogram *self);

/* In samples: how far past its end the input must reach for a column. */
SM_API gint64 sm_spectrogram_get_latency (const SmSpectrogram *self);

SM_API void sm_spectrogram_free (SmSpectrogram *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmSpectrogram, sm_spectrogram_free)

G_END_DECLS
