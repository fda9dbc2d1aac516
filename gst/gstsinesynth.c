/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinesynth
 * @title: sinesynth
 *
 * Plays the partials that sinepartials attached to the audio, in line with it
 * to the sample, or gives what is left of the audio without them. It can
 * transpose the sound, shift its partials, and stretch it in time.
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

#include "base/gstsinechapters.h"
#include "base/gstsineelement.h"
#include "base/gstsinepipeline.h"

GST_DEBUG_CATEGORY_STATIC (gst_sine_synth_debug);
#define GST_CAT_DEFAULT gst_sine_synth_debug

/* A stretch that keeps changing is announced this often, in input time. */
#define ANNOUNCEMENT_INTERVAL (250 * GST_MSECOND)

typedef enum {
  GST_SINE_OUTPUT_SINES,
  GST_SINE_OUTPUT_RESIDUAL,
  GST_SINE_OUTPUT_BOTH,
  GST_SINE_OUTPUT_MODEL,
} GstSineOutput;

typedef struct {
  GstSineOutput output;
  SmTransform transform; /* with the gains as they were set */
} GstSineSynthSettings;

static const GEnumValue output_values[] = {
  { GST_SINE_OUTPUT_SINES, "The partials", "sines" },
  { GST_SINE_OUTPUT_RESIDUAL, "The input less the partials", "residual" },
  { GST_SINE_OUTPUT_BOTH, "The partials and the residual", "both" },
  { GST_SINE_OUTPUT_MODEL, "The partials and synthetic noise", "model" },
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
     * they were analysed. The value `model` (since 0.2) plays synthetic noise
     * in its place, and needs #GstSinePartials:noise.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, output),
        g_param_spec_enum ("output", "Output", "What to play",
            g_enum_register_static ("GstSineSynthOutput", output_values),
            GST_SINE_OUTPUT_SINES, flags) },
    /**
     * GstSineSynth:transpose:
     *
     * The interval by which the partials move, in semitones. With `both` the
     * residual follows, and with `model` the noise, unless
     * #GstSineSynth:keep-formants is set.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, transform.transpose),
        g_param_spec_double ("transpose", "Transpose",
            "Transposition, in semitones", -SM_MAX_TRANSPOSE, SM_MAX_TRANSPOSE,
            0, flags) },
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
            "Linear gain of the partials, unless output is residual", 0,
            SM_MAX_GAIN, 1, flags) },
    /**
     * GstSineSynth:residual-gain:
     *
     * The linear gain of the residual or the noise, if #GstSineSynth:output has
     * it.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineSynthSettings, transform.residual_gain),
        g_param_spec_double ("residual-gain", "Residual gain",
            "Linear gain of the residual, or of the noise if output is model",
            0, SM_MAX_GAIN, 1, flags) },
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
  if (self->output == GST_SINE_OUTPUT_BOTH)
    transform.residual_mode = SM_RESIDUAL_FOLLOWS;
  if (self->output == GST_SINE_OUTPUT_MODEL)
    transform.residual_mode = SM_RESIDUAL_MODELLED;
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
  gboolean passthrough;

  /* With the stream lock. */
  SmTransformer *transformer;
  gdouble hop;
  guint64 next_serial;
  guint64 made;       /* samples of output in this run */
  guint64 origin;     /* how many of them came before this segment */
  GstClockTime start; /* of the output at the origin */
  gboolean discont;   /* of a piece that was too short to give a sample */
  gdouble announced_stretch;
  GstClockTime unannounced;
  GstSineChapters chapters;
  gboolean seen_meta;
  gboolean wants_channels, warned_of_downmix, wants_noise, warned_of_noise;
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
gst_sine_synth_reset (GstSineElement *element, guint64 start, guint64 resume)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);

  sm_transformer_reset (self->transformer);
  self->made = 0;
}

static gboolean
gst_sine_synth_apply_properties (GstSineSynth *self, GError **error)
{
  GST_OBJECT_LOCK (self);
  SmTransform transform = gst_sine_synth_settings_resolve (&self->settings);
  transform.stretch = gst_sine_timeline_get_stretch (&self->timeline);
  GST_OBJECT_UNLOCK (self);

  const gboolean modelled = transform.residual_mode == SM_RESIDUAL_MODELLED;
  /* Then the channels' differences are heard as they should be. */
  const gboolean panned = transform.residual_mode == SM_RESIDUAL_FOLLOWS &&
      (transform.sines_gain == transform.residual_gain ||
          transform.transpose != 0 || transform.frequency_shift != 0 ||
          transform.stretch != 1);

  self->wants_noise = transform.residual_gain > 0 && modelled;
  self->wants_channels = transform.residual_gain > 0 && !modelled && !panned;
  return sm_transformer_set (self->transformer, &transform, error);
}

