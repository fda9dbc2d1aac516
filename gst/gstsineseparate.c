/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sineseparate
 * @title: sineseparate
 *
 * Splits a mixture of talkers, singers or instruments into one stream a voice,
 * by their pitches, sounds and places. Request `src_0`, `src_1` and so on;
 * `residual` has what belongs to no voice, which with `voices=1` is the backing
 * of a lead. Each branch needs a queue.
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
#include "gstsineelements.h"

#include <gst/base/gstflowcombiner.h>
#include <sinemodel/pitch.h>
#include <sinemodel/separator.h>

#include "base/gstsineelement.h"
#include "gstsineseparatepad.h"

GST_DEBUG_CATEGORY_STATIC (gst_sine_separate_debug);
#define GST_CAT_DEFAULT gst_sine_separate_debug

/* A flush is looked for this many times in a second of audio. */
#define STEP_RATE 100

#define VOICE_PREFIX "src_"

#define GST_TYPE_SINE_SEPARATE (gst_sine_separate_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSineSeparate, gst_sine_separate, GST, SINE_SEPARATE, GstSineElement)

struct _GstSineSeparate {
  GstSineElement parent;
  GstPad *residual;

  /* With the object lock. */
  SmSeparatorConfig config;
  GstSineSeparatePad *pads[SM_SEPARATOR_MAX_VOICES];
  GstFlowCombiner *flows;
  guint32 last_seek;

  /* With the stream lock. */
  GstEvent *stream_start; /* upstream's */
  SmSeparator *separator;
  SmSeparatorConfig made_with; /* the separator's */
  gboolean new_stream;         /* one has started since the last output */
  gboolean warned_of_spare_pad;
  /* Each voice's first sample is pulled early, and waits here. */
  enum {
    FIRST_WANTED,
    FIRST_WAITING,
    FIRST_SENT
  } first_state;
  float first[SM_SEPARATOR_MAX_VOICES][SM_SEPARATOR_MAX_CHANNELS];
};

static void gst_sine_separate_child_proxy_init (GstChildProxyInterface *iface);

G_DEFINE_TYPE_WITH_CODE (GstSineSeparate, gst_sine_separate,
    GST_TYPE_SINE_ELEMENT,
    G_IMPLEMENT_INTERFACE (
        GST_TYPE_CHILD_PROXY, gst_sine_separate_child_proxy_init))
GST_ELEMENT_REGISTER_DEFINE (
    sineseparate, "sineseparate", GST_RANK_NONE, GST_TYPE_SINE_SEPARATE);

/* A new reference, or NULL if nobody has requested that voice. */
static GstSineSeparatePad *
gst_sine_separate_get_pad (GstSineSeparate *self, guint voice)
{
  GST_OBJECT_LOCK (self);
  GstSineSeparatePad *pad = self->pads[voice];
  if (pad)
    gst_object_ref (pad);
  GST_OBJECT_UNLOCK (self);
  return pad;
}

/* Pushes on a voice's pad, or on `residual` if `pad` is NULL, and returns the
 * flow of all pads together. */
static GstFlowReturn
gst_sine_separate_push (
    GstSineSeparate *self, GstSineSeparatePad *pad, GstBuffer *buffer)
{
  GstPad *target = pad ? GST_PAD (pad) : self->residual;
  GstFlowReturn flow = gst_sine_element_push (&self->parent, target, buffer);

  GST_OBJECT_LOCK (self);
  /* A pad that was released meanwhile is flushing, which stops nothing. */
  if (pad && self->pads[pad->voice] != pad)
    flow = GST_FLOW_OK;
  else
    flow = gst_flow_combiner_update_pad_flow (self->flows, target, flow);
  GST_OBJECT_UNLOCK (self);
  return flow;
}

static void
gst_sine_separate_reset_flows (GstSineSeparate *self)
{
  GST_OBJECT_LOCK (self);
  gst_flow_combiner_reset (self->flows);
  GST_OBJECT_UNLOCK (self);
}

