/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinedec
 * @title: sinedec
 *
 * Reads an analysis file, plays it, and attaches its frames as metas.
 * docs/formats.md describes the formats. It takes in the whole file first, so
 * that it knows the duration and can seek whatever the source.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=in.sdif ! sinedec ! audioconvert \
 *   ! autoaudiosink
 * ]|
 */
#include "gstsinedec.h"

#include <math.h>

#include "base/gstsinebus.h"
#include "base/gstsineformat.h"
#include "gstsineplayback.h"
#include "gstsineseeking.h"

#define DEFAULT_RATE 44100
#define PATIENCE_MS 2000

/* clang-format off */
static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE (
    "src", GST_PAD_SRC, GST_PAD_ALWAYS,
    GST_STATIC_CAPS ("audio/x-raw, format = (string) " GST_AUDIO_NE (F32) ", "
        "layout = (string) interleaved, "
        "rate = (int) [ " G_STRINGIFY (SM_MIN_RATE) ", "
            G_STRINGIFY (SM_MAX_RATE) " ], "
        "channels = (int) [ 1, MAX ]"));
/* clang-format on */

struct _GstSineDec {
  GstElement parent;
  GstPad *sinkpad, *srcpad;

  /* The sink pad's thread has the reader until it sets `file`. From then on,
   * these go with the source pad's stream lock. */
  SmReader *reader;
  const SmFileInfo *file;
  GstSinePlayback *playback;
  guint64 serials[2];
  guint32 seqnum;
  gboolean needs_segment;

  /* Changed with the object lock too, for queries. */
  GstSegment segment;
  GstAudioInfo info;
  GstEvent *early_seek; /* one that came before the file was in */
};

G_DEFINE_TYPE (GstSineDec, gst_sine_dec, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (
    sinedec, "sinedec", GST_RANK_MARGINAL, GST_TYPE_SINE_DEC);

static gboolean
push_event (GstSineDec *self, GstEvent *event)
{
  gst_event_set_seqnum (event, self->seqnum);
  return gst_pad_push_event (self->srcpad, event);
}

/* The file's own rate, unless downstream wants another. */
static gboolean
negotiate (GstSineDec *self)
{
  const SmStreamInfo *stream = &self->file->stream;
  g_autoptr (GstCaps) offer =
      gst_caps_make_writable (gst_pad_get_pad_template_caps (self->srcpad));
  GstAudioInfo info;

  gst_caps_set_simple (offer, "channels", G_TYPE_INT, stream->channels, NULL);
  if (stream->channels > 2)
    gst_caps_set_simple (offer, "channel-mask", GST_TYPE_BITMASK,
        gst_audio_channel_get_fallback_mask (MIN (stream->channels, 64)), NULL);

  g_autoptr (GstCaps) caps = gst_pad_peer_query_caps (self->srcpad, offer);
  if (gst_caps_is_empty (caps))
    return FALSE;
  caps = gst_caps_make_writable (gst_caps_truncate (caps));
  gst_structure_fixate_field_nearest_int (gst_caps_get_structure (caps, 0),
      "rate", stream->rate > 0 ? stream->rate : DEFAULT_RATE);
  caps = gst_caps_fixate (caps);
  if (!gst_audio_info_from_caps (&info, caps))
    return FALSE;

  GST_OBJECT_LOCK (self);
  self->info = info;
  GST_OBJECT_UNLOCK (self);
  return TRUE;
}

/* A flush may have swallowed any of these, so they all go again. */
static void
start_segment (GstSineDec *self)
{
  GstTagList *tags = gst_sine_tags_from_strv (self->file->stream.tags);

  gst_tag_list_add (tags, GST_TAG_MERGE_REPLACE, GST_TAG_AUDIO_CODEC,
      sm_format_get_info (self->file->format)->name, NULL);
  g_autoptr (GstCaps) caps = gst_audio_info_to_caps (&self->info);
  gst_pad_push_event (self->srcpad, gst_event_new_caps (caps));
  push_event (self, gst_event_new_segment (&self->segment));
  gst_pad_push_event (self->srcpad, gst_event_new_tag (tags));
  gst_sine_playback_seek (
      self->playback, self->segment.position, self->segment.stop);
  self->needs_segment = FALSE;
}

static GstFlowReturn
play_buffer (GstSineDec *self, GError **error)
{
  if (!self->playback) {
    if (!negotiate (self))
      return GST_PAD_IS_FLUSHING (self->srcpad) ? GST_FLOW_FLUSHING
                                                : GST_FLOW_NOT_NEGOTIATED;
    self->playback = gst_sine_playback_new (
        self->reader, self->file, &self->info, self->serials, error);
    if (!self->playback)
      return GST_FLOW_ERROR;
  }
  if (self->needs_segment)
    start_segment (self);

  GstBuffer *buffer = gst_sine_playback_pull (self->playback, error);
  if (!buffer)
    return *error ? GST_FLOW_ERROR : GST_FLOW_EOS;

  GST_OBJECT_LOCK (self);
  self->segment.position =
      GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer);
  GST_OBJECT_UNLOCK (self);
  return gst_pad_push (self->srcpad, buffer);
}

