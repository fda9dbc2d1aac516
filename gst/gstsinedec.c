/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinedec
 * @title: sinedec
 *
 * Reads an analysis file, plays it, and attaches its frames as metas.
 * docs/formats.md describes the formats. It takes in the whole file first, so
 * that it knows the duration and can seek whatever the source. Each new
 * stream is another file, which plays after the one before.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=in.sdif ! sinedec ! audioconvert \
 *   ! autoaudiosink
 * ]|
 */
#include "gstsineelements.h"

#include <gst/audio/audio.h>
#include <math.h>
#include <sinemodel/reader.h>

#include "base/gstsineformat.h"
#include "base/gstsinepipeline.h"
#include "base/gstsineplayback.h"
#include "base/gstsineproperty.h"
#include "base/gstsineretime.h"
#include "base/gstsineseeking.h"

GST_DEBUG_CATEGORY_STATIC (gst_sine_dec_debug);
#define GST_CAT_DEFAULT gst_sine_dec_debug

#define DEFAULT_RATE 44100

/* clang-format off */
static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE (
    "src", GST_PAD_SRC, GST_PAD_ALWAYS,
    GST_STATIC_CAPS ("audio/x-raw, format = (string) " GST_AUDIO_NE (F32) ", "
        "layout = (string) interleaved, "
        "rate = (int) [ " G_STRINGIFY (SM_MIN_RATE) ", "
            G_STRINGIFY (SM_MAX_RATE) " ], "
        "channels = (int) [ 1, MAX ]"));
/* clang-format on */

#define GST_TYPE_SINE_DEC (gst_sine_dec_get_type ())
G_DECLARE_FINAL_TYPE (GstSineDec, gst_sine_dec, GST, SINE_DEC, GstElement)

struct _GstSineDec {
  GstElement parent;
  GstPad *sinkpad, *srcpad;

  /* With the object lock. */
  SmReaderConfig config;
  bool strict;
  gboolean next_waits;  /* another file follows, in place of EOS */
  gboolean played;      /* the task has come to the file's end */
  gboolean interrupted; /* by a flush from upstream, or by a stop */
  GCond cond;           /* for the last two */

  /* For the sink pad's thread. */
  GstEvent *stream_start; /* of the file */
  GstClockTime end;       /* the running time at which the file before ended */
  gboolean follows_on;    /* upstream counts on from the file before */
  gboolean failed;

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

static void
post_message (GstSineDec *self, GstMessage *message)
{
  gst_message_set_seqnum (message, self->seqnum);
  gst_element_post_message (GST_ELEMENT (self), message);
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
  if (self->segment.flags & GST_SEGMENT_FLAG_SEGMENT)
    post_message (self,
        gst_message_new_segment_start (GST_OBJECT (self), GST_FORMAT_TIME,
            (gint64) self->segment.position));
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

  GstBuffer *buffer =
      gst_sine_playback_pull (self->playback, self->srcpad, error);
  if (!buffer)
    return *error ? GST_FLOW_ERROR : GST_FLOW_EOS;

  GST_OBJECT_LOCK (self);
  self->segment.position =
      GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer);
  GST_OBJECT_UNLOCK (self);
  gst_sine_metas_set_span (
      buffer, &self->segment, GST_BUFFER_PTS (buffer), self->segment.position);
  GST_LOG_OBJECT (self, "pushing %" GST_PTR_FORMAT, buffer);
  return gst_pad_push (self->srcpad, buffer);
}

/* Sends EOS, unless another file is waiting for this one to end. */
static void
end_file (GstSineDec *self, gboolean failed)
{
  GST_OBJECT_LOCK (self);
  const gboolean is_last = failed || !self->next_waits;
  GST_OBJECT_UNLOCK (self);

  if (is_last)
    push_event (self, gst_event_new_eos ());
  GST_OBJECT_LOCK (self);
  self->played = TRUE;
  g_cond_signal (&self->cond);
  GST_OBJECT_UNLOCK (self);
}

