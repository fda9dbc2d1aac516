/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sineenc
 * @title: sineenc
 *
 * Writes the frames that sinepartials, sinepitch or sinedec attached to the
 * audio as an analysis file. docs/formats.md describes the formats. With
 * `format=midi-events` it makes no file, but timed MIDI messages for fluiddec.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=in.flac ! decodebin ! audioconvert \
 *   ! sinepartials ! sineenc format=sdif ! filesink location=out.sdif
 * ]|
 */
#include "gstsineelements.h"

#include <gst/audio/audio.h>
#include <gst/sinemodel/gstsinemeta.h>
#include <sinemodel/writer.h>

#include "base/gstsinecursor.h"
#include "base/gstsineformat.h"
#include "base/gstsinepipeline.h"
#include "base/gstsineproperty.h"
#include "base/gstsineretime.h"

GST_DEBUG_CATEGORY_STATIC (gst_sine_enc_debug);
#define GST_CAT_DEFAULT gst_sine_enc_debug

/* The default of sinepitch. */
#define USUAL_HOP (10 * GST_MSECOND)

#define GST_TYPE_SINE_ENC (gst_sine_enc_get_type ())
G_DECLARE_FINAL_TYPE (GstSineEnc, gst_sine_enc, GST, SINE_ENC, GstElement)

struct _GstSineEnc {
  GstElement parent;
  GstPad *sinkpad, *srcpad;
  /* Under the object lock. */
  SmFormat format;     /* the property */
  SmFormat negotiated; /* or SM_FORMAT_UNKNOWN */

  GstAudioInfo info;
  GstSegment segment;
  GstSineRetimer retimer;
  GstTagList *tags;
  guint64 next_serial[2]; /* by SmFrameKind */

  /* The file under way. */
  SmWriter *writer;
  gdouble end_time; /* seconds of stream time */
  gboolean timed;   /* it makes messages, so its times are running times */
  gboolean sent_segment, warned, finished;
};

G_DEFINE_TYPE (GstSineEnc, gst_sine_enc, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (
    sineenc, "sineenc", GST_RANK_NONE, GST_TYPE_SINE_ENC);

/* A buffer's frames, by SmFrameKind. */
typedef struct {
  gboolean present[2];
  GstSineMetaIter iters[2];
} Metas;

static SmFormat
get_format (GstSineEnc *self)
{
  GST_OBJECT_LOCK (self);
  const SmFormat format = self->format;
  GST_OBJECT_UNLOCK (self);
  return format;
}

static SmFormat
choose_format (GstSineEnc *self, const Metas *metas)
{
  const SmFormat format = get_format (self);

  return format != SM_FORMAT_UNKNOWN
      ? format
      : gst_sine_format_choose (self->srcpad, metas->present);
}

static GstFlowReturn
negotiate (GstSineEnc *self, SmFormat format)
{
  if (format == SM_FORMAT_UNKNOWN)
    return GST_FLOW_NOT_NEGOTIATED;

  g_autoptr (GstCaps) names = gst_sine_format_to_caps (format);
  g_autoptr (GstCaps) caps = gst_pad_peer_query_caps (self->srcpad, names);

  /* If these fail, so does the next buffer, with the reason. */
  if (gst_caps_is_empty (caps))
    gst_caps_replace (&caps, names);
  caps = gst_caps_fixate (caps);
  gst_pad_push_event (self->srcpad, gst_event_new_caps (caps));
  GST_OBJECT_LOCK (self);
  self->negotiated = format;
  GST_OBJECT_UNLOCK (self);
  self->timed = sm_format_get_info (format)->timed;
  if (!self->sent_segment) {
    GstSegment segment;

    gst_segment_init (
        &segment, self->timed ? GST_FORMAT_TIME : GST_FORMAT_BYTES);
    gst_pad_push_event (self->srcpad, gst_event_new_segment (&segment));
    self->sent_segment = TRUE;
  }
  return GST_FLOW_OK;
}

static GstFlowReturn
fail (GstSineEnc *self, const GError *error)
{
  gst_sine_post_error (GST_ELEMENT (self), error);
  self->finished = TRUE;
  return GST_FLOW_ERROR;
}

static GstFlowReturn
start_file (GstSineEnc *self, SmFormat format, const Metas *metas)
{
  const GstFlowReturn flow = negotiate (self, format);
  if (flow != GST_FLOW_OK)
    return flow;

  g_autoptr (GError) error = NULL;
  g_auto (GStrv) tags = gst_sine_tags_to_strv (self->tags);
  SmStreamInfo stream = {
    .rate = self->info.rate,
    .channels = self->info.channels,
    .tags = (const gchar *const *) tags,
  };
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++)
    stream.hop[kind] = metas->present[kind] ? metas->iters[kind].info.hop : 0;
  GST_DEBUG_OBJECT (
      self, "writing format=%s", sm_format_get_info (format)->name);
  self->writer = sm_writer_new (format, &stream, &error);
  return self->writer ? GST_FLOW_OK : fail (self, error);
}