static gboolean
gst_sine_separate_push_event (GstSineElement *element, GstEvent *event)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);
  const GstEventType type = GST_EVENT_TYPE (event);
  gboolean taken = FALSE;

  if (type == GST_EVENT_STREAM_START) {
    gst_event_replace (&self->stream_start, event);
    self->new_stream = self->separator != NULL;
  }
  for (guint voice = 0; voice < SM_SEPARATOR_MAX_VOICES; voice++) {
    g_autoptr (GstSineSeparatePad) pad =
        gst_sine_separate_get_pad (self, voice);

    if (!pad)
      continue;
    /* Tags that a flush overtook are left on `residual`. */
    if (type == GST_EVENT_FLUSH_STOP)
      pad->has_events = FALSE;
    else if (GST_EVENT_IS_SERIALIZED (event) && type != GST_EVENT_STREAM_START)
      gst_sine_separate_pad_catch_up (pad, self->residual, self->stream_start);
    taken |= gst_sine_separate_forward_event (GST_PAD (pad), event);
  }
  taken |= gst_sine_separate_forward_event (self->residual, event);
  if (type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START)
    gst_sine_separate_reset_flows (self);
  gst_event_unref (event);
  return taken;
}

/* A pipeline sends one seek up from each of its sinks. */
static gboolean
gst_sine_separate_src_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (parent);
  const guint32 seqnum = gst_event_get_seqnum (event);

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK)
    return gst_pad_event_default (pad, parent, event);

  GST_OBJECT_LOCK (parent);
  gboolean is_repeat = self->last_seek == seqnum;
  GST_OBJECT_UNLOCK (parent);
  if (is_repeat) {
    gst_event_unref (event);
    return TRUE;
  }
  if (!gst_pad_event_default (pad, parent, event))
    return FALSE;
  GST_OBJECT_LOCK (parent);
  self->last_seek = seqnum;
  GST_OBJECT_UNLOCK (parent);
  return TRUE;
}

/* The voice that `name` asks for, or the first free one; -1 if that is taken
 * or does not exist. With the object lock. */
static gint
gst_sine_separate_find_voice (GstSineSeparate *self, const gchar *name)
{
  guint64 voice = 0;

  if (!name || g_str_equal (name, VOICE_PREFIX "%u")) {
    while (voice < SM_SEPARATOR_MAX_VOICES - 1 && self->pads[voice])
      voice++;
  } else if (!g_str_has_prefix (name, VOICE_PREFIX) ||
      !g_ascii_string_to_unsigned (name + strlen (VOICE_PREFIX), 10, 0,
          SM_SEPARATOR_MAX_VOICES - 1, &voice, NULL)) {
    return -1;
  }
  return self->pads[voice] ? -1 : (gint) voice;
}

static GstPad *
gst_sine_separate_request_new_pad (GstElement *element,
    GstPadTemplate *template, const gchar *name, const GstCaps *caps)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);

  GST_OBJECT_LOCK (self);
  gint voice = gst_sine_separate_find_voice (self, name);
  if (voice < 0) {
    GST_OBJECT_UNLOCK (self);
    GST_WARNING_OBJECT (self, "no free voice for pad %s", GST_STR_NULL (name));
    return NULL;
  }

  g_autofree gchar *own_name = g_strdup_printf (VOICE_PREFIX "%d", voice);
  GstPad *pad = g_object_new (GST_TYPE_SINE_SEPARATE_PAD, "name", own_name,
      "direction", GST_PAD_SRC, "template", template, NULL);

  GST_SINE_SEPARATE_PAD (pad)->voice = voice;
  gst_sine_element_prepare_src_pad (pad);
  gst_pad_set_event_function (pad, gst_sine_separate_src_event);
  /* The streaming thread may push on it as soon as the lock is free. */
  gst_pad_set_active (pad, TRUE);
  self->pads[voice] = GST_SINE_SEPARATE_PAD (pad);
  gst_flow_combiner_add_pad (self->flows, pad);
  GST_OBJECT_UNLOCK (self);

  gst_element_add_pad (element, pad);
  gst_child_proxy_child_added (
      GST_CHILD_PROXY (self), G_OBJECT (pad), own_name);
  return pad;
}