static gboolean
gst_sine_synth_push_samples (GstSineSynth *self, const float *samples,
    guint64 position, gsize n_samples, GError **error)
{
  GstSineElement *element = GST_SINE_ELEMENT (self);
  const gint channels = gst_sine_element_get_input (element)->info.channels;
  const gsize step = sm_transformer_get_step (self->transformer);
  const gboolean controlled =
      gst_object_has_active_control_bindings (GST_OBJECT (self));

  for (gsize done = 0, n; done < n_samples; done += n) {
    n = n_samples - done;
    if (controlled) {
      const gsize phase = (position + done) % step;

      n = MIN (n, step - phase);
      gst_sine_element_sync_values (element, position + done - phase);
    }
    if (!gst_sine_synth_apply_properties (self, error))
      return FALSE;
    sm_transformer_push (self->transformer, samples + done * channels, n);
  }
  return TRUE;
}

/* Warns, once of each, if the frames lack what the settings need. */
static void
gst_sine_synth_check_frame (
    GstSineSynth *self, const SmFrame *frame, gint channels)
{
  if (self->wants_channels && channels > 1 && frame->channel == SM_DOWNMIX &&
      !self->warned_of_downmix) {
    self->warned_of_downmix = TRUE;
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("The partials describe the mean of %d channels, so the residual keeps "
         "what differs between them. Set multi-channel=true on sinepartials.",
            channels),
        (NULL));
  }
  if (self->wants_noise && frame->n_bands == 0 && frame->n_partials > 0 &&
      !self->warned_of_noise) {
    self->warned_of_noise = TRUE;
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("The frames have no noise, so output=model plays only the partials. "
         "Set noise=true on sinepartials."),
        (NULL));
  }
}

static GstFlowReturn
gst_sine_synth_feed (GstSineElement *element, GstBuffer *buffer,
    const float *samples, guint64 position, gsize n_samples)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);
  const GstSineCursor *at = gst_sine_element_get_input (element);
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
  if (!gst_sine_synth_push_samples (
          self, samples, position, n_samples, &error)) {
    gst_sine_post_error (GST_ELEMENT (self), error);
    return GST_FLOW_ERROR;
  }
  /* A segment may come from another analyser. */
  if (position == at->origin)
    self->next_serial = 0;
  while (gst_sine_meta_iter_next_new (&iter, &frame, &self->next_serial)) {
    frame.frame.time = (gdouble) at->origin / at->info.rate +
        (gdouble) GST_CLOCK_DIFF (at->origin_time, frame.timestamp) /
            GST_SECOND;
    gst_sine_synth_check_frame (self, &frame.frame, at->info.channels);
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

/* Tells the application that the stream's end has moved, and downstream that
 * the chapters have. */
static void
gst_sine_synth_announce_stretch (GstSineSynth *self, GstClockTime elapsed)
{
  GST_OBJECT_LOCK (self);
  const gdouble stretch = gst_sine_timeline_get_stretch (&self->timeline);
  GST_OBJECT_UNLOCK (self);

  self->unannounced += elapsed;
  if (stretch == self->announced_stretch ||
      self->unannounced < ANNOUNCEMENT_INTERVAL)
    return;
  GST_DEBUG_OBJECT (self, "stretch=%g", stretch);
  self->announced_stretch = stretch;
  self->unannounced = 0;
  gst_element_post_message (
      GST_ELEMENT (self), gst_message_new_duration_changed (GST_OBJECT (self)));

  GST_OBJECT_LOCK (self);
  GList *events = gst_sine_chapters_update (&self->chapters, &self->timeline);
  GST_OBJECT_UNLOCK (self);

  for (; events; events = g_list_delete_link (events, events))
    gst_pad_push_event (self->srcpad, events->data);
}

static GstClockTime
gst_sine_synth_get_output_time (GstSineSynth *self, guint64 position)
{
  return self->start +
      GST_FRAMES_TO_CLOCK_TIME (position - self->origin, self->rate);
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
      GST_CLOCK_TIME_TO_FRAMES (self->start, self->rate) + self->made -
      self->origin;
  GST_BUFFER_OFFSET_END (buffer) = GST_BUFFER_OFFSET (buffer) + n_samples;
}

static GstFlowReturn
gst_sine_synth_emit (
    GstSineElement *element, GstBuffer *buffer, float *outputs, gsize n_input)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);
  const GstSineCursor *at = gst_sine_element_get_output (element);
  const GstAudioInfo *info = &at->info;
  const guint64 position = at->position;
  const gint64 end =
      sm_transformer_locate (self->transformer, (gint64) (position + n_input));
  const gsize n = MAX (end - (gint64) self->made, 0);
  float *added = gst_sine_element_get_scratch (element, n);
  g_autoptr (GstBuffer) input = buffer;
  g_autoptr (GstBuffer) blank = NULL;
  gdouble input_gain;

  gst_sine_synth_announce_stretch (self, GST_BUFFER_DURATION (input));

  GST_OBJECT_LOCK (self);
  if (position == at->origin) {
    self->origin = self->made;
    self->start = gst_sine_timeline_map (&self->timeline, at->origin_time);
  }
  gst_sine_timeline_advance (&self->timeline,
      gst_sine_cursor_get_time (at, position + n_input),
      gst_sine_synth_get_output_time (self, self->made + n));
  GST_OBJECT_UNLOCK (self);

  self->discont |= GST_BUFFER_IS_DISCONT (input);
  if (n == 0)
    return GST_FLOW_OK;
  sm_transformer_pull (self->transformer, added, n, &input_gain);
  if (n != n_input)
    blank = new_blank (input, n * info->bpf);

  GstBuffer *output = gst_sine_audio_mix (
      self->srcpad, info, blank ? blank : input, input_gain, added);
  if (n != n_input || self->made - self->origin != position - at->origin ||
      self->start != at->origin_time)
    gst_sine_synth_stamp (self, output, n);
  if (self->discont)
    GST_BUFFER_FLAG_SET (output, GST_BUFFER_FLAG_DISCONT);
  self->discont = FALSE;
  self->made += n;
  return gst_sine_element_push (element, self->srcpad, output);
}

