/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sineseparate
 * @title: sineseparate
 *
 * Splits a mixture of talkers, singers or instruments into one stream a voice,
 * by their pitches. Request `src_0`, `src_1` and so on; `residual` has what
 * belongs to no voice. Each branch needs a queue.
 *
 * Voices that enter together take the pads from high to low. A pad's
 * `min-frequency` and `max-frequency` pin a range of pitch to it.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=duet.wav ! decodebin ! audioconvert \
 *   ! sineseparate name=s voices=2 \
 *   s.src_0 ! queue ! wavenc ! filesink location=a.wav \
 *   s.src_1 ! queue ! wavenc ! filesink location=b.wav
 * ]|
 */
#include "gstsineseparate.h"

#include <sinemodel/pitch.h>

/* A flush is looked for this many times in a second of audio. */
#define STEP_RATE 100

struct _GstSineSeparate {
  GstSineSeparateBase parent;

  SmSeparatorConfig config; /* with the object lock */

  /* With the stream lock. */
  SmSeparator *separator;
  guint voices; /* the separator's */
  gboolean warned_of_spare_pad;
  gboolean has_first; /* each voice's first sample of the run, pulled early */
  float first[SM_SEPARATOR_MAX_VOICES][SM_SEPARATOR_MAX_CHANNELS];
};

G_DEFINE_TYPE (GstSineSeparate, gst_sine_separate, GST_TYPE_SINE_SEPARATE_BASE)
GST_ELEMENT_REGISTER_DEFINE (
    sineseparate, "sineseparate", GST_RANK_NONE, GST_TYPE_SINE_SEPARATE);

#define PARENT_CLASS GST_SINE_ELEMENT_CLASS (gst_sine_separate_parent_class)

static const GEnumValue methods[] = {
  { SM_SEPARATOR_HARMONIC, "Joint fit of all voices, with their glides",
      "harmonic" },
  { SM_SEPARATOR_SIEVE, "Harmonics sieving (Ohnishi, Kazama and Tohyama)",
      "sieve" },
  { 0 },
};

static gboolean
gst_sine_separate_setup (
    GstSineElement *element, const GstAudioInfo *info, GError **error)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);

  GST_OBJECT_LOCK (self);
  SmSeparatorConfig config = self->config;
  GST_OBJECT_UNLOCK (self);

  config.rate = info->rate;
  config.channels = info->channels;
  for (gint voice = 0; voice < config.voices; voice++) {
    g_autoptr (GstSineSeparatePad) pad =
        gst_sine_separate_base_get_pad (&self->parent, voice);

    if (pad)
      config.pins[voice] = gst_sine_separate_pad_get_pin (pad);
  }

  g_clear_pointer (&self->separator, sm_separator_free);
  self->separator = sm_separator_new (&config, error);
  self->voices = config.voices;
  if (self->separator)
    gst_sine_element_set_latency (
        element, sm_separator_get_latency (self->separator));
  return self->separator != NULL;
}

static void
gst_sine_separate_reset (GstSineElement *element)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);

  sm_separator_reset (self->separator);
  self->has_first = FALSE;
}

static GstFlowReturn
gst_sine_separate_feed (GstSineElement *element, GstBuffer *buffer,
    const float *samples, gsize n_samples)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);
  const GstAudioInfo *info = gst_sine_element_get_info (element);
  float *first[SM_SEPARATOR_MAX_VOICES];
  gsize done = 0;

  for (guint v = 0; v < SM_SEPARATOR_MAX_VOICES; v++)
    first[v] = self->first[v];
  /* The first sample needs the pitches of the whole look-ahead. Asking for it
   * after every step has them found one frame at a time. */
  for (gsize n; !self->has_first && done < n_samples; done += n) {
    if (gst_sine_element_is_flushing (element))
      return GST_FLOW_FLUSHING;
    n = MIN ((gsize) info->rate / STEP_RATE, n_samples - done);
    sm_separator_push (self->separator, samples + done * info->channels, n);
    self->has_first = sm_separator_pull (self->separator, first, 1) > 0;
  }
  sm_separator_push (
      self->separator, samples + done * info->channels, n_samples - done);
  return GST_FLOW_OK;
}

static void
gst_sine_separate_drain (GstSineElement *element)
{
  sm_separator_drain (GST_SINE_SEPARATE (element)->separator);
}

static void
gst_sine_separate_warn_of_spare_pad (
    GstSineSeparate *self, GstSineSeparatePad *pad)
{
  if (self->warned_of_spare_pad)
    return;
  self->warned_of_spare_pad = TRUE;
  GST_ELEMENT_WARNING (self, LIBRARY, SETTINGS,
      ("Pad %s is silent, because voices=%u. Set voices=%u.",
          GST_PAD_NAME (pad), self->voices, pad->voice + 1),
      (NULL));
}

/* Integer formats round and clip, so the samples become what is really sent,
 * and the residual makes up the difference. */
static GstBuffer *
make_voice (const GstAudioInfo *info, GstBuffer *input, float *samples)
{
  GstBuffer *voice = gst_sine_audio_mix (info, input, 0, samples);
  GstMapInfo map;

  if (samples && GST_AUDIO_INFO_IS_INTEGER (info) &&
      gst_buffer_map (voice, &map, GST_MAP_READ)) {
    gst_sine_audio_to_floats (info, map.data, map.size / info->bpf, samples);
    gst_buffer_unmap (voice, &map);
  }
  return voice;
}