static void
gst_sine_separate_release_pad (GstElement *element, GstPad *pad)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);
  GstSineSeparatePad *voice_pad = GST_SINE_SEPARATE_PAD (pad);
  SmPitchRange pin = gst_sine_separate_pad_get_pin (voice_pad);

  GST_OBJECT_LOCK (element);
  self->pads[voice_pad->voice] = NULL;
  gst_flow_combiner_remove_pad (self->flows, pad);
  GST_OBJECT_UNLOCK (element);

  if (pin.min_frequency > 0 || pin.max_frequency > 0)
    gst_sine_element_reconfigure (GST_SINE_ELEMENT (element));
  gst_child_proxy_child_removed (
      GST_CHILD_PROXY (element), G_OBJECT (pad), GST_PAD_NAME (pad));
  gst_pad_set_active (pad, FALSE);
  gst_element_remove_pad (element, pad);
}

static void
gst_sine_separate_stop (GstSineElement *element)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);

  g_clear_pointer (&self->separator, sm_separator_free);
  self->new_stream = self->warned_of_spare_pad = FALSE;
  gst_clear_event (&self->stream_start);
  gst_sine_separate_reset_flows (self);
  GST_OBJECT_LOCK (element);
  self->last_seek = GST_SEQNUM_INVALID;
  GST_OBJECT_UNLOCK (element);
}

static GObject *
gst_sine_separate_get_child_by_index (GstChildProxy *proxy, guint index)
{
  for (guint voice = 0; voice < SM_SEPARATOR_MAX_VOICES; voice++) {
    g_autoptr (GstSineSeparatePad) pad =
        gst_sine_separate_get_pad (GST_SINE_SEPARATE (proxy), voice);

    if (pad && index-- == 0)
      return G_OBJECT (g_steal_pointer (&pad));
  }
  return NULL;
}

static guint
gst_sine_separate_get_children_count (GstChildProxy *proxy)
{
  guint count = 0;

  GST_OBJECT_LOCK (proxy);
  for (guint voice = 0; voice < SM_SEPARATOR_MAX_VOICES; voice++)
    count += GST_SINE_SEPARATE (proxy)->pads[voice] != NULL;
  GST_OBJECT_UNLOCK (proxy);
  return count;
}

static void
gst_sine_separate_child_proxy_init (GstChildProxyInterface *iface)
{
  iface->get_child_by_index = gst_sine_separate_get_child_by_index;
  iface->get_children_count = gst_sine_separate_get_children_count;
}

static void
gst_sine_separate_constructed (GObject *object)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (object);

  G_OBJECT_CLASS (gst_sine_separate_parent_class)->constructed (object);
  self->residual =
      gst_element_get_static_pad (GST_ELEMENT (object), "residual");
  gst_pad_set_event_function (self->residual, gst_sine_separate_src_event);
  gst_flow_combiner_add_pad (self->flows, self->residual);
}

static void
gst_sine_separate_finalize (GObject *object)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (object);

  gst_flow_combiner_unref (self->flows);
  gst_object_unref (self->residual);
  G_OBJECT_CLASS (gst_sine_separate_parent_class)->finalize (object);
}

static const GEnumValue methods[] = {
  { SM_SEPARATOR_HARMONIC, "Joint fit of all voices, with their glides",
      "harmonic" },
  { SM_SEPARATOR_SIEVE, "Harmonics sieving (Ohnishi, Kazama and Tohyama)",
      "sieve" },
  { 0 },
};

