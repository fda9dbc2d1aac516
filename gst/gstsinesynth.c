/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinesynth
 * @title: sinesynth
 *
 * Plays the partials that sinepartials attached to the audio, in line with it
 * to the sample, or gives what is left of the audio without them. It can
 * transpose and shift the partials, and stretch both parts in time.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=in.flac ! decodebin ! audioconvert \
 *   ! sinepartials ! sinesynth output=both transpose=3 keep-formants=true \
 *   ! audioconvert ! autoaudiosink
 * ]|
 */
#include "gstsineelements.h"

#include <gst/sinemodel/gstsinemeta.h>
#include <sinemodel/transformer.h>

#include "base/gstsinebus.h"
#include "base/gstsinetimeline.h"
#include "base/gstsineelement.h"

GST_DEBUG_CATEGORY_STATIC (gst_sine_synth_debug);
#define GST_CAT_DEFAULT gst_sine_synth_debug

/* A stretch that keeps changing is announced this often, in input time. */
#define ANNOUNCEMENT_INTERVAL (250 * GST_MSECOND)

typedef enum {
  GST_SINE_OUTPUT_SINES,
  GST_SINE_OUTPUT_RESIDUAL,
  GST_SINE_OUTPUT_BOTH,
} GstSineOutput;

typedef struct {
  GstSineOutput output;
  SmTransform transform; /* with the gains as they were set */
} GstSineSynthSettings;

static const GEnumValue outputs[] = {
  { GST_SINE_OUTPUT_SINES, "The partials", "sines" },
  { GST_SINE_OUTPUT_RESIDUAL, "The input less the partials", "residual" },
  { GST_SINE_OUTPUT_BOTH, "The partials and the residual", "both" },
  { 0 },
};