static void
end_segment (GstSineDec *self)
{
  const GstSegment *segment = &self->segment;
  const gint64 stop = (gint64) MIN (segment->stop, segment->duration);

  if (!(segment->flags & GST_SEGMENT_FLAG_SEGMENT)) {
    end_file (self, FALSE);
    return;
  }
  post_message (self,
      gst_message_new_segment_done (GST_OBJECT (self), GST_FORMAT_TIME, stop));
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
  GST_DEBUG_OBJECT (self, "playing ends: %s", gst_flow_get_name (flow));
  gst_pad_pause_task (self->srcpad);
  if (flow == GST_FLOW_EOS) {
    end_segment (self);
  } else if (flow != GST_FLOW_FLUSHING) {
    if (error)
      gst_sine_post_error (GST_ELEMENT (self), error);
    else
      GST_ELEMENT_FLOW_ERROR (self, flow);
    end_file (self, TRUE);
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
  self->played = FALSE;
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

static SmReader *
new_reader (GstSineDec *self)
{
  g_autofree gchar *settings = gst_sine_properties_to_string (self);

  GST_DEBUG_OBJECT (self, "new file, %s", settings);
  GST_OBJECT_LOCK (self);
  const SmReaderConfig config = self->config;
  GST_OBJECT_UNLOCK (self);
  /* The properties have the ranges that the reader takes. */
  return sm_reader_new_with_config (&config, NULL);
}

static GstFlowReturn
gst_sine_dec_chain (GstPad *pad, GstObject *parent, GstBuffer *owned)
{
  GstSineDec *self = GST_SINE_DEC (parent);
  g_autoptr (GstBuffer) buffer = owned;
  g_autoptr (GError) error = NULL;
  GstMapInfo map;

  if (self->file || self->failed)
    return GST_FLOW_EOS;
  if (!gst_buffer_map (buffer, &map, GST_MAP_READ)) {
    GST_ELEMENT_ERROR (self, STREAM, FAILED, ("Cannot read a buffer."), (NULL));
    return GST_FLOW_ERROR;
  }
  if (!self->reader)
    self->reader = new_reader (self);
  self->failed = !sm_reader_push (self->reader, map.data, map.size, &error);
  gst_buffer_unmap (buffer, &map);
  if (!self->failed)
    return GST_FLOW_OK;
  gst_sine_post_error (GST_ELEMENT (self), error);
  return GST_FLOW_ERROR;
}

/* What the reader has been given, or NULL after an error has been posted. */
static const SmFileInfo *
read_file (GstSineDec *self)
{
  g_autoptr (GError) error = NULL;

  if (!self->reader)
    self->reader = new_reader (self);

  const SmFileInfo *file = sm_reader_drain (self->reader, &error);
  if (!file) {
    gst_sine_post_error (GST_ELEMENT (self), error);
    return NULL;
  }
  GST_DEBUG_OBJECT (self, "read %g s of %s", file->duration,
      sm_format_get_info (file->format)->name);

  GST_OBJECT_LOCK (self);
  const gboolean strict = self->strict;
  GST_OBJECT_UNLOCK (self);
  if (file->cut && strict) {
    GST_ELEMENT_ERROR (self, STREAM, DECODE, ("%s", file->cut), (NULL));
    return NULL;
  }
  if (file->cut)
    GST_ELEMENT_WARNING (self, STREAM, DECODE, ("%s", file->cut), (NULL));
  return file;
}

/* Returns FALSE if there is nothing to play. */
static gboolean
start_playing (GstSineDec *self)
{
  if (self->file || self->failed)
    return !self->failed;

  const SmFileInfo *file = read_file (self);
  self->failed = file == NULL;
  if (!file)
    return FALSE;

  GST_PAD_STREAM_LOCK (self->srcpad);
  GST_OBJECT_LOCK (self);
  self->file = file;
  self->segment.duration = (GstClockTime) llround (file->duration * GST_SECOND);
  self->segment.base = self->follows_on ? self->end : 0;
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

static void
forget_file (GstSineDec *self)
{
  GST_PAD_STREAM_LOCK (self->srcpad);
  gst_pad_pause_task (self->srcpad);
  g_clear_pointer (&self->playback, gst_sine_playback_free);
  g_clear_pointer (&self->reader, sm_reader_free);
  self->file = NULL;
  self->seqnum = gst_util_seqnum_next ();
  self->failed = self->follows_on = FALSE;
  self->end = 0;

  GST_OBJECT_LOCK (self);
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
  gst_audio_info_init (&self->info);
  gst_clear_event (&self->early_seek);
  self->next_waits = self->played = FALSE;
  GST_OBJECT_UNLOCK (self);
  GST_PAD_STREAM_UNLOCK (self->srcpad);
}

static void
set_interrupted (GstSineDec *self, gboolean interrupted)
{
  GST_OBJECT_LOCK (self);
  self->interrupted = interrupted;
  g_cond_signal (&self->cond);
  GST_OBJECT_UNLOCK (self);
}

/* Plays the file so far to its end, and makes way for the next. Upstream waits
 * meanwhile, as it would for any decoder. Returns FALSE if that is interrupted.
 */
static gboolean
finish_file (GstSineDec *self)
{
  GST_OBJECT_LOCK (self);
  self->next_waits = TRUE;
  GST_OBJECT_UNLOCK (self);

  const gboolean playing = start_playing (self);
  GST_OBJECT_LOCK (self);
  while (playing && !self->played && !self->interrupted)
    g_cond_wait (&self->cond, GST_OBJECT_GET_LOCK (self));
  const gboolean interrupted = self->interrupted;
  const GstClockTime end = gst_segment_to_running_time (&self->segment,
      GST_FORMAT_TIME, MIN (self->segment.position, self->segment.stop));
  GST_OBJECT_UNLOCK (self);

  if (interrupted)
    return FALSE;
  forget_file (self);
  self->end = GST_CLOCK_TIME_IS_VALID (end) ? end : 0;
  return TRUE;
}

/* Before the file is whole, upstream may repeat the start of its stream. */
static gboolean
starts_next_file (GstSineDec *self, GstEvent *event)
{
  const gchar *ids[2];
  guint groups[2] = { 0 };

  if (!self->reader || self->file || !self->stream_start)
    return self->reader != NULL;
  gst_event_parse_stream_start (self->stream_start, &ids[0]);
  gst_event_parse_stream_start (event, &ids[1]);
  gst_event_parse_group_id (self->stream_start, &groups[0]);
  gst_event_parse_group_id (event, &groups[1]);
  return !g_str_equal (ids[0], ids[1]) || groups[0] != groups[1];
}

static gboolean
gst_sine_dec_sink_event (GstPad *pad, GstObject *parent, GstEvent *owned)
{
  GstSineDec *self = GST_SINE_DEC (parent);
  g_autoptr (GstEvent) event = owned;
  const GstSegment *bytes;

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_STREAM_START:
      /* A pad that is linked again repeats its events. */
      if (self->file && event == self->stream_start)
        return TRUE;
      if (starts_next_file (self, event) && !finish_file (self))
        return FALSE;
      gst_event_replace (&self->stream_start, event);
      break;
    case GST_EVENT_SEGMENT:
      /* concat counts its bytes on, and so our times follow on too. A player
       * starts each file at 0, and joins the times itself. */
      gst_event_parse_segment (event, &bytes);
      self->follows_on = bytes->start > 0 || bytes->base > 0;
      return TRUE;
    case GST_EVENT_EOS:
      if (start_playing (self))
        return TRUE;
      break;
    case GST_EVENT_FLUSH_START:
      set_interrupted (self, TRUE);
      break;
    case GST_EVENT_FLUSH_STOP:
      /* Upstream starts again, with this file or another. */
      forget_file (self);
      set_interrupted (self, FALSE);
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
  set_interrupted (GST_SINE_DEC (parent), !active);
  return mode == GST_PAD_MODE_PUSH && (active || gst_pad_stop_task (pad));
}

static GstStateChangeReturn
gst_sine_dec_change_state (GstElement *element, GstStateChange transition)
{
  GstSineDec *self = GST_SINE_DEC (element);
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_sine_dec_parent_class)
          ->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    /* The sink pad stops last, and may have started the task again. */
    gst_pad_stop_task (self->srcpad);
    forget_file (self);
    gst_clear_event (&self->stream_start);
  }
  return result;
}

static void
gst_sine_dec_finalize (GObject *object)
{
  GstSineDec *self = GST_SINE_DEC (object);

  gst_clear_event (&self->early_seek);
  g_cond_clear (&self->cond);
  G_OBJECT_CLASS (gst_sine_dec_parent_class)->finalize (object);
}

static void
install_properties (GObjectClass *klass)
{
  const GParamFlags flags =
      G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY;
  SmReaderConfig defaults;

  sm_reader_config_init (&defaults);

  const GstSineProperty properties[] = {
    /**
     * GstSineDec:strict:
     *
     * Whether a file that has been cut off is an error, and is not played.
     * Otherwise it gives a warning, and its whole frames play to a normal EOS.
     *
     * Since: 0.2
     */
    { GST_SINE_FIELD (GstSineDec, strict),
        g_param_spec_boolean ("strict", "Strict",
            "Refuse a file that has been cut off, in place of a warning", FALSE,
            flags) },
    /**
     * GstSineDec:min-confidence:
     *
     * The confidence, from 0 to 1, under which a pitch in the file is unvoiced.
     * Trackers such as CREPE write a pitch for every frame, even in silence. A
     * file without confidences has 1 throughout.
     *
     * Since: 0.2
     */
    { GST_SINE_FIELD (GstSineDec, config.min_confidence),
        g_param_spec_double ("min-confidence", "Minimum confidence",
            "A pitch of less confidence is unvoiced", 0, 1,
            defaults.min_confidence, flags) },
    /**
     * GstSineDec:rests:
     *
     * Whether a gap between the points of a closely sampled pitch curve is a
     * rest. Otherwise the pitch glides across it, as it does in Praat.
     *
     * Since: 0.2
     */
    { GST_SINE_FIELD (GstSineDec, config.rests),
        g_param_spec_boolean ("rests", "Rests",
            "A gap between pitch points is a rest; false glides across it, as "
            "Praat does",
            defaults.rests, flags) },
    { { 0 } },
  };
  gst_sine_properties_install (klass, 0, properties, NULL);
}

static void
gst_sine_dec_class_init (GstSineDecClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  g_autoptr (GstCaps) files = gst_sine_formats_to_caps (TRUE);

  install_properties (G_OBJECT_CLASS (klass));
  G_OBJECT_CLASS (klass)->finalize = gst_sine_dec_finalize;
  element_class->change_state = gst_sine_dec_change_state;
  element_class->post_message = gst_sine_post_message;
  gst_element_class_add_pad_template (element_class,
      gst_pad_template_new ("sink", GST_PAD_SINK, GST_PAD_ALWAYS, files));
  gst_element_class_add_static_pad_template (element_class, &src_template);
  GST_DEBUG_CATEGORY_INIT (
      gst_sine_dec_debug, "sinedec", 0, "Analysis file player");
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

  sm_reader_config_init (&self->config);
  g_cond_init (&self->cond);
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
  gst_audio_info_init (&self->info);
  self->seqnum = gst_util_seqnum_next ();
}