static SmSeparatorConfig
gst_sine_separate_get_config (GstSineSeparate *self, gint rate, gint channels)
{
  GST_OBJECT_LOCK (self);
  SmSeparatorConfig config = self->config;
  GST_OBJECT_UNLOCK (self);

  config.rate = rate;
  config.channels = channels;
  for (gint voice = 0; voice < config.voices; voice++) {
    g_autoptr (GstSineSeparatePad) pad =
        gst_sine_separate_get_pad (self, voice);

    if (pad)
      config.pins[voice] = gst_sine_separate_pad_get_pin (pad);
  }
  return config;
}

static gboolean
gst_sine_separate_check (GstSineElement *element, gint rate, GError **error)
{
  const SmSeparatorConfig config =
      gst_sine_separate_get_config (GST_SINE_SEPARATE (element), rate, 1);
  g_autoptr (SmSeparator) separator = sm_separator_new (&config, error);

  return separator != NULL;
}

static gboolean
gst_sine_separate_setup (
    GstSineElement *element, const GstAudioInfo *info, GError **error)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);

  self->made_with =
      gst_sine_separate_get_config (self, info->rate, info->channels);
  self->new_stream = FALSE;
  /* Several voices are sought on each side. */
  gst_sine_element_use_downmix (element,
      self->made_with.voices > 1
          ? NULL
          : "Pick one channel upstream, with deinterleave or audioconvert's "
            "mix-matrix.");
  g_clear_pointer (&self->separator, sm_separator_free);
  self->separator = sm_separator_new (&self->made_with, error);
  if (self->separator)
    gst_sine_element_set_latency (
        element, sm_separator_get_latency (self->separator));
  return self->separator != NULL;
}

static void
gst_sine_separate_reset (GstSineElement *element, guint64 start, guint64 resume)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);

  /* A separator remembers its voices, and a stream after a break has others. */
  if (self->new_stream) {
    sm_separator_free (self->separator);
    self->separator = sm_separator_new (&self->made_with, NULL);
  }
  sm_separator_reset (self->separator);
  self->first_state = FIRST_WANTED;
}

static GstFlowReturn
gst_sine_separate_feed (GstSineElement *element, GstBuffer *buffer,
    const float *samples, guint64 position, gsize n_samples)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);
  const SmSeparatorConfig *config = &self->made_with;
  float *first[SM_SEPARATOR_MAX_VOICES];
  gsize done = 0;

  for (guint v = 0; v < SM_SEPARATOR_MAX_VOICES; v++)
    first[v] = self->first[v];
  /* The first sample needs the pitches of the whole look-ahead. Asking for it
   * after every step has them found one frame at a time. */
  for (gsize n; self->first_state == FIRST_WANTED && done < n_samples;
       done += n) {
    if (gst_sine_element_is_flushing (element))
      return GST_FLOW_FLUSHING;
    n = MIN ((gsize) config->rate / STEP_RATE, n_samples - done);
    sm_separator_push (self->separator, samples + done * config->channels, n);
    if (sm_separator_pull (self->separator, first, 1) > 0)
      self->first_state = FIRST_WAITING;
  }
  sm_separator_push (
      self->separator, samples + done * config->channels, n_samples - done);
  return GST_FLOW_OK;
}

static void
gst_sine_separate_drain (GstSineElement *element)
{
  sm_separator_drain (GST_SINE_SEPARATE (element)->separator);
}

static GstFlowReturn
gst_sine_separate_pull (
    GstSineElement *element, float *outputs, guint64 position, gsize n_samples)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);
  const SmSeparatorConfig *config = &self->made_with;

  for (gsize done = 0, n; done < n_samples; done += n) {
    float *voices[SM_SEPARATOR_MAX_VOICES];

    if (gst_sine_element_is_flushing (element))
      return GST_FLOW_FLUSHING;
    for (gint v = 0; v < config->voices; v++)
      voices[v] = outputs + (v * n_samples + done) * config->channels;
    if (self->first_state == FIRST_WAITING) {
      n = 1;
      for (gint v = 0; v < config->voices; v++)
        memcpy (voices[v], self->first[v], config->channels * sizeof (float));
    } else {
      n = MIN ((gsize) config->rate / STEP_RATE, n_samples - done);
      sm_separator_pull (self->separator, voices, n);
    }
    self->first_state = FIRST_SENT;
  }
  return GST_FLOW_OK;
}