/* An error stops most pipelines on the spot, so all that was played must reach
 * the sinks first. A tee drains only one branch, but the event is let go of
 * once it has passed through them all. Encoders keep it, hence the patience. */
static void
report_cut (GstSineDec *self)
{
  g_autoptr (GstQuery) drain = gst_query_new_drain ();
  g_autoptr (GstEvent) last_call =
      gst_event_new_custom (GST_EVENT_CUSTOM_DOWNSTREAM,
          gst_structure_new_empty (GST_SINE_LAST_CALL_EVENT));

  gst_pad_push_event (self->srcpad, gst_event_ref (last_call));
  gst_pad_peer_query (self->srcpad, drain);
  for (int ms = 0; !GST_PAD_IS_FLUSHING (self->srcpad); ms++) {
    if (gst_event_is_writable (last_call) || ms == PATIENCE_MS) {
      GST_ELEMENT_ERROR (self, STREAM, DECODE, ("%s", self->file->cut), (NULL));
      gst_sine_wait_for_stop (self->srcpad);
      return;
    }
    g_usleep (1000);
  }
}

static void
end_segment (GstSineDec *self)
{
  const GstSegment *segment = &self->segment;
  const gint64 stop = (gint64) MIN (segment->stop, segment->duration);

  if (self->file->cut && segment->stop >= segment->duration &&
      segment->position + GST_MSECOND >= segment->duration)
    report_cut (self);
  if (!(segment->flags & GST_SEGMENT_FLAG_SEGMENT)) {
    push_event (self, gst_event_new_eos ());
    return;
  }

  GstMessage *done =
      gst_message_new_segment_done (GST_OBJECT (self), GST_FORMAT_TIME, stop);
  gst_message_set_seqnum (done, self->seqnum);
  gst_element_post_message (GST_ELEMENT (self), done);
  push_event (self, gst_event_new_segment_done (GST_FORMAT_TIME, stop));
}

static void
play (gpointer data)
{
  GstSineDec *self = data;
  g_autoptr (GError) error = NULL;
  const GstFlowReturn flow = play_buffer (self, &error);

  if (flow == GST_FLOW_OK)
    return;
  gst_pad_pause_task (self->srcpad);
  if (flow == GST_FLOW_EOS) {
    end_segment (self);
  } else if (flow != GST_FLOW_FLUSHING) {
    if (error)
      gst_sine_post_error (GST_ELEMENT (self), error);
    else
      GST_ELEMENT_FLOW_ERROR (self, flow);
    gst_sine_wait_for_stop (self->srcpad);
    push_event (self, gst_event_new_eos ());
  }
}

static void
push_flush (GstSineDec *self, GstEvent *flush, GstEvent *seek)
{
  gst_event_set_seqnum (flush, gst_event_get_seqnum (seek));
  gst_pad_push_event (self->srcpad, flush);
}

