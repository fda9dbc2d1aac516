/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "gstsinescopeview.h"

#include <math.h>
#include <sinemodel/partials.h>
#include <sinemodel/pitch.h>
#include <string.h>

#include "gstsinescopeaxes.h"
#include "gstsinescopesource.h"

#define LOWEST_ON_LOG_SCALE 10.0 /* Hz */
#define PITCH_LOOKAHEAD_MS 60

struct GstSineView {
  gint channel;
  GstSinePlotLayout layout;
  GstSineCanvas background;
  GstSinePlot *plot;
  SmSpectrogram *spectrogram;
  GstSineSource *sources[2];
  guint n_sources;
  gint64 next_column; /* of the spectrogram */
  gint64 edge;
};

static gboolean
add_source (
    GstSineView *self, SmFrameKind kind, SmAnalyser *analyser, gint rate)
{
  if (analyser)
    self->sources[self->n_sources++] =
        gst_sine_source_new (kind, analyser, rate);
  return analyser != NULL;
}

static void
set_stream (SmAnalysisConfig *analysis, const SmSpectrogramConfig *stream)
{
  analysis->rate = stream->rate;
  analysis->channels = stream->channels;
  analysis->channel = stream->channel;
}

static gboolean
add_partials (
    GstSineView *self, const SmSpectrogramConfig *stream, GError **error)
{
  SmPartialsConfig config;

  sm_partials_config_init (&config);
  set_stream (&config.analysis, stream);
  config.method = SM_PARTIALS_REASSIGN; /* the quickest that follows glides */
  config.threshold = CLAMP (self->layout.min_level, SM_MIN_THRESHOLD, 0);
  config.analysis.window_ms = stream->window_ms;
  config.analysis.hop_ms = MAX (5, stream->window_ms / 8);
  config.analysis.min_frequency = stream->axis.min_frequency;
  config.analysis.max_frequency = stream->axis.max_frequency;
  return add_source (self, SM_FRAME_PARTIALS,
      sm_partials_analyser_new (&config, error), stream->rate);
}

static gboolean
add_pitch (GstSineView *self, const SmSpectrogramConfig *stream, guint voices,
    GError **error)
{
  SmPitchConfig config;

  sm_pitch_config_init (&config);
  set_stream (&config.analysis, stream);
  config.voices = (gint) voices;
  config.analysis.lookahead_ms = PITCH_LOOKAHEAD_MS;
  return add_source (self, SM_FRAME_PITCH,
      sm_pitch_analyser_new (&config, error), stream->rate);
}

static GstSinePlotLayout
make_layout (
    const GstSineScopeSettings *settings, gint rate, gint width, gint height)
{
  gboolean logarithmic = settings->scale == GST_SINE_SCALE_LOG;
  GstSinePlotLayout layout = {
    .axis = { .logarithmic = logarithmic,
        .min_frequency =
            MAX (settings->min_frequency, logarithmic * LOWEST_ON_LOG_SCALE),
        .max_frequency = settings->max_frequency },
    .min_level = settings->min_level,
    .max_level = settings->max_level,
  };

  /* Otherwise the spectrogram's error should name the values as they were. */
  if (layout.axis.min_frequency < rate / 2.0)
    layout.axis.max_frequency = MIN (settings->max_frequency, rate / 2.0);
  gst_sine_axes_lay_out (&layout, width, height);
  layout.hop = settings->span_ms / 1000 / layout.columns;
  return layout;
}