/* Audio that was stretched before may have moved it. */
static GstFlowReturn
gst_sine_synth_pass_through (GstSineElement *element, GstBuffer *buffer)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);

  buffer = gst_buffer_make_writable (buffer);
  GST_OBJECT_LOCK (self);
  GST_BUFFER_PTS (buffer) =
      gst_sine_timeline_map (&self->timeline, GST_BUFFER_PTS (buffer));
  GST_OBJECT_UNLOCK (self);
  return gst_sine_element_push (element, self->srcpad, buffer);
}

static void
gst_sine_synth_update_stretch (GstObject *object)
{
  GstSineSynth *self = GST_SINE_SYNTH (object);

  GST_OBJECT_LOCK (self);
  self->timeline.stretch =
      self->passthrough ? 1 : self->settings.transform.stretch;
  GST_OBJECT_UNLOCK (self);
}

static void
gst_sine_synth_set_passthrough (GstSineSynth *self, gboolean passthrough)
{
  GST_OBJECT_LOCK (self);
  self->passthrough = passthrough;
  GST_OBJECT_UNLOCK (self);
  gst_sine_synth_update_stretch (GST_OBJECT (self));
}

static gboolean
gst_sine_synth_push_event (GstSineElement *element, GstEvent *event)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_STREAM_START:
      gst_sine_chapters_clear (&self->chapters);
      break;
    case GST_EVENT_CAPS:
      gst_sine_synth_set_passthrough (
          self, gst_sine_element_is_passthrough (element));
      break;
    case GST_EVENT_SEGMENT:
      gst_sine_element_sync_values (
          element, gst_sine_element_get_output (element)->position);
      break;
    case GST_EVENT_TOC:
      GST_OBJECT_LOCK (self);
      event = gst_sine_chapters_take (&self->chapters, &self->timeline, event);
      GST_OBJECT_UNLOCK (self);
      break;
    case GST_EVENT_GAP:
      gst_sine_synth_announce_stretch (self, 0);
      break;
    default:
      break;
  }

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
  self->seen_meta = self->warned_of_downmix = self->warned_of_noise = FALSE;
  gst_sine_chapters_clear (&self->chapters);
  gst_sine_synth_set_passthrough (self, FALSE);
  self->discont = FALSE;
  self->announced_stretch = 1;
  self->unannounced = ANNOUNCEMENT_INTERVAL;
  GST_OBJECT_LOCK (self);
  gst_sine_timeline_reset (&self->timeline);
  GST_OBJECT_UNLOCK (self);
}

static void
gst_sine_synth_constructed (GObject *object)
{
  GstSineSynth *self = GST_SINE_SYNTH (object);

  G_OBJECT_CLASS (gst_sine_synth_parent_class)->constructed (object);
  self->srcpad = gst_sine_element_get_srcpad (GST_SINE_ELEMENT (self));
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
      offsetof (GstSineSynth, settings), gst_sine_synth_update_stretch);

  gst_sine_element_class_add_pads (element_class);
  element_class->needs_frames = TRUE;
  element_class->setup = gst_sine_synth_setup;
  element_class->reset = gst_sine_synth_reset;
  element_class->feed = gst_sine_synth_feed;
  element_class->drain = gst_sine_synth_drain;
  element_class->emit = gst_sine_synth_emit;
  element_class->pass_through = gst_sine_synth_pass_through;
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
  gst_sine_synth_stop (GST_SINE_ELEMENT (self));
}