static GstFlowReturn
refuse_plain_audio (GstSineEnc *self, const SmFormatInfo *format)
{
  const gboolean any =
      format->holds[SM_FRAME_PARTIALS] && format->holds[SM_FRAME_PITCH];
  const gboolean partials = format->holds[SM_FRAME_PARTIALS];

  GST_ELEMENT_ERROR (self, STREAM, FORMAT,
      ("The audio carries no %s to write as %s. Put %s upstream of sineenc.",
          any            ? "analysis"
              : partials ? "partials"
                         : "pitch",
          format->name,
          any            ? "sinepartials or sinepitch"
              : partials ? "sinepartials"
                         : "sinepitch"),
      (NULL));
  self->finished = TRUE;
  return GST_FLOW_ERROR;
}

static GstFlowReturn
push_data (GstSineEnc *self, gconstpointer data, gsize size)
{
  GstBuffer *buffer = gst_sine_pad_new_buffer (self->srcpad, size);

  gst_buffer_fill (buffer, 0, data, size);
  if (self->timed)
    GST_BUFFER_PTS (buffer) =
        (GstClockTime) (sm_writer_get_time (self->writer) * GST_SECOND + 0.5);
  return gst_pad_push (self->srcpad, buffer);
}

/* Where there are no bytes yet an empty buffer goes out, so that the sink can
 * preroll and a tee upstream keeps running. */
static GstFlowReturn
push_bytes (GstSineEnc *self)
{
  g_autoptr (GError) error = NULL;
  GstFlowReturn flow = GST_FLOW_OK;
  gboolean pushed = FALSE;

  while (flow == GST_FLOW_OK && self->writer) {
    g_autoptr (GBytes) bytes = sm_writer_pull (self->writer, &error);
    if (!bytes)
      break;
    flow = push_data (
        self, g_bytes_get_data (bytes, NULL), g_bytes_get_size (bytes));
    pushed = TRUE;
  }
  if (error)
    return fail (self, error);
  return pushed || self->timed ? flow : push_data (self, NULL, 0);
}

static gboolean
to_seconds (GstSineEnc *self, GstClockTime timestamp, gdouble *seconds)
{
  const GstSegment *segment = &self->segment;
  guint64 time;

  if (self->timed && gst_sine_segment_is_reverse (segment))
    timestamp = gst_sine_segment_mirror (segment, timestamp);
  if ((self->timed ? gst_segment_to_running_time_full
                   : gst_segment_to_stream_time_full) (
          segment, GST_FORMAT_TIME, timestamp, &time) <= 0)
    return FALSE;
  *seconds = (gdouble) time / GST_SECOND;
  return TRUE;
}

static gboolean
next_frame (
    GstSineEnc *self, Metas *metas, SmFrameKind kind, GstSineFrame *frame)
{
  while (metas->present[kind] &&
      gst_sine_meta_iter_next_new (
          &metas->iters[kind], frame, &self->next_serial[kind])) {
    if (to_seconds (self, frame->timestamp, &frame->frame.time))
      return TRUE;
  }
  return FALSE;
}

/* Merges the two kinds by time, so that the file does not depend on how the
 * audio was cut into buffers. */
