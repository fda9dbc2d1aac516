/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinepartials
 * @title: sinepartials
 *
 * Finds the partials in audio and follows them in time. The audio passes on
 * untouched, with a GstSinePartialsMeta on every buffer.
 *
 * Every #GstSinePartials:interval it posts an element message `sinepartials`
 * with the latest frame: `timestamp`, `stream-time`, `running-time`,
 * `duration`, `endtime`, `serial` and `channel`, and the parallel lists
 * `track`, `frequency` (Hz), `amplitude` (linear), `phase` (radians),
 * `frequency-slope` (Hz/s) and `amplitude-slope` (dB/s). With
 * #GstSinePartials:noise there are also the lists `noise-low`, `noise-high`
 * (Hz) and `noise-level` (dBFS), with a value for each band.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m audiotestsrc wave=saw ! sinepartials max-partials=3 \
 *   ! fakesink
 * ]|
 */
#include "gstsineelements.h"

#include <sinemodel/partials.h>

#include "base/gstsineanalyser.h"

GST_DEBUG_CATEGORY_STATIC (gst_sine_partials_debug);
#define GST_CAT_DEFAULT gst_sine_partials_debug

#define GST_TYPE_SINE_PARTIALS (gst_sine_partials_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSinePartials, gst_sine_partials, GST, SINE_PARTIALS, GstSineAnalyser)

struct _GstSinePartials {
  GstSineAnalyser parent;
  SmPartialsConfig config; /* with the object lock */
};

G_DEFINE_TYPE (GstSinePartials, gst_sine_partials, GST_TYPE_SINE_ANALYSER)
GST_ELEMENT_REGISTER_DEFINE (
    sinepartials, "sinepartials", GST_RANK_NONE, GST_TYPE_SINE_PARTIALS);

static const GEnumValue methods[] = {
  { SM_PARTIALS_JOINT, "All partials fitted together", "joint" },
  { SM_PARTIALS_REASSIGN, "Reassignment (Roebel)", "reassign" },
  { SM_PARTIALS_PEAK, "Interpolated peak picking", "peak" },
  { SM_PARTIALS_STFT_FIT, "Least squares on the spectrum (Depalle and Helie)",
      "stft-fit" },
  { SM_PARTIALS_NEURAL, "Analysis-by-synthesis network (Garcia)", "neural" },
  { SM_PARTIALS_VOCODER, "Dynamic channel vocoder (Master)", "vocoder" },
  { 0 },
};

static const GEnumValue windows[] = {
  { SM_WINDOW_AUTO, "The method's own", "auto" },
  { SM_WINDOW_HAN2, "Hann squared", "han2" },
  { SM_WINDOW_HAMHAN, "Hamming times Hann", "hamhan" },
  { SM_WINDOW_HANN, "Hann", "hann" },
  { SM_WINDOW_HAMMING, "Hamming", "hamming" },
  { SM_WINDOW_BLACKMAN, "Blackman", "blackman" },
  { SM_WINDOW_BLACKMAN_HARRIS, "Blackman-Harris, 92 dB", "blackman-harris" },
  { 0 },
};

static SmAnalyser *
gst_sine_partials_create (
    GstSineAnalyser *analyser, const SmAnalysisConfig *analysis, GError **error)
{
  GstSinePartials *self = GST_SINE_PARTIALS (analyser);

  GST_OBJECT_LOCK (self);
  SmPartialsConfig config = self->config;
  GST_OBJECT_UNLOCK (self);
  config.analysis = *analysis;
  return sm_partials_analyser_new (&config, error);
}

static void
install_settings (GstSineElementClass *klass, const SmPartialsConfig *defaults)
{
  const GstSineProperty settings[] = {
    /**
     * GstSinePartials:method:
     *
     * The estimator that finds each frame's partials. docs/methods.md compares
     * them.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPartialsConfig, method),
        g_param_spec_enum ("method", "Method",
            "How a frame's partials are found",
            g_enum_register_static ("GstSinePartialsMethod", methods),
            defaults->method, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePartials:window:
     *
     * The shape of the window, for the methods reassign, peak, neural and
     * vocoder.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPartialsConfig, window),
        g_param_spec_enum ("window", "Window shape",
            "Shape of the window, for reassign, peak, neural and vocoder",
            g_enum_register_static ("GstSinePartialsWindow", windows),
            defaults->window, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePartials:max-partials:
     *
     * The most partials in a frame. The strongest are kept.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPartialsConfig, max_partials),
        g_param_spec_uint ("max-partials", "Maximum partials",
            "Most partials in a frame; the strongest are kept", 1,
            SM_MAX_PARTIALS, defaults->max_partials, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePartials:threshold:
     *
     * The amplitude under which a partial is dropped, in dBFS. A full-scale
     * sine is 0.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPartialsConfig, threshold),
        g_param_spec_double ("threshold", "Threshold",
            "Amplitude of the weakest partial, in dBFS", SM_MIN_THRESHOLD, 0,
            defaults->threshold, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePartials:error-weighting:
     *
     * For the method neural: whether to weight the error by the mismatch in dB,
     * which favours weak partials.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmPartialsConfig, error_weighting),
        g_param_spec_boolean ("error-weighting", "Error weighting",
            "For neural: weight the error by the mismatch in dB",
            defaults->error_weighting, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSinePartials:noise:
     *
     * Whether to measure the spectral envelope of what the partials leave, too.
     * Peaks of noise then go into that envelope, and are not partials. It adds
     * latency.
     *
     * Since: 0.2
     */
    { GST_SINE_FIELD (SmPartialsConfig, noise),
        g_param_spec_boolean ("noise", "Noise",
            "Also measure the spectrum of what the partials leave, and keep "
            "noise out of them",
            defaults->noise, GST_SINE_PARAM_FLAGS) },
    { { 0 } },
  };

  gst_sine_element_class_install_settings (
      klass, offsetof (GstSinePartials, config), settings);
}

static void
gst_sine_partials_class_init (GstSinePartialsClass *klass)
{
  GstSineAnalyserClass *analyser_class = GST_SINE_ANALYSER_CLASS (klass);
  SmPartialsConfig defaults;

  analyser_class->create = gst_sine_partials_create;

  sm_partials_config_init (&defaults);
  gst_sine_analyser_class_install (
      analyser_class, SM_FRAME_PARTIALS, &defaults.analysis);
  install_settings (GST_SINE_ELEMENT_CLASS (klass), &defaults);

  GST_DEBUG_CATEGORY_INIT (
      gst_sine_partials_debug, "sinepartials", 0, "Partial tracker");
  GST_SINE_ELEMENT_CLASS (klass)->debug = gst_sine_partials_debug;
  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass),
      "Partial tracker", "Filter/Analyzer/Audio",
      "Measures the sinusoids in audio and follows them in time",
      "The gst-sinemodel developers");
}

static void
gst_sine_partials_init (GstSinePartials *self)
{
  sm_partials_config_init (&self->config);
}
