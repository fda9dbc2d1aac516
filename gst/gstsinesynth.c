/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinesynth
 * @title: sinesynth
 *
 * Plays the partials that sinepartials attached to the audio, in line with it
 * to the sample, or gives what is left of the audio without them.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=in.flac ! decodebin ! audioconvert !
 * sinepartials ! sinesynth output=residual ! audioconvert ! autoaudiosink
 * ]|
 */
#include "gstsinesynth.h"

#include <gst/sinemodel/gstsinemeta.h>
#include <sinemodel/synth.h>

typedef enum {
  OUTPUT_SINES,
  OUTPUT_RESIDUAL,
  OUTPUT_BOTH,
} Output;

enum {
  PROP_OUTPUT = 1,
};

struct _GstSineSynth {
  GstSineElement parent;

  Output output; /* with the object lock */

  /* With the stream lock. */
  SmSynth *synth;
  SmSynthConfig config;
  guint64 next_serial;
  gboolean seen_meta, seen_downmix, warned_of_downmix;
};

G_DEFINE_TYPE (GstSineSynth, gst_sine_synth, GST_TYPE_SINE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (
    sinesynth, "sinesynth", GST_RANK_NONE, GST_TYPE_SINE_SYNTH);

static const GEnumValue outputs[] = {
  { OUTPUT_SINES, "The partials", "sines" },
  { OUTPUT_RESIDUAL, "The input less the partials", "residual" },
  { OUTPUT_BOTH, "The partials and the residual", "both" },
  { 0 },
};

static gboolean
gst_sine_synth_setup (
    GstSineElement *element, const GstAudioInfo *info, GError **error)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);

  self->config.rate = info->rate;
  self->config.channels = info->channels;
  g_clear_pointer (&self->synth, sm_synth_free);
  self->synth = sm_synth_new (&self->config, error);
  if (self->synth)
    gst_sine_element_set_latency (element, sm_synth_get_latency (self->synth));
  return self->synth != NULL;
}

static void
gst_sine_synth_reset (GstSineElement *element)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);

  sm_synth_reset (self->synth);
  self->next_serial = 0;
}

static GstFlowReturn
gst_sine_synth_feed (GstSineElement *element, GstBuffer *buffer,
    const float *samples, gsize n_samples)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);
  GstClockTime start = gst_sine_element_get_time (element, 0);
  GstSineMetaIter iter;
  GstSineFrame frame;

  if (!gst_sine_meta_iter_init (&iter, buffer, SM_FRAME_PARTIALS)) {
    /* Resamplers and audiorate add a few buffers of their own. */
    if (self->seen_meta || GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP))
      return GST_FLOW_OK;
    GST_ELEMENT_ERROR (self, STREAM, FORMAT,
        ("The audio has no partials to play. Put sinepartials upstream of "
         "sinesynth, with no mixer or encoder between them."),
        (NULL));
    return GST_FLOW_ERROR;
  }
  self->seen_meta = TRUE;

  if (iter.info.hop != self->config.hop) {
    self->config.hop = iter.info.hop;
    sm_synth_set_hop (self->synth, iter.info.hop);
    gst_sine_element_set_latency (element, sm_synth_get_latency (self->synth));
  }
  while (gst_sine_meta_iter_next_new (&iter, &frame, &self->next_serial)) {
    frame.frame.time =
        (gdouble) GST_CLOCK_DIFF (start, frame.timestamp) / GST_SECOND;
    self->seen_downmix = frame.frame.channel == SM_DOWNMIX;
    sm_synth_push (self->synth, &frame.frame);
  }
  return GST_FLOW_OK;
}

static GstFlowReturn
gst_sine_synth_emit (GstSineElement *element, GstBuffer *buffer,
    guint64 position, gsize n_samples)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);
  const GstAudioInfo *info = gst_sine_element_get_info (element);
  float *sines = gst_sine_element_get_scratch (element, n_samples);
  g_autoptr (GstBuffer) input = buffer;

  GST_OBJECT_LOCK (self);
  Output output = self->output;
  GST_OBJECT_UNLOCK (self);

  if (output != OUTPUT_SINES && info->channels > 1 && self->seen_downmix &&
      !self->warned_of_downmix) {
    self->warned_of_downmix = TRUE;
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("The partials describe the mean of %d channels, so the residual keeps "
         "what differs between them. Set multi-channel=true on sinepartials.",
            info->channels),
        (NULL));
  }

  sm_synth_pull (self->synth, sines, n_samples);
  for (gsize i = 0; output == OUTPUT_RESIDUAL && i < n_samples * info->channels;
       i++)
    sines[i] = -sines[i];
  return gst_sine_element_push (element,
      gst_sine_audio_mix (info, input, output != OUTPUT_SINES,
          output == OUTPUT_BOTH ? NULL : sines));
}

static void
gst_sine_synth_stop (GstSineElement *element)
{
  GstSineSynth *self = GST_SINE_SYNTH (element);

  g_clear_pointer (&self->synth, sm_synth_free);
  self->seen_meta = self->seen_downmix = self->warned_of_downmix = FALSE;
}

static void
gst_sine_synth_set_property (
    GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  GstSineSynth *self = GST_SINE_SYNTH (object);

  GST_OBJECT_LOCK (self);
  if (id == PROP_OUTPUT)
    self->output = g_value_get_enum (value);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  GST_OBJECT_UNLOCK (self);
}

static void
gst_sine_synth_get_property (
    GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  GstSineSynth *self = GST_SINE_SYNTH (object);

  GST_OBJECT_LOCK (self);
  if (id == PROP_OUTPUT)
    g_value_set_enum (value, self->output);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  GST_OBJECT_UNLOCK (self);
}

static void
gst_sine_synth_class_init (GstSineSynthClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstSineElementClass *element_class = GST_SINE_ELEMENT_CLASS (klass);

  object_class->set_property = gst_sine_synth_set_property;
  object_class->get_property = gst_sine_synth_get_property;
  g_object_class_install_property (object_class, PROP_OUTPUT,
      g_param_spec_enum ("output", "Output", "What to play",
          g_enum_register_static ("GstSineSynthOutput", outputs), OUTPUT_SINES,
          G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS |
              GST_PARAM_MUTABLE_PLAYING));

  gst_sine_element_class_add_pads (element_class);
  element_class->warns_of_broken_samples = FALSE;
  element_class->setup = gst_sine_synth_setup;
  element_class->reset = gst_sine_synth_reset;
  element_class->feed = gst_sine_synth_feed;
  element_class->emit = gst_sine_synth_emit;
  element_class->stop = gst_sine_synth_stop;

  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass),
      "Sinusoidal synthesiser", "Filter/Effect/Audio",
      "Plays tracked partials, or the audio without them",
      "The gst-sinemodel developers");
}

static void
gst_sine_synth_init (GstSineSynth *self)
{
}