static gboolean
write_frames (GstSineEnc *self, Metas *metas, GError **error)
{
  GstSineFrame frames[2];
  gboolean have[2];

  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++)
    have[kind] = next_frame (self, metas, kind, &frames[kind]);
  while (have[SM_FRAME_PARTIALS] || have[SM_FRAME_PITCH]) {
    const gboolean pitch_first = !have[SM_FRAME_PARTIALS] ||
        (have[SM_FRAME_PITCH] &&
            frames[SM_FRAME_PITCH].timestamp <
                frames[SM_FRAME_PARTIALS].timestamp);
    const SmFrameKind kind = pitch_first ? SM_FRAME_PITCH : SM_FRAME_PARTIALS;

    if (!sm_writer_push (self->writer, &frames[kind].frame, error))
      return FALSE;
    have[kind] = next_frame (self, metas, kind, &frames[kind]);
  }
  return TRUE;
}

static void
pass_on_warning (GstSineEnc *self)
{
  const gchar *warning = sm_writer_get_warning (self->writer);

  if (warning && !self->warned)
    GST_ELEMENT_WARNING (self, STREAM, ENCODE, ("%s", warning), (NULL));
  self->warned = warning != NULL;
}

/* A synthesiser must hear that the notes end, and that time goes on. The first
 * rest comes a hop into the gap, or it could be too near the last frame to
 * count. */
static void
write_rest (GstSineEnc *self, GstClockTime start, GstClockTime duration)
{
  const GstClockTime last = GST_CLOCK_TIME_IS_VALID (duration)
      ? duration - MIN (duration, GST_MSECOND)
      : 0;
  const GstClockTime ends[] = { start + MIN (USUAL_HOP, last), start + last };
  SmFrame rest = { SM_FRAME_PITCH, SM_DOWNMIX };

  for (guint i = 0; i < G_N_ELEMENTS (ends); i++) {
    if (to_seconds (self, ends[i], &rest.time) &&
        rest.time >= self->end_time - 1e-6) {
      sm_writer_push (self->writer, &rest, NULL);
      self->end_time = rest.time;
    }
  }
}

static GstFlowReturn
pass_gap (GstSineEnc *self, GstClockTime start, GstClockTime duration)
{
  const Metas none = { 0 };
  GstFlowReturn flow = self->sent_segment
      ? GST_FLOW_OK
      : negotiate (self, choose_format (self, &none));

  if (flow == GST_FLOW_OK && self->timed && !self->writer)
    flow = start_file (self, self->negotiated, &none);
  if (flow == GST_FLOW_OK && self->timed && GST_CLOCK_TIME_IS_VALID (start))
    write_rest (self, start, duration);
  return flow == GST_FLOW_OK ? push_bytes (self) : flow;
}

/* Gives a writable buffer's frames its own times. In reverse playback, both are
 * mirrored, so that the file describes what is heard. */
static gboolean
retime (GstSineEnc *self, GstBuffer *buffer)
{
  if (!GST_BUFFER_PTS_IS_VALID (buffer) || self->info.bpf == 0)
    return TRUE;

  const GstClockTime duration = GST_FRAMES_TO_CLOCK_TIME (
      gst_buffer_get_size (buffer) / self->info.bpf, self->info.rate);
  if (gst_sine_segment_is_reverse (&self->segment)) {
    GST_BUFFER_PTS (buffer) = gst_sine_segment_mirror (
        &self->segment, GST_BUFFER_PTS (buffer) + duration);
    gst_sine_metas_mirror (buffer, &self->segment);
  }
  return gst_sine_retimer_apply (&self->retimer, buffer, &self->segment,
      GST_BUFFER_PTS (buffer), duration);
}

static GstFlowReturn
gst_sine_enc_chain (GstPad *pad, GstObject *parent, GstBuffer *owned)
{
  GstSineEnc *self = GST_SINE_ENC (parent);
  g_autoptr (GstBuffer) buffer = gst_buffer_make_writable (owned);
  g_autoptr (GError) error = NULL;
  Metas metas;

  GST_LOG_OBJECT (self, "received %" GST_PTR_FORMAT, buffer);
  if (self->finished)
    return GST_FLOW_EOS;
  if (!retime (self, buffer)) {
    gst_sine_retimer_post_error (GST_ELEMENT (self));
    return GST_FLOW_ERROR;
  }
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++)
    metas.present[kind] =
        gst_sine_meta_iter_init (&metas.iters[kind], buffer, kind);

  if (!self->writer) {
    const SmFormat format = choose_format (self, &metas);
    const SmFormatInfo *info = sm_format_get_info (format);

    /* Filler, such as audiorate's, never passed an analyser. */
    if (info && !gst_sine_format_can_write (info, metas.present)) {
      const gboolean filler =
          GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP) ||
          gst_buffer_get_size (buffer) == 0;
      return filler ? pass_gap (self, GST_BUFFER_PTS (buffer),
                          GST_BUFFER_DURATION (buffer))
                    : refuse_plain_audio (self, info);
    }
    const GstFlowReturn flow = start_file (self, format, &metas);
    if (flow != GST_FLOW_OK)
      return flow;
  }

  if (!write_frames (self, &metas, &error))
    return fail (self, error);
  if (GST_BUFFER_PTS_IS_VALID (buffer) && GST_BUFFER_DURATION_IS_VALID (buffer))
    to_seconds (self, GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer),
        &self->end_time);
  pass_on_warning (self);
  return push_bytes (self);
}