/* The arguments are those of gst_sine_properties_install(). */
static void
gst_sine_synth_settings_install (
    GObjectClass *klass, gssize offset, GstSinePropertyChanged changed)
{
  const GParamFlags flags = GST_SINE_PARAM_FLAGS | GST_PARAM_CONTROLLABLE;
  const GstSineProperty properties[] = {
    /**
     * GstSineSynth:output:
     *
     * Which parts are heard. The residual is the input less the partials as
     * they were analysed.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, output),
        g_param_spec_enum ("output", "Output", "What to play",
            g_enum_register_static ("GstSineSynthOutput", outputs),
            GST_SINE_OUTPUT_SINES, flags) },
    /**
     * GstSineSynth:transpose:
     *
     * The interval by which the partials move, in semitones. The residual stays
     * where it is.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, transform.transpose),
        g_param_spec_double ("transpose", "Transpose",
            "Transposition of the partials, in semitones", -SM_MAX_TRANSPOSE,
            SM_MAX_TRANSPOSE, 0, flags) },
    /**
     * GstSineSynth:keep-formants:
     *
     * Whether moved partials take their amplitudes from the input's spectral
     * envelope, which keeps a voice's vowels.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, transform.keep_formants),
        g_param_spec_boolean ("keep-formants", "Keep formants",
            "Leave the spectral envelope in place when the partials move",
            FALSE, flags) },
    /**
     * GstSineSynth:frequency-shift:
     *
     * Added to the frequency of every partial after transposing, in Hz. It
     * makes a harmonic sound inharmonic.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, transform.frequency_shift),
        g_param_spec_double ("frequency-shift", "Frequency shift",
            "Added to every partial after transposing, in Hz",
            -SM_MAX_FREQUENCY_SHIFT, SM_MAX_FREQUENCY_SHIFT, 0, flags) },
    /**
     * GstSineSynth:stretch:
     *
     * The output's length over the input's, at the same pitch. Timestamps,
     * durations and seeks are on the output's scale.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, transform.stretch),
        g_param_spec_double ("stretch", "Stretch",
            "Factor on the length, at the same pitch (2 = half the speed)",
            SM_MIN_STRETCH, SM_MAX_STRETCH, 1, flags) },
    /**
     * GstSineSynth:sines-gain:
     *
     * The linear gain of the partials, if #GstSineSynth:output has them.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, transform.sines_gain),
        g_param_spec_double ("sines-gain", "Sines gain",
            "Linear gain of the partials, if output is sines or both", 0,
            SM_MAX_GAIN, 1, flags) },
    /**
     * GstSineSynth:residual-gain:
     *
     * The linear gain of the residual, if #GstSineSynth:output has it.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, transform.residual_gain),
        g_param_spec_double ("residual-gain", "Residual gain",
            "Linear gain of the residual, if output is residual or both", 0,
            SM_MAX_GAIN, 1, flags) },
    { { 0 } },
  };

  gst_sine_properties_install (klass, offset, properties, changed);
}

static void
gst_sine_synth_settings_init (GstSineSynthSettings *self)
{
  self->output = GST_SINE_OUTPUT_SINES;
  sm_transform_init (&self->transform);
  self->transform.residual_gain = 1;
}

/* The transform, with no gain for a part that `output` leaves out. */
static SmTransform
gst_sine_synth_settings_resolve (const GstSineSynthSettings *self)
{
  SmTransform transform = self->transform;

  if (self->output == GST_SINE_OUTPUT_RESIDUAL)
    transform.sines_gain = 0;
  if (self->output == GST_SINE_OUTPUT_SINES)
    transform.residual_gain = 0;
  return transform;
}

#define GST_TYPE_SINE_SYNTH (gst_sine_synth_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSineSynth, gst_sine_synth, GST, SINE_SYNTH, GstSineElement)

struct _GstSineSynth {
  GstSineElement parent;

  GstPad *srcpad;
  GstPadQueryFunction parent_src_query;

  /* With the object lock. */
  GstSineSynthSettings settings;
  GstSineTimeline timeline;
  gint rate;

  /* With the stream lock. */
  SmTransformer *transformer;
  gdouble hop;
  guint64 next_serial;
  guint64 fed, made;  /* samples of this run, in and out */
  GstClockTime start; /* of this run's output */
  gboolean discont;   /* of a piece that was too short to give a sample */
  gdouble announced_stretch;
  GstClockTime unannounced;
  gboolean seen_meta, seen_downmix, wants_residual, warned_of_downmix;
};

G_DEFINE_TYPE (GstSineSynth, gst_sine_synth, GST_TYPE_SINE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (
    sinesynth, "sinesynth", GST_RANK_NONE, GST_TYPE_SINE_SYNTH);

static gboolean
gst_sine_synth_setup (
    GstSineElement *element, const GstAudioInfo *info, GError **error)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);
  const SmTransformerConfig config = { info->rate, info->channels };

  g_clear_pointer (&self->transformer, sm_transformer_free);
  self->transformer = sm_transformer_new (&config, error);
  if (!self->transformer)
    return FALSE;

  GST_OBJECT_LOCK (self);
  self->rate = info->rate;
  GST_OBJECT_UNLOCK (self);
  sm_transformer_set_hop (self->transformer, self->hop);
  gst_sine_element_set_latency (
      element, sm_transformer_get_latency (self->transformer));
  return TRUE;
}

static void
gst_sine_synth_reset (GstSineElement *element)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);

  sm_transformer_reset (self->transformer);
  self->next_serial = self->fed = self->made = 0;
}

static gboolean
gst_sine_synth_apply_properties (GstSineSynth *self, GError **error)
{
  GST_OBJECT_LOCK (self);
  SmTransform transform = gst_sine_synth_settings_resolve (&self->settings);
  GST_OBJECT_UNLOCK (self);

  self->wants_residual = transform.residual_gain > 0;
  return sm_transformer_set (self->transformer, &transform, error);
}