static gboolean
seek (GstSineDec *self, GstEvent *event)
{
  GstSeekFlags flags;

  GST_OBJECT_LOCK (self);
  GstSegment trial = self->segment;
  const gboolean possible = gst_sine_seeking_apply (&trial, &self->info, event);
  const gboolean early = !GST_CLOCK_TIME_IS_VALID (self->segment.duration);
  if (possible && early)
    gst_event_replace (&self->early_seek, event);
  GST_OBJECT_UNLOCK (self);
  if (!possible || early)
    return possible;

  gst_event_parse_seek (event, NULL, NULL, &flags, NULL, NULL, NULL, NULL);
  if (flags & GST_SEEK_FLAG_FLUSH)
    push_flush (self, gst_event_new_flush_start (), event);
  gst_pad_pause_task (self->srcpad);

  GST_PAD_STREAM_LOCK (self->srcpad);
  if (flags & GST_SEEK_FLAG_FLUSH)
    push_flush (self, gst_event_new_flush_stop (TRUE), event);
  GST_OBJECT_LOCK (self);
  gst_sine_seeking_apply (&self->segment, &self->info, event);
  GST_OBJECT_UNLOCK (self);
  self->seqnum = gst_event_get_seqnum (event);
  self->needs_segment = TRUE;
  if (self->file)
    gst_pad_start_task (self->srcpad, play, self, NULL);
  GST_PAD_STREAM_UNLOCK (self->srcpad);
  return TRUE;
}

static gboolean
gst_sine_dec_src_event (GstPad *pad, GstObject *parent, GstEvent *owned)
{
  if (GST_EVENT_TYPE (owned) != GST_EVENT_SEEK)
    return gst_pad_event_default (pad, parent, owned);

  g_autoptr (GstEvent) event = owned;
  return seek (GST_SINE_DEC (parent), event);
}

static gboolean
gst_sine_dec_src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstSineDec *self = GST_SINE_DEC (parent);

  if (!gst_sine_seeking_is_asked (query))
    return gst_pad_query_default (pad, parent, query);

  GST_OBJECT_LOCK (self);
  const gboolean answered =
      gst_sine_seeking_answer (&self->segment, &self->info, query);
  GST_OBJECT_UNLOCK (self);
  return answered;
}

static GstFlowReturn
gst_sine_dec_chain (GstPad *pad, GstObject *parent, GstBuffer *owned)
{
  GstSineDec *self = GST_SINE_DEC (parent);
  g_autoptr (GstBuffer) buffer = owned;
  g_autoptr (GError) error = NULL;
  GstMapInfo map;

  if (self->file || !self->reader)
    return GST_FLOW_EOS;
  if (!gst_buffer_map (buffer, &map, GST_MAP_READ)) {
    GST_ELEMENT_ERROR (self, STREAM, FAILED, ("Cannot read a buffer."), (NULL));
    return GST_FLOW_ERROR;
  }
  sm_reader_push (self->reader, map.data, map.size, &error);
  gst_buffer_unmap (buffer, &map);
  if (!error)
    return GST_FLOW_OK;

  gst_sine_post_error (GST_ELEMENT (self), error);
  g_clear_pointer (&self->reader, sm_reader_free);
  return GST_FLOW_ERROR;
}

/* Returns FALSE if there is nothing to play. */
static gboolean
start_playing (GstSineDec *self)
{
  g_autoptr (GError) error = NULL;
  const SmFileInfo *file =
      self->reader ? sm_reader_drain (self->reader, &error) : NULL;

  if (error)
    gst_sine_post_error (GST_ELEMENT (self), error);
  if (!file) {
    g_clear_pointer (&self->reader, sm_reader_free);
    return FALSE;
  }

  GST_PAD_STREAM_LOCK (self->srcpad);
  GST_OBJECT_LOCK (self);
  self->file = file;
  self->segment.duration = (GstClockTime) llround (file->duration * GST_SECOND);
  if (self->early_seek) {
    gst_sine_seeking_apply (&self->segment, &self->info, self->early_seek);
    self->seqnum = gst_event_get_seqnum (self->early_seek);
  }
  GST_OBJECT_UNLOCK (self);
  self->needs_segment = TRUE;
  gst_pad_start_task (self->srcpad, play, self, NULL);
  GST_PAD_STREAM_UNLOCK (self->srcpad);
  gst_element_post_message (
      GST_ELEMENT (self), gst_message_new_duration_changed (GST_OBJECT (self)));
  return TRUE;
}