static void
finish_file (GstSineEnc *self)
{
  const Metas none = { 0 };
  g_autoptr (GError) error = NULL;
  GstFlowReturn flow = GST_FLOW_OK;

  if (self->finished)
    return;
  GST_DEBUG_OBJECT (self, "file ends at %g s", self->end_time);
  self->finished = TRUE;
  if (!self->writer)
    flow = start_file (self, choose_format (self, &none), &none);
  if (flow == GST_FLOW_OK)
    flow = sm_writer_drain (self->writer, self->end_time, &error)
        ? push_bytes (self)
        : fail (self, error);

  /* An event cannot hand a flow error upstream. */
  if (!error && (flow == GST_FLOW_NOT_LINKED || flow < GST_FLOW_EOS))
    GST_ELEMENT_FLOW_ERROR (self, flow);
}

static void
discard_file (GstSineEnc *self)
{
  g_clear_pointer (&self->writer, sm_writer_free);
  self->end_time = 0;
  self->sent_segment = self->warned = self->finished = FALSE;
}

static void
forget_serials (GstSineEnc *self)
{
  self->next_serial[SM_FRAME_PARTIALS] = self->next_serial[SM_FRAME_PITCH] = 0;
}

static void
take_tags (GstSineEnc *self, GstEvent *event)
{
  GstTagList *tags;

  gst_event_parse_tag (event, &tags);
  gst_tag_list_take (&self->tags,
      gst_tag_list_merge (self->tags, tags, GST_TAG_MERGE_REPLACE));
}

static gboolean
gst_sine_enc_sink_event (GstPad *pad, GstObject *parent, GstEvent *owned)
{
  GstSineEnc *self = GST_SINE_ENC (parent);
  g_autoptr (GstEvent) event = owned;
  GstClockTime start, duration;
  GstCaps *caps;

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_CAPS:
      gst_event_parse_caps (event, &caps);
      return gst_audio_info_from_caps (&self->info, caps);
    case GST_EVENT_SEGMENT:
      gst_event_copy_segment (event, &self->segment);
      self->retimer = (GstSineRetimer){ 0 };
      if (self->segment.format != GST_FORMAT_TIME)
        gst_segment_init (&self->segment, GST_FORMAT_TIME);
      return TRUE;
    case GST_EVENT_GAP:
      gst_event_parse_gap (event, &start, &duration);
      return self->finished || pass_gap (self, start, duration) == GST_FLOW_OK;
    case GST_EVENT_TAG:
      take_tags (self, event);
      break;
    case GST_EVENT_STREAM_START:
      forget_serials (self);
      if (self->finished)
        discard_file (self);
      break;
    case GST_EVENT_FLUSH_STOP:
      /* filesink empties its file, so the header is due again. */
      discard_file (self);
      forget_serials (self);
      break;
    case GST_EVENT_EOS:
      /* Downstream has posted an error, so the pipeline is stopping, and
       * filesink drops what it has buffered if an EOS reaches it during the
       * stop. */
      if (gst_pad_get_last_flow_return (self->srcpad) == GST_FLOW_ERROR)
        return FALSE;
      finish_file (self);
      break;
    default:
      break;
  }
  return gst_pad_event_default (pad, parent, g_steal_pointer (&event));
}

/* A timed message waits for its look-ahead, and then up to a hop for a frame. A
 * synthesiser waits a hop more for the next message. */