static gboolean
gst_sine_synth_push_samples (
    GstSineSynth *self, const float *samples, gsize n_samples, GError **error)
{
  GstSineElement *element = GST_SINE_ELEMENT (self);
  const gint channels = gst_sine_element_get_info (element)->channels;
  const gsize step = sm_transformer_get_step (self->transformer);
  const gboolean controlled =
      gst_object_has_active_control_bindings (GST_OBJECT (self));

  for (gsize done = 0, n; done < n_samples; done += n) {
    n = n_samples - done;
    if (controlled) {
      n = MIN (n, step - self->fed % step);
      gst_sine_element_sync_values (element,
          gst_sine_element_get_time (element, self->fed - self->fed % step));
    }
    if (!gst_sine_synth_apply_properties (self, error))
      return FALSE;
    sm_transformer_push (self->transformer, samples + done * channels, n);
    self->fed += n;
  }
  return TRUE;
}

static GstFlowReturn
gst_sine_synth_feed (GstSineElement *element, GstBuffer *buffer,
    const float *samples, gsize n_samples)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);
  GstClockTime start = gst_sine_element_get_time (element, 0);
  g_autoptr (GError) error = NULL;
  GstSineMetaIter iter;
  GstSineFrame frame;

  if (gst_sine_meta_iter_init (&iter, buffer, SM_FRAME_PARTIALS)) {
    self->seen_meta = TRUE;
    self->hop = iter.info.hop;
    sm_transformer_set_hop (self->transformer, self->hop);
  }
  /* Resamplers and audiorate add a few buffers of their own. */
  if (!self->seen_meta &&
      !GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP)) {
    GST_ELEMENT_ERROR (self, STREAM, FORMAT,
        ("The audio has no partials to play. Put sinepartials upstream of "
         "sinesynth, with no mixer or encoder between them."),
        (NULL));
    return GST_FLOW_ERROR;
  }
  if (!gst_sine_synth_push_samples (self, samples, n_samples, &error)) {
    gst_sine_post_error (GST_ELEMENT (self), error);
    return GST_FLOW_ERROR;
  }
  while (gst_sine_meta_iter_next_new (&iter, &frame, &self->next_serial)) {
    frame.frame.time =
        (gdouble) GST_CLOCK_DIFF (start, frame.timestamp) / GST_SECOND;
    self->seen_downmix = frame.frame.channel == SM_DOWNMIX;
    sm_transformer_push_frame (self->transformer, &frame.frame);
  }
  /* Spent. Cutting and joining the held buffer would copy them. */
  gst_buffer_remove_sine_metas (buffer);
  gst_sine_element_set_latency (
      element, sm_transformer_get_latency (self->transformer));
  return GST_FLOW_OK;
}

static void
gst_sine_synth_drain (GstSineElement *element)
{
  sm_transformer_drain (GST_SINE_SYNTH (element)->transformer);
}

static void
gst_sine_synth_warn_of_downmix (GstSineSynth *self, gint channels)
{
  if (self->wants_residual && channels > 1 && self->seen_downmix &&
      !self->warned_of_downmix) {
    self->warned_of_downmix = TRUE;
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("The partials describe the mean of %d channels, so the residual keeps "
         "what differs between them. Set multi-channel=true on sinepartials.",
            channels),
        (NULL));
  }
}

/* Tells downstream and the application that the stream's end has moved. */
static void
gst_sine_synth_announce_stretch (GstSineSynth *self, GstClockTime elapsed)
{
  GST_OBJECT_LOCK (self);
  const gdouble stretch = self->timeline.stretch;
  GstEvent *segment = gst_sine_timeline_revise_segment (&self->timeline);
  GST_OBJECT_UNLOCK (self);

  if (segment)
    gst_pad_push_event (self->srcpad, segment);
  self->unannounced += elapsed;
  if (stretch != self->announced_stretch &&
      self->unannounced >= ANNOUNCEMENT_INTERVAL) {
    self->announced_stretch = stretch;
    self->unannounced = 0;
    gst_element_post_message (GST_ELEMENT (self),
        gst_message_new_duration_changed (GST_OBJECT (self)));
  }
}