static void
gst_sine_separate_warn_of_spare_pad (
    GstSineSeparate *self, GstSineSeparatePad *pad)
{
  if (self->warned_of_spare_pad || (gint) pad->voice < self->made_with.voices)
    return;
  self->warned_of_spare_pad = TRUE;
  GST_ELEMENT_WARNING (self, LIBRARY, SETTINGS,
      ("Pad %s is silent, because voices=%d. Set voices=%u.",
          GST_PAD_NAME (pad), self->made_with.voices, pad->voice + 1),
      (NULL));
}

/* Pushes each voice that has a pad, or silence if `voices` is NULL. Integer
 * formats round and clip, so the samples become what is really sent. */
static GstFlowReturn
gst_sine_separate_push_voices (
    GstSineSeparate *self, GstBuffer *input, float *voices, gsize n_values)
{
  const GstAudioInfo *info = &gst_sine_element_get_output (&self->parent)->info;
  GstFlowReturn flow = GST_FLOW_OK;

  for (guint v = 0;
       v < SM_SEPARATOR_MAX_VOICES && !gst_sine_flow_is_fatal (flow); v++) {
    g_autoptr (GstSineSeparatePad) pad = gst_sine_separate_get_pad (self, v);
    float *samples = voices ? voices + v * n_values : NULL;

    if (!pad)
      continue;
    if (samples)
      gst_sine_separate_warn_of_spare_pad (self, pad);
    gst_sine_separate_pad_catch_up (pad, self->residual, self->stream_start);

    GstBuffer *voice =
        gst_sine_audio_mix (GST_PAD (pad), info, input, 0, samples);
    if (samples && GST_AUDIO_INFO_IS_INTEGER (info))
      gst_sine_audio_to_floats (info, voice, samples);
    if (!pad->has_flowed)
      GST_BUFFER_FLAG_SET (voice, GST_BUFFER_FLAG_DISCONT);
    pad->has_flowed = TRUE;
    flow = gst_sine_separate_push (self, pad, voice);
  }
  return flow;
}

static GstFlowReturn
gst_sine_separate_emit (
    GstSineElement *element, GstBuffer *buffer, float *voices, gsize n_samples)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);
  const GstAudioInfo *info = &gst_sine_element_get_output (element)->info;
  const gsize n_values = n_samples * info->channels;
  g_autoptr (GstBuffer) input = buffer;
  const GstFlowReturn flow =
      gst_sine_separate_push_voices (self, input, voices, n_values);

  self->new_stream = FALSE;
  if (gst_sine_flow_is_fatal (flow))
    return flow;
  for (gsize i = 0; i < n_values; i++) {
    float sum = 0;

    for (guint v = 0; v < SM_SEPARATOR_MAX_VOICES; v++)
      sum += voices[v * n_values + i];
    voices[i] = -sum;
  }
  return gst_sine_separate_push (
      self, NULL, gst_sine_audio_mix (self->residual, info, input, 1, voices));
}

static GstFlowReturn
gst_sine_separate_pass_through (GstSineElement *element, GstBuffer *buffer)
{
  GstSineSeparate *self = GST_SINE_SEPARATE (element);
  g_autoptr (GstBuffer) input = buffer;
  const GstFlowReturn flow =
      gst_sine_separate_push_voices (self, input, NULL, 0);

  return gst_sine_flow_is_fatal (flow)
      ? flow
      : gst_sine_separate_push (self, NULL, g_steal_pointer (&input));
}