GstSineView *
gst_sine_view_new (const GstSineScopeSettings *settings, gint rate,
    gint channels, gint width, gint height, GError **error)
{
  if (!(settings->min_level < settings->max_level)) {
    g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
        "min-level=%g must be under max-level=%g", settings->min_level,
        settings->max_level);
    return NULL;
  }

  GstSineView *self = g_new0 (GstSineView, 1);
  self->channel = settings->channel;
  self->layout = make_layout (settings, rate, width, height);

  SmSpectrogramConfig config = { rate, channels, settings->channel,
    settings->window_ms, 1000 * self->layout.hop, self->layout.axis };
  self->spectrogram = sm_spectrogram_new (&config, error);
  if (!self->spectrogram ||
      (settings->show_partials && !add_partials (self, &config, error)) ||
      (settings->show_pitch &&
          !add_pitch (self, &config, settings->voices, error))) {
    gst_sine_view_free (self);
    return NULL;
  }

  self->plot = gst_sine_plot_new (&self->layout);
  self->background = (GstSineCanvas){ g_new (guint32, (gsize) width * height),
    width, height, self->layout.unit };
  gst_sine_axes_draw_background (&self->background, &self->layout,
      settings->show_partials, settings->show_pitch);
  return self;
}

void
gst_sine_view_free (GstSineView *self)
{
  for (guint i = 0; i < self->n_sources; i++)
    gst_sine_source_free (self->sources[i]);
  g_clear_pointer (&self->plot, gst_sine_plot_free);
  sm_spectrogram_free (self->spectrogram);
  g_free (self->background.pixels);
  g_free (self);
}

gint64
gst_sine_view_get_latency (const GstSineView *self)
{
  gint64 latency = sm_spectrogram_get_latency (self->spectrogram);

  for (guint i = 0; i < self->n_sources; i++)
    latency = MAX (latency, gst_sine_source_get_latency (self->sources[i]));
  return latency + 1;
}

void
gst_sine_view_start_run (GstSineView *self, gdouble start)
{
  sm_spectrogram_reset (self->spectrogram);
  for (guint i = 0; i < self->n_sources; i++)
    gst_sine_source_reset (self->sources[i], start);
  /* Rounded up, so that a column's audio is all in when it comes into view. */
  self->next_column = self->edge =
      (gint64) ceil (start / self->layout.hop - 1e-6);
  gst_sine_plot_start_run (self->plot, self->edge);
}

void
gst_sine_view_feed (
    GstSineView *self, GstBuffer *buffer, const float *samples, gsize n_samples)
{
  sm_spectrogram_push (self->spectrogram, samples, n_samples);
  for (guint i = 0; i < self->n_sources; i++)
    gst_sine_source_feed (self->sources[i], buffer, samples, n_samples);
}

void
gst_sine_view_drain (GstSineView *self)
{
  sm_spectrogram_drain (self->spectrogram);
  for (guint i = 0; i < self->n_sources; i++)
    gst_sine_source_drain (self->sources[i]);
}

void
gst_sine_view_advance (GstSineView *self, gdouble time)
{
  const float *levels;
  const SmFrame *frame;

  self->edge = MAX (self->edge, (gint64) (time / self->layout.hop + 1e-6));
  gst_sine_plot_scroll (self->plot, self->edge);
  while (self->next_column < self->edge &&
      (levels = sm_spectrogram_pull (self->spectrogram)))
    gst_sine_plot_add_levels (self->plot, self->next_column++, levels);

  for (guint i = 0; i < self->n_sources; i++) {
    while ((frame = gst_sine_source_pull (self->sources[i], time))) {
      if (self->channel == SM_DOWNMIX || frame->channel == SM_DOWNMIX ||
          frame->channel == self->channel)
        gst_sine_plot_add_frame (self->plot, frame);
    }
  }
}

void
gst_sine_view_draw (
    GstSineView *self, gdouble offset, gdouble slope, guint32 *pixels)
{
  const GstSinePlotLayout *layout = &self->layout;
  const gdouble now = offset + slope * (gdouble) self->edge * layout->hop;
  GstSineCanvas canvas = self->background;
  guint n_pitches;
  const SmPitch *pitches = gst_sine_plot_get_pitches (self->plot, &n_pitches);

  canvas.pixels = memcpy (
      pixels, canvas.pixels, sizeof *pixels * canvas.width * canvas.height);
  gst_sine_plot_draw (self->plot, &canvas);
  gst_sine_axes_draw_times (
      &canvas, layout, now - slope * layout->hop * layout->columns, now);
  gst_sine_axes_draw_pitches (&canvas, layout, pitches, n_pitches);
}