static GstClockTime
gst_sine_synth_get_output_time (GstSineSynth *self, guint64 position)
{
  return self->start + GST_FRAMES_TO_CLOCK_TIME (position, self->rate);
}

/* Silence of another length, with the flags and metas of `input`. */
static GstBuffer *
new_blank (GstBuffer *input, gsize size)
{
  GstBuffer *blank = gst_buffer_new_wrapped (g_malloc0 (size), size);

  gst_buffer_copy_into (
      blank, input, GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_META, 0, -1);
  return blank;
}

/* Gives a buffer the times of the output's next n_samples. */
static void
gst_sine_synth_stamp (GstSineSynth *self, GstBuffer *buffer, gsize n_samples)
{
  GstClockTime time = gst_sine_synth_get_output_time (self, self->made);

  GST_BUFFER_PTS (buffer) = time;
  GST_BUFFER_DTS (buffer) = GST_CLOCK_TIME_NONE;
  GST_BUFFER_DURATION (buffer) =
      gst_sine_synth_get_output_time (self, self->made + n_samples) - time;
  GST_BUFFER_OFFSET (buffer) =
      GST_CLOCK_TIME_TO_FRAMES (self->start, self->rate) + self->made;
  GST_BUFFER_OFFSET_END (buffer) = GST_BUFFER_OFFSET (buffer) + n_samples;
}

static GstFlowReturn
gst_sine_synth_emit (
    GstSineElement *element, GstBuffer *buffer, guint64 position, gsize n_input)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);
  const GstAudioInfo *info = gst_sine_element_get_info (element);
  const GstClockTime input_start = gst_sine_element_get_time (element, 0);
  const gint64 end =
      sm_transformer_locate (self->transformer, (gint64) (position + n_input));
  const gsize n = MAX (end - (gint64) self->made, 0);
  float *added = gst_sine_element_get_scratch (element, n);
  g_autoptr (GstBuffer) input = buffer;
  g_autoptr (GstBuffer) blank = NULL;
  gdouble input_gain;

  gst_sine_synth_warn_of_downmix (self, info->channels);
  gst_sine_synth_announce_stretch (self, GST_BUFFER_DURATION (input));

  GST_OBJECT_LOCK (self);
  if (position == 0)
    self->start = gst_sine_timeline_map (&self->timeline, input_start);
  gst_sine_timeline_advance (&self->timeline,
      gst_sine_element_get_time (element, position + n_input),
      gst_sine_synth_get_output_time (self, self->made + n));
  GST_OBJECT_UNLOCK (self);

  self->discont |= GST_BUFFER_IS_DISCONT (input);
  if (n == 0)
    return GST_FLOW_OK;
  sm_transformer_pull (self->transformer, added, n, &input_gain);
  if (n != n_input)
    blank = new_blank (input, n * info->bpf);

  GstBuffer *output =
      gst_sine_audio_mix (info, blank ? blank : input, input_gain, added);
  if (n != n_input || self->made != position || self->start != input_start)
    gst_sine_synth_stamp (self, output, n);
  if (self->discont)
    GST_BUFFER_FLAG_SET (output, GST_BUFFER_FLAG_DISCONT);
  self->discont = FALSE;
  self->made += n;
  return gst_sine_element_push (element, output);
}

static gboolean
gst_sine_synth_push_event (GstSineElement *element, GstEvent *event)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);

  if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT)
    gst_sine_element_sync_values (
        element, gst_sine_element_get_segment (element)->start);
  else if (GST_EVENT_TYPE (event) == GST_EVENT_GAP)
    gst_sine_synth_announce_stretch (self, 0);

  GST_OBJECT_LOCK (self);
  event = gst_sine_timeline_map_event (&self->timeline, event);
  GST_OBJECT_UNLOCK (self);
  return GST_SINE_ELEMENT_CLASS (gst_sine_synth_parent_class)
      ->push_event (element, event);
}