static void
install_properties (
    GstSineElementClass *klass, const SmSeparatorConfig *defaults)
{
  const GstSineProperty settings[] = {
    /**
     * GstSineSeparate:method:
     *
     * How the voices are separated. docs/separation.md describes the methods.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmSeparatorConfig, method),
        g_param_spec_enum ("method", "Method", "How to separate",
            g_enum_register_static ("GstSineSeparateMethod", methods),
            defaults->method, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineSeparate:voices:
     *
     * The most voices that sound at once. Pads past this number are silent, and
     * a voice without a pad is dropped.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmSeparatorConfig, voices),
        g_param_spec_uint ("voices", "Voices",
            "The most voices that sound at once", 1, SM_SEPARATOR_MAX_VOICES,
            defaults->voices, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineSeparate:min-frequency:
     *
     * The lowest fundamental looked for, in Hz. A lower one needs a longer
     * window, and so adds latency.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmSeparatorConfig, min_frequency),
        gst_sine_param_spec_min_f0 (
            SM_MIN_PITCH_FREQUENCY, defaults->min_frequency) },
    /**
     * GstSineSeparate:max-frequency:
     *
     * The highest fundamental looked for, in Hz. Its harmonics may lie above.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmSeparatorConfig, max_frequency),
        gst_sine_param_spec_max_f0 (
            SM_MIN_PITCH_FREQUENCY, defaults->max_frequency) },
    /**
     * GstSineSeparate:lookahead-ms:
     *
     * How long a decision may wait for later frames, in milliseconds. It adds
     * to the latency: 0 suits live audio, and -1 lets the method choose.
     *
     * Since: 0.1
     */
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
  static GstStaticPadTemplate sink = GST_STATIC_PAD_TEMPLATE ("sink",
      GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS));
  static GstStaticPadTemplate residual = GST_STATIC_PAD_TEMPLATE ("residual",
      GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS));
  static GstStaticPadTemplate voice =
      GST_STATIC_PAD_TEMPLATE (VOICE_PREFIX "%u", GST_PAD_SRC, GST_PAD_REQUEST,
          GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS));
  GstElementClass *gst_class = GST_ELEMENT_CLASS (klass);
  GstSineElementClass *element_class = GST_SINE_ELEMENT_CLASS (klass);
  SmSeparatorConfig defaults;

  sm_separator_config_init (&defaults);
  install_properties (element_class, &defaults);

  G_OBJECT_CLASS (klass)->constructed = gst_sine_separate_constructed;
  G_OBJECT_CLASS (klass)->finalize = gst_sine_separate_finalize;
  gst_class->request_new_pad = gst_sine_separate_request_new_pad;
  gst_class->release_pad = gst_sine_separate_release_pad;

  gst_element_class_add_static_pad_template (gst_class, &sink);
  gst_element_class_add_static_pad_template (gst_class, &residual);
  gst_element_class_add_static_pad_template_with_gtype (
      gst_class, &voice, GST_TYPE_SINE_SEPARATE_PAD);

  element_class->n_outputs = SM_SEPARATOR_MAX_VOICES;
  element_class->check = gst_sine_separate_check;
  element_class->setup = gst_sine_separate_setup;
  element_class->reset = gst_sine_separate_reset;
  element_class->feed = gst_sine_separate_feed;
  element_class->drain = gst_sine_separate_drain;
  element_class->pull = gst_sine_separate_pull;
  element_class->pass_through = gst_sine_separate_pass_through;
  element_class->emit = gst_sine_separate_emit;
  element_class->push_event = gst_sine_separate_push_event;
  element_class->stop = gst_sine_separate_stop;

  GST_DEBUG_CATEGORY_INIT (
      gst_sine_separate_debug, "sineseparate", 0, "Voice separator");
  GST_SINE_ELEMENT_CLASS (klass)->debug = gst_sine_separate_debug;
  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass),
      "Voice separator", "Filter/Effect/Audio",
      "Splits a mixture of pitched voices into one stream a voice",
      "The gst-sinemodel developers");
}

static void
gst_sine_separate_init (GstSineSeparate *self)
{
  sm_separator_config_init (&self->config);
  self->flows = gst_flow_combiner_new ();
}