/* Writes n_samples of one voice after another, unless a flush comes first. */
static gboolean
gst_sine_separate_pull (
    GstSineSeparate *self, float *samples, guint64 position, gsize n_samples)
{
  GstSineElement *element = GST_SINE_ELEMENT (self);
  const GstAudioInfo *info = gst_sine_element_get_info (element);
  const gsize channels = info->channels;

  for (gsize done = 0, n; done < n_samples; done += n) {
    float *voices[SM_SEPARATOR_MAX_VOICES];

    if (gst_sine_element_is_flushing (element))
      return FALSE;
    for (guint v = 0; v < self->voices; v++)
      voices[v] = samples + (v * n_samples + done) * channels;
    if (position + done == 0 && self->has_first) {
      n = 1;
      for (guint v = 0; v < self->voices; v++)
        memcpy (voices[v], self->first[v], channels * sizeof (float));
    } else {
      n = MIN ((gsize) info->rate / STEP_RATE, n_samples - done);
      sm_separator_pull (self->separator, voices, n);
    }
  }
  return TRUE;
}

static GstFlowReturn
gst_sine_separate_emit (GstSineElement *element, GstBuffer *buffer,
    guint64 position, gsize n_samples)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);
  const GstAudioInfo *info = gst_sine_element_get_info (element);
  const gsize n_values = n_samples * info->channels;
  float *scratch =
      gst_sine_element_get_scratch (element, n_samples * self->voices);
  float *voices[SM_SEPARATOR_MAX_VOICES] = { NULL };
  g_autoptr (GstBuffer) input = buffer;

  for (guint v = 0; v < self->voices; v++)
    voices[v] = scratch + v * n_values;
  if (!gst_sine_separate_pull (self, scratch, position, n_samples))
    return GST_FLOW_FLUSHING;

  for (guint v = 0; v < SM_SEPARATOR_MAX_VOICES; v++) {
    g_autoptr (GstSineSeparatePad) pad =
        gst_sine_separate_base_get_pad (&self->parent, v);

    if (!pad)
      continue;
    if (!voices[v])
      gst_sine_separate_warn_of_spare_pad (self, pad);

    GstFlowReturn flow = gst_sine_separate_base_push (
        &self->parent, pad, make_voice (info, input, voices[v]));
    if (gst_sine_flow_is_fatal (flow))
      return flow;
  }

  for (gsize i = 0; i < n_values; i++) {
    float sum = 0;

    for (guint v = 0; v < self->voices; v++)
      sum += scratch[v * n_values + i];
    scratch[i] = -sum;
  }
  return gst_sine_separate_base_push (
      &self->parent, NULL, gst_sine_audio_mix (info, input, 1, scratch));
}

/* A new stream has new voices. */
static gboolean
gst_sine_separate_push_event (GstSineElement *element, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_STREAM_START &&
      GST_SINE_SEPARATE (element)->separator)
    gst_sine_element_reconfigure (element);
  return PARENT_CLASS->push_event (element, event);
}

static void
gst_sine_separate_stop (GstSineElement *element)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);

  g_clear_pointer (&self->separator, sm_separator_free);
  self->warned_of_spare_pad = FALSE;
  PARENT_CLASS->stop (element);
}

static void
install_properties (
    GstSineElementClass *klass, const SmSeparatorConfig *defaults)
{
  const GstSineProperty settings[] = {
    { GST_SINE_FIELD (SmSeparatorConfig, method),
        g_param_spec_enum ("method", "Method", "How to separate",
            g_enum_register_static ("GstSineSeparateMethod", methods),
            defaults->method, GST_SINE_PARAM_FLAGS) },
    { GST_SINE_FIELD (SmSeparatorConfig, voices),
        g_param_spec_uint ("voices", "Voices",
            "The most voices that sound at once", 1, SM_SEPARATOR_MAX_VOICES,
            defaults->voices, GST_SINE_PARAM_FLAGS) },
    { GST_SINE_FIELD (SmSeparatorConfig, min_frequency),
        gst_sine_param_spec_min_f0 (
            SM_MIN_PITCH_FREQUENCY, defaults->min_frequency) },
    { GST_SINE_FIELD (SmSeparatorConfig, max_frequency),
        gst_sine_param_spec_max_f0 (
            SM_MIN_PITCH_FREQUENCY, defaults->max_frequency) },
    { GST_SINE_FIELD (SmSeparatorConfig, lookahead_ms),
        gst_sine_param_spec_lookahead (defaults->lookahead_ms) },
    { { 0 } },
  };

  gst_sine_element_class_install_settings (
      klass, offsetof (GstSineSeparate, config), settings);
}

static void
gst_sine_separate_class_init (GstSineSeparateClass *klass)
{
  GstSineElementClass *element_class = GST_SINE_ELEMENT_CLASS (klass);
  SmSeparatorConfig defaults;

  sm_separator_config_init (&defaults);
  install_properties (element_class, &defaults);

  element_class->setup = gst_sine_separate_setup;
  element_class->reset = gst_sine_separate_reset;
  element_class->feed = gst_sine_separate_feed;
  element_class->drain = gst_sine_separate_drain;
  element_class->emit = gst_sine_separate_emit;
  element_class->push_event = gst_sine_separate_push_event;
  element_class->stop = gst_sine_separate_stop;

  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass),
      "Voice separator", "Filter/Effect/Audio",
      "Splits a mixture of pitched voices into one stream a voice",
      "The gst-sinemodel developers");
}

static void
gst_sine_separate_init (GstSineSeparate *self)
{
  sm_separator_config_init (&self->config);
}
