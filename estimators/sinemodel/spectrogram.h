/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A streaming spectrogram at the resolution of a picture.
 *
 * Column k covers the k-th hop of the stream. A cell holds the highest level
 * in its time and band, so clicks and thin lines show at any scale. */
#pragma once

#include <sinemodel/common.h>

G_BEGIN_DECLS

#define SM_MAX_SPECTROGRAM_ROWS 16384

/**
 * SmFrequencyAxis:
 * @rows: how many bands, up to %SM_MAX_SPECTROGRAM_ROWS
 * @logarithmic: whether bands span equal ratios, or else equal differences
 * @min_frequency: the lower edge of the first band, in Hz
 * @max_frequency: the upper edge of the last band, in Hz
 *
 * Bands of equal height in a picture, from the lowest up. Row r reaches from
 * place r to place r + 1.
 */
typedef struct {
  int rows;
  bool logarithmic;
  double min_frequency, max_frequency;
} SmFrequencyAxis;

/**
 * sm_frequency_axis_get_place:
 * @axis: an axis
 * @frequency: in Hz
 *
 * Returns: its place on the axis, in rows from the lower edge
 */
SM_API double sm_frequency_axis_get_place (
    const SmFrequencyAxis *axis, double frequency);

/**
 * sm_frequency_axis_get_frequency:
 * @axis: an axis
 * @place: in rows from the lower edge
 *
 * Returns: the frequency there, in Hz
 */
SM_API double sm_frequency_axis_get_frequency (
    const SmFrequencyAxis *axis, double place);

/**
 * SmSpectrogramConfig:
 * @rate: in Hz
 * @channels: of the input
 * @channel: the one to analyse, or %SM_DOWNMIX
 * @window_ms: from 2 to 1000
 * @hop_ms: the width of a column, from 0.001 to 100000; it is not rounded to
 *   whole samples
 * @axis: the rows
 *
 * The settings of a spectrogram.
 */
typedef struct {
  int rate;
  int channels;
  int channel;
  double window_ms;
  double hop_ms;
  SmFrequencyAxis axis;

  /*< private >*/
  gpointer _reserved[4];
} SmSpectrogramConfig;

/**
 * SmSpectrogram:
 *
 * Turns samples into the columns of a picture.
 */
typedef struct SmSpectrogram SmSpectrogram;

/**
 * sm_spectrogram_new:
 * @config: the settings, which are copied
 * @error: where to put an error, or %NULL
 *
 * Returns: (transfer full) (nullable): a spectrogram, or %NULL if a setting is
 *   wrong
 */
SM_API SmSpectrogram *sm_spectrogram_new (
    const SmSpectrogramConfig *config, GError **error);

/**
 * sm_spectrogram_push:
 * @self: a spectrogram
 * @samples: interleaved samples, which are copied
 * @n_samples: how many in each channel
 *
 * Adds samples to the stream.
 */
SM_API void sm_spectrogram_push (
    SmSpectrogram *self, const float *samples, size_t n_samples);

/**
 * sm_spectrogram_pull:
 * @self: a spectrogram
 *
 * A column has one level for each row, in dB from a full-scale sine and never
 * under -200.
 *
 * Returns: (transfer none) (nullable): the next column, which is valid until
 *   the next call, or %NULL if more samples are needed
 */
SM_API const float *sm_spectrogram_pull (SmSpectrogram *self);

/**
 * sm_spectrogram_drain:
 * @self: a spectrogram
 *
 * Ends the stream, so that its last columns can be pulled.
 */
SM_API void sm_spectrogram_drain (SmSpectrogram *self);

/**
 * sm_spectrogram_reset:
 * @self: a spectrogram
 *
 * Starts a new stream at sample 0.
 */
SM_API void sm_spectrogram_reset (SmSpectrogram *self);

/**
 * sm_spectrogram_get_latency:
 * @self: a spectrogram
 *
 * Returns: how many samples past a column's end must be pushed before it can be
 *   pulled
 */
SM_API gint64 sm_spectrogram_get_latency (const SmSpectrogram *self);

/**
 * sm_spectrogram_free:
 * @self: (nullable): a spectrogram
 *
 * Frees the spectrogram.
 */
SM_API void sm_spectrogram_free (SmSpectrogram *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmSpectrogram, sm_spectrogram_free)

G_END_DECLS