static void
add_latency (GstSineEnc *self, GstQuery *query)
{
  GST_OBJECT_LOCK (self);
  const SmFormatInfo *info = sm_format_get_info (
      self->format != SM_FORMAT_UNKNOWN ? self->format : self->negotiated);
  GST_OBJECT_UNLOCK (self);
  GstClockTime min, max;
  gboolean live;

  if (!info || !info->timed)
    return;

  const GstClockTime latency =
      (GstClockTime) (info->latency * GST_SECOND) + 2 * USUAL_HOP;
  gst_query_parse_latency (query, &live, &min, &max);
  gst_query_set_latency (query, live, min + latency,
      GST_CLOCK_TIME_IS_VALID (max) ? max + latency : max);
}

static gboolean
gst_sine_enc_src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  const SmFormat format = get_format (GST_SINE_ENC (parent));
  GstCaps *filter;

  if (GST_QUERY_TYPE (query) == GST_QUERY_LATENCY) {
    const gboolean answered = gst_pad_query_default (pad, parent, query);

    if (answered)
      add_latency (GST_SINE_ENC (parent), query);
    return answered;
  }
  if (GST_QUERY_TYPE (query) != GST_QUERY_CAPS || format == SM_FORMAT_UNKNOWN)
    return gst_pad_query_default (pad, parent, query);

  g_autoptr (GstCaps) caps = gst_sine_format_to_caps (format);
  gst_query_parse_caps (query, &filter);
  if (filter)
    gst_caps_take (&caps, gst_caps_intersect (filter, caps));
  gst_query_set_caps_result (query, caps);
  return TRUE;
}

static void
reset (GstSineEnc *self)
{
  discard_file (self);
  forget_serials (self);
  gst_clear_tag_list (&self->tags);
  gst_audio_info_init (&self->info);
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
}

static GstStateChangeReturn
gst_sine_enc_change_state (GstElement *element, GstStateChange transition)
{
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_sine_enc_parent_class)
          ->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
    reset (GST_SINE_ENC (element));
  return result;
}

static void
gst_sine_enc_class_init (GstSineEncClass *klass)
{
  const GstSineProperty properties[] = {
    /**
     * GstSineEnc:format:
     *
     * The kind of file to write. By default it follows downstream's caps, or
     * else the extension of the sink's file, or else is CSV.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineEnc, format),
        g_param_spec_enum ("format", "Format", "The kind of file to write",
            GST_TYPE_SINE_FORMAT, SM_FORMAT_UNKNOWN,
            G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS |
                GST_PARAM_MUTABLE_READY) },
    { { 0 } },
  };
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  g_autoptr (GstCaps) audio = gst_caps_new_empty_simple ("audio/x-raw");
  g_autoptr (GstCaps) files = gst_sine_formats_to_caps (FALSE);

  gst_sine_properties_install (G_OBJECT_CLASS (klass), 0, properties, NULL);
  element_class->change_state = gst_sine_enc_change_state;
  element_class->post_message = gst_sine_post_message;

  gst_element_class_add_pad_template (element_class,
      gst_pad_template_new ("sink", GST_PAD_SINK, GST_PAD_ALWAYS, audio));
  gst_element_class_add_pad_template (element_class,
      gst_pad_template_new ("src", GST_PAD_SRC, GST_PAD_ALWAYS, files));
  GST_DEBUG_CATEGORY_INIT (
      gst_sine_enc_debug, "sineenc", 0, "Analysis file writer");
  gst_element_class_set_static_metadata (element_class,
      "Sinusoidal analysis writer", "Codec/Encoder/Audio",
      "Writes partials and pitch as CSV, JSON Lines, SDIF, SPEAR, PitchTier or "
      "MIDI",
      "The gst-sinemodel developers");
}

static void
gst_sine_enc_init (GstSineEnc *self)
{
  GstElement *element = GST_ELEMENT (self);

  self->sinkpad = gst_pad_new_from_template (
      gst_element_get_pad_template (element, "sink"), "sink");
  gst_pad_set_chain_function (self->sinkpad, gst_sine_enc_chain);
  gst_pad_set_event_function (self->sinkpad, gst_sine_enc_sink_event);
  gst_element_add_pad (element, self->sinkpad);

  self->srcpad = gst_pad_new_from_template (
      gst_element_get_pad_template (element, "src"), "src");
  gst_pad_set_query_function (self->srcpad, gst_sine_enc_src_query);
  gst_element_add_pad (element, self->srcpad);
  reset (self);
}
