/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sineenhance
 * @title: sineenhance
 *
 * Keeps speech, singing or an instrument and lowers the noise around it. It
 * needs no sample of the noise alone, and follows noise that changes.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=noisy.wav ! decodebin ! audioconvert \
 *   ! sineenhance reduction=18 ! audioconvert ! autoaudiosink
 * ]|
 */
#include "gstsineelements.h"

#include <sinemodel/enhancer.h>

#include "base/gstsineelement.h"

GST_DEBUG_CATEGORY_STATIC (gst_sine_enhance_debug);
#define GST_CAT_DEFAULT gst_sine_enhance_debug

/* Control bindings are read this many times a second, wherever buffers end. */
#define CONTROL_RATE 200

#define GST_TYPE_SINE_ENHANCE (gst_sine_enhance_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSineEnhance, gst_sine_enhance, GST, SINE_ENHANCE, GstSineElement)

struct _GstSineEnhance {
  GstSineElement parent;
  SmEnhancerConfig config; /* with the object lock */
  SmEnhancer *enhancer;    /* with the stream lock */
};

G_DEFINE_TYPE (GstSineEnhance, gst_sine_enhance, GST_TYPE_SINE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (
    sineenhance, "sineenhance", GST_RANK_NONE, GST_TYPE_SINE_ENHANCE);

static const GEnumValue methods[] = {
  { SM_ENHANCER_HARMONIC, "A harmonic model and a small trained network",
      "harmonic" },
  { SM_ENHANCER_SIEVE,
      "Resynthesis of the sieved harmonics (Ohnishi, Kazama and Tohyama)",
      "sieve" },
  { 0 },
};

static const GEnumValue kept_sounds[] = {
  { SM_ENHANCER_KEEP_ANY, "Speech and music", "any" },
  { SM_ENHANCER_KEEP_SPEECH, "Speech; instruments are noise", "speech" },
  { SM_ENHANCER_KEEP_MUSIC, "Singing and instruments; talk is noise", "music" },
  { 0 },
};

static SmEnhancerConfig
get_config (GstSineEnhance *self)
{
  GST_OBJECT_LOCK (self);
  SmEnhancerConfig config = self->config;
  GST_OBJECT_UNLOCK (self);
  return config;
}

static gboolean
gst_sine_enhance_check (GstSineElement *element, gint rate, GError **error)
{
  SmEnhancerConfig config = get_config (GST_SINE_ENHANCE (element));

  config.rate = rate;

  g_autoptr (SmEnhancer) enhancer = sm_enhancer_new (&config, error);
  return enhancer != NULL;
}

static gboolean
gst_sine_enhance_setup (
    GstSineElement *element, const GstAudioInfo *info, GError **error)
{
  GstSineEnhance *self = GST_SINE_ENHANCE (element);
  SmEnhancerConfig config = get_config (self);

  config.rate = info->rate;
  config.channels = info->channels;
  sm_enhancer_free (self->enhancer);
  self->enhancer = sm_enhancer_new (&config, error);
  if (!self->enhancer)
    return FALSE;
  gst_sine_element_set_latency (
      element, sm_enhancer_get_latency (self->enhancer));
  return TRUE;
}

static void
gst_sine_enhance_reset (GstSineElement *element, guint64 start, guint64 resume)
{
  sm_enhancer_reset (GST_SINE_ENHANCE (element)->enhancer);
}

static GstFlowReturn
gst_sine_enhance_feed (GstSineElement *element, GstBuffer *buffer,
    const float *samples, guint64 position, gsize n_samples)
{
  sm_enhancer_push (GST_SINE_ENHANCE (element)->enhancer, samples, n_samples);
  return GST_FLOW_OK;
}

static void
gst_sine_enhance_drain (GstSineElement *element)
{
  sm_enhancer_drain (GST_SINE_ENHANCE (element)->enhancer);
}

/* The output is what the enhancer adds to the input. */
static GstFlowReturn
gst_sine_enhance_pull (
    GstSineElement *element, float *change, guint64 position, gsize n_samples)
{
  GstSineEnhance *self = GST_SINE_ENHANCE (element);
  const GstAudioInfo *info = &gst_sine_element_get_output (element)->info;
  const gsize period = info->rate / CONTROL_RATE;

  for (gsize done = 0, n; done < n_samples; done += n) {
    gsize phase = (position + done) % period;

    if (gst_sine_element_is_flushing (element))
      return GST_FLOW_FLUSHING;
    if (phase == 0)
      gst_sine_element_sync_values (element, position + done);
    n = MIN (period - phase, n_samples - done);
    sm_enhancer_set_reduction (self->enhancer, get_config (self).reduction);
    sm_enhancer_pull (self->enhancer, change + done * info->channels, n);
  }
  return GST_FLOW_OK;
}

static GstFlowReturn
gst_sine_enhance_emit (
    GstSineElement *element, GstBuffer *buffer, float *change, gsize n_samples)
{
  GstPad *srcpad = gst_sine_element_get_srcpad (element);
  const GstAudioInfo *info = &gst_sine_element_get_output (element)->info;
  g_autoptr (GstBuffer) input = buffer;

  return gst_sine_element_push (
      element, srcpad, gst_sine_audio_mix (srcpad, info, input, 1, change));
}

static void
gst_sine_enhance_stop (GstSineElement *element)
{
  g_clear_pointer (&GST_SINE_ENHANCE (element)->enhancer, sm_enhancer_free);
}

static void
install_properties (
    GstSineElementClass *klass, const SmEnhancerConfig *defaults)
{
  const GstSineProperty settings[] = {
    /**
     * GstSineEnhance:method:
     *
     * How noise is told from the sound to keep. docs/enhancement.md describes
     * the methods.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmEnhancerConfig, method),
        g_param_spec_enum ("method", "Method", "How the noise is found",
            g_enum_register_static ("GstSineEnhanceMethod", methods),
            defaults->method, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineEnhance:window-ms:
     *
     * The longest span of audio that one frame reads, in milliseconds, or 0 to
     * let the method choose. It adds to the latency.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmEnhancerConfig, window_ms),
        g_param_spec_double ("window-ms", "Window",
            "Longest span of audio that one frame reads, in ms, from 16 up; it "
            "adds to the latency (0 = the method chooses)",
            0, SM_ENHANCER_MAX_WINDOW_MS, defaults->window_ms,
            GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineEnhance:lookahead-ms:
     *
     * How long a decision may wait for later frames, in milliseconds. It adds
     * to the latency: 0 suits live audio, and -1 lets the method choose.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmEnhancerConfig, lookahead_ms),
        g_param_spec_double ("lookahead-ms", "Look-ahead",
            "How long a decision may wait for later frames, in ms; at most "
            "half a window is used (0 = for live use, -1 = the method chooses)",
            -1, SM_MAX_LOOKAHEAD_MS, defaults->lookahead_ms,
            GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineEnhance:min-frequency:
     *
     * The lowest fundamental of the sound to keep, in Hz.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmEnhancerConfig, min_frequency),
        gst_sine_param_spec_min_f0 (
            SM_MIN_PITCH_FREQUENCY, defaults->min_frequency) },
    /**
     * GstSineEnhance:max-frequency:
     *
     * The highest fundamental of the sound to keep, in Hz.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmEnhancerConfig, max_frequency),
        gst_sine_param_spec_max_f0 (
            SM_MIN_PITCH_FREQUENCY, defaults->max_frequency) },
    /**
     * GstSineEnhance:sieve-harmonics:
     *
     * For the method sieve: how many harmonics are kept.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmEnhancerConfig, sieve_harmonics),
        g_param_spec_uint ("sieve-harmonics", "Sieve harmonics",
            "For sieve: how many harmonics are kept", 1, SM_MAX_SIEVE_HARMONICS,
            defaults->sieve_harmonics, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineEnhance:keep:
     *
     * For the method harmonic: which sounds are wanted. All else is noise.
     *
     * Since: 0.2
     */
    { GST_SINE_FIELD (SmEnhancerConfig, keep),
        g_param_spec_enum ("keep", "Keep",
            "For harmonic: which sounds are not noise",
            g_enum_register_static ("GstSineEnhanceKeep", kept_sounds),
            defaults->keep, GST_SINE_PARAM_FLAGS) },
    { { 0 } },
  };
  const GstSineProperty controls[] = {
    /**
     * GstSineEnhance:reduction:
     *
     * The most by which anything is lowered, in dB. At 0 the output is the
     * input, bit for bit.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmEnhancerConfig, reduction),
        g_param_spec_double ("reduction", "Reduction",
            "Most by which the noise is lowered, in dB (0 = the input "
            "unchanged)",
            0, SM_ENHANCER_MAX_REDUCTION, defaults->reduction,
            GST_SINE_PARAM_FLAGS | GST_PARAM_CONTROLLABLE) },
    { { 0 } },
  };

  gst_sine_element_class_install_settings (
      klass, offsetof (GstSineEnhance, config), settings);
  gst_sine_properties_install (G_OBJECT_CLASS (klass),
      offsetof (GstSineEnhance, config), controls, NULL);
}

static void
gst_sine_enhance_class_init (GstSineEnhanceClass *klass)
{
  GstSineElementClass *element_class = GST_SINE_ELEMENT_CLASS (klass);
  SmEnhancerConfig defaults;

  sm_enhancer_config_init (&defaults);
  install_properties (element_class, &defaults);

  gst_sine_element_class_add_pads (element_class);
  element_class->n_outputs = 1;
  element_class->check = gst_sine_enhance_check;
  element_class->setup = gst_sine_enhance_setup;
  element_class->reset = gst_sine_enhance_reset;
  element_class->feed = gst_sine_enhance_feed;
  element_class->drain = gst_sine_enhance_drain;
  element_class->pull = gst_sine_enhance_pull;
  element_class->emit = gst_sine_enhance_emit;
  element_class->stop = gst_sine_enhance_stop;

  GST_DEBUG_CATEGORY_INIT (
      gst_sine_enhance_debug, "sineenhance", 0, "Noise reducer");
  GST_SINE_ELEMENT_CLASS (klass)->debug = gst_sine_enhance_debug;
  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass),
      "Harmonic noise reducer", "Filter/Effect/Audio",
      "Keeps a voice or an instrument and lowers the noise",
      "The gst-sinemodel developers");
}

static void
gst_sine_enhance_init (GstSineEnhance *self)
{
  sm_enhancer_config_init (&self->config);
}