/* The task must not be running. */
static void
forget_file (GstSineDec *self)
{
  GST_PAD_STREAM_LOCK (self->srcpad);
  g_clear_pointer (&self->playback, gst_sine_playback_free);
  g_clear_pointer (&self->reader, sm_reader_free);
  self->file = NULL;
  self->seqnum = gst_util_seqnum_next ();

  GST_OBJECT_LOCK (self);
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
  gst_audio_info_init (&self->info);
  gst_clear_event (&self->early_seek);
  GST_OBJECT_UNLOCK (self);
  GST_PAD_STREAM_UNLOCK (self->srcpad);
}

static gboolean
gst_sine_dec_sink_event (GstPad *pad, GstObject *parent, GstEvent *owned)
{
  GstSineDec *self = GST_SINE_DEC (parent);
  g_autoptr (GstEvent) event = owned;

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_EOS:
      if (self->file || start_playing (self))
        return TRUE;
      break;
    case GST_EVENT_FLUSH_STOP:
      /* Upstream starts again, with this file or another. */
      gst_pad_pause_task (self->srcpad);
      forget_file (self);
      self->reader = sm_reader_new ();
      break;
    case GST_EVENT_STREAM_START:
      if (self->file)
        return TRUE;
      break;
    case GST_EVENT_FLUSH_START:
      break;
    default:
      /* The rest are about the bytes. */
      return TRUE;
  }
  return gst_pad_push_event (self->srcpad, g_steal_pointer (&event));
}

static gboolean
gst_sine_dec_src_activate_mode (
    GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active)
{
  return mode == GST_PAD_MODE_PUSH && (active || gst_pad_stop_task (pad));
}

static GstStateChangeReturn
gst_sine_dec_change_state (GstElement *element, GstStateChange transition)
{
  GstSineDec *self = GST_SINE_DEC (element);

  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED && !self->reader)
    self->reader = sm_reader_new ();

  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_sine_dec_parent_class)
          ->change_state (element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    /* The sink pad stops last, and may have started the task again. */
    gst_pad_stop_task (self->srcpad);
    forget_file (self);
  }
  return result;
}

static void
gst_sine_dec_finalize (GObject *object)
{
  GstSineDec *self = GST_SINE_DEC (object);

  sm_reader_free (self->reader);
  gst_clear_event (&self->early_seek);
  G_OBJECT_CLASS (gst_sine_dec_parent_class)->finalize (object);
}

static void
gst_sine_dec_class_init (GstSineDecClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  g_autoptr (GstCaps) files = gst_sine_formats_to_caps (TRUE);

  G_OBJECT_CLASS (klass)->finalize = gst_sine_dec_finalize;
  element_class->change_state = gst_sine_dec_change_state;
  element_class->post_message = gst_sine_post_message;
  gst_element_class_add_pad_template (element_class,
      gst_pad_template_new ("sink", GST_PAD_SINK, GST_PAD_ALWAYS, files));
  gst_element_class_add_static_pad_template (element_class, &src_template);
  gst_element_class_set_static_metadata (element_class,
      "Sinusoidal analysis player", "Codec/Decoder/Audio",
      "Reads and plays partials and pitch from SDIF, SPEAR, PitchTier, CSV or "
      "JSON Lines",
      "The gst-sinemodel developers");
}

static void
gst_sine_dec_init (GstSineDec *self)
{
  GstElement *element = GST_ELEMENT (self);

  self->sinkpad = gst_pad_new_from_template (
      gst_element_get_pad_template (element, "sink"), "sink");
  gst_pad_set_chain_function (self->sinkpad, gst_sine_dec_chain);
  gst_pad_set_event_function (self->sinkpad, gst_sine_dec_sink_event);
  gst_element_add_pad (element, self->sinkpad);

  self->srcpad = gst_pad_new_from_static_template (&src_template, "src");
  gst_pad_set_event_function (self->srcpad, gst_sine_dec_src_event);
  gst_pad_set_query_function (self->srcpad, gst_sine_dec_src_query);
  gst_pad_set_activatemode_function (
      self->srcpad, gst_sine_dec_src_activate_mode);
  gst_element_add_pad (element, self->srcpad);
  forget_file (self);
}