static gboolean
gst_sine_synth_src_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstSineSynth *self = GST_SINE_SYNTH (parent);

  if (GST_EVENT_TYPE (event) == GST_EVENT_SEEK) {
    GST_OBJECT_LOCK (self);
    event = gst_sine_timeline_map_seek (&self->timeline, event);
    GST_OBJECT_UNLOCK (self);
  }
  return gst_pad_event_default (pad, parent, event);
}

static gboolean
gst_sine_synth_src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstSineSynth *self = GST_SINE_SYNTH (parent);

  if (!self->parent_src_query (pad, parent, query))
    return FALSE;
  GST_OBJECT_LOCK (self);
  gst_sine_timeline_map_answer (&self->timeline, query, self->rate);
  GST_OBJECT_UNLOCK (self);
  return TRUE;
}

static void
gst_sine_synth_stop (GstSineElement *element)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);

  g_clear_pointer (&self->transformer, sm_transformer_free);
  self->seen_meta = self->seen_downmix = self->warned_of_downmix = FALSE;
  self->discont = FALSE;
  self->announced_stretch = 1;
  self->unannounced = ANNOUNCEMENT_INTERVAL;
  GST_OBJECT_LOCK (self);
  gst_sine_timeline_reset (&self->timeline);
  GST_OBJECT_UNLOCK (self);
}

static void
gst_sine_synth_settings_changed (GstObject *object)
{
  GstSineSynth *self = GST_SINE_SYNTH (object);

  GST_OBJECT_LOCK (self);
  self->timeline.stretch = self->settings.transform.stretch;
  GST_OBJECT_UNLOCK (self);
}

static void
gst_sine_synth_constructed (GObject *object)
{
  GstSineSynth *self = GST_SINE_SYNTH (object);

  G_OBJECT_CLASS (gst_sine_synth_parent_class)->constructed (object);
  self->srcpad = GST_ELEMENT (self)->srcpads->data;
  self->parent_src_query = GST_PAD_QUERYFUNC (self->srcpad);
  gst_pad_set_query_function (self->srcpad, gst_sine_synth_src_query);
  gst_pad_set_event_function (self->srcpad, gst_sine_synth_src_event);
}

static void
gst_sine_synth_class_init (GstSineSynthClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstSineElementClass *element_class = GST_SINE_ELEMENT_CLASS (klass);

  object_class->constructed = gst_sine_synth_constructed;
  gst_sine_synth_settings_install (object_class,
      offsetof (GstSineSynth, settings), gst_sine_synth_settings_changed);

  gst_sine_element_class_add_pads (element_class);
  element_class->warns_of_broken_samples = FALSE;
  element_class->setup = gst_sine_synth_setup;
  element_class->reset = gst_sine_synth_reset;
  element_class->feed = gst_sine_synth_feed;
  element_class->drain = gst_sine_synth_drain;
  element_class->emit = gst_sine_synth_emit;
  element_class->push_event = gst_sine_synth_push_event;
  element_class->stop = gst_sine_synth_stop;

  GST_DEBUG_CATEGORY_INIT (
      gst_sine_synth_debug, "sinesynth", 0, "Sinusoidal synthesiser");
  GST_SINE_ELEMENT_CLASS (klass)->debug = gst_sine_synth_debug;
  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass),
      "Sinusoidal synthesiser", "Filter/Effect/Audio",
      "Plays and transforms tracked partials, and the audio without them",
      "The gst-sinemodel developers");
}

static void
gst_sine_synth_init (GstSineSynth *self)
{
  gst_sine_synth_settings_init (&self->settings);
  self->timeline.stretch = self->settings.transform.stretch;
  gst_sine_synth_stop (GST_SINE_ELEMENT (self));
}
