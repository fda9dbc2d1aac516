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
#include <gst/sinemodel/gstsinemeta.h>
#include <math.h>
#include <sinemodel/reader.h>

#include "base/gstsineformat.h"
#include "base/gstsinepipeline.h"
#include "base/gstsineproperty.h"
#include "base/gstsineretime.h"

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

typedef struct GstSinePlayback GstSinePlayback;

#define BUFFER_SAMPLES 1024

/* Timestamps are rounded to nanoseconds, which must not move a frame into the
 * buffer before its own. */
#define SLACK_SECONDS 1e-9

struct GstSinePlayback {
  SmReader *reader;
  SmPlayer *player;
  GstAudioInfo info;
  GstSineMetaBuilder *builders[2]; /* NULL for a kind that the file lacks */
  guint64 *serials;

  guint64 position, stop, length; /* in samples */
  gboolean discont;
};

/* The reader and the serials, by SmFrameKind, must outlive it. The audio is F32
 * with the file's channels. */
static GstSinePlayback *
gst_sine_playback_new (SmReader *reader, const SmFileInfo *file,
    const GstAudioInfo *info, guint64 serials[2], GError **error)
{
  SmPlayer *player = sm_player_new (reader, info->rate, error);
  if (!player)
    return NULL;

  GstSinePlayback *self = g_new0 (GstSinePlayback, 1);
  self->reader = reader;
  self->player = player;
  self->info = *info;
  self->serials = serials;
  self->length = (guint64) llround (file->duration * info->rate);
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    const GstSineMetaInfo meta = { file->stream.rate > 0 ? file->stream.rate
                                                         : info->rate,
      file->stream.hop[kind] };

    if (file->holds[kind])
      self->builders[kind] = gst_sine_meta_builder_new (kind, &meta);
  }
  return self;
}

static void
gst_sine_playback_free (GstSinePlayback *self)
{
  gst_sine_meta_builder_free (self->builders[SM_FRAME_PARTIALS]);
  gst_sine_meta_builder_free (self->builders[SM_FRAME_PITCH]);
  sm_player_free (self->player);
  g_free (self);
}

/* The first sample whose timestamp is not before this time. */
static guint64
to_samples (const GstSinePlayback *self, GstClockTime time)
{
  const guint64 sample = time > 0
      ? gst_util_uint64_scale_int_ceil (time - 1, self->info.rate, GST_SECOND)
      : 0;

  return MIN (sample, self->length);
}

static gdouble
to_boundary (const GstSinePlayback *self, guint64 sample)
{
  return (gdouble) sample / self->info.rate - SLACK_SECONDS;
}

/* Sets the span to play. `stop` may be GST_CLOCK_TIME_NONE. */
static void
gst_sine_playback_seek (
    GstSinePlayback *self, GstClockTime start, GstClockTime stop)
{
  self->position = to_samples (self, start);
  self->stop =
      GST_CLOCK_TIME_IS_VALID (stop) ? to_samples (self, stop) : self->length;
  self->discont = TRUE;
  sm_player_seek (self->player, self->position);
  sm_reader_seek (self->reader, to_boundary (self, self->position));
}

static gboolean
attach_frames (
    GstSinePlayback *self, SmFrameKind kind, GstBuffer *buffer, GError **error)
{
  /* The last frame may lie at the very end. */
  const gdouble before = self->position == self->length
      ? INFINITY
      : to_boundary (self, self->position);
  const SmFrame *frame;

  if (!self->builders[kind])
    return TRUE;
  while ((frame = sm_reader_pull (self->reader, kind, before, error))) {
    const GstSineFrame stamped = { (GstClockTime) llround (
                                       MAX (frame->time, 0) * GST_SECOND),
      self->serials[kind]++, *frame };

    gst_sine_meta_builder_add (self->builders[kind], &stamped);
  }
  gst_sine_meta_builder_attach (self->builders[kind], buffer);
  return *error == NULL;
}

/* NULL at the end of the span, or on an error. */
static GstBuffer *
gst_sine_playback_pull (GstSinePlayback *self, GstPad *srcpad, GError **error)
{
  if (self->position >= self->stop)
    return NULL;

  const gsize n_samples = MIN (self->stop - self->position, BUFFER_SAMPLES);
  g_autofree float *samples = g_malloc (n_samples * self->info.bpf);
  if (!sm_player_pull (self->player, samples, n_samples, error))
    return NULL;

  g_autoptr (GstBuffer) buffer =
      gst_sine_pad_new_buffer (srcpad, n_samples * self->info.bpf);
  gst_buffer_fill (buffer, 0, samples, n_samples * self->info.bpf);
  GST_BUFFER_OFFSET (buffer) = self->position;
  GST_BUFFER_PTS (buffer) =
      GST_FRAMES_TO_CLOCK_TIME (self->position, self->info.rate);
  self->position += n_samples;
  GST_BUFFER_OFFSET_END (buffer) = self->position;
  GST_BUFFER_DURATION (buffer) =
      GST_FRAMES_TO_CLOCK_TIME (self->position, self->info.rate) -
      GST_BUFFER_PTS (buffer);
  if (self->discont)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  self->discont = FALSE;

  if (!attach_frames (self, SM_FRAME_PARTIALS, buffer, error) ||
      !attach_frames (self, SM_FRAME_PITCH, buffer, error))
    return NULL;
  return g_steal_pointer (&buffer);
}

/* Returns FALSE, with the segment as it was, for a seek that is not possible,
 * such as one to play backwards. */
static gboolean
gst_sine_seeking_apply (
    GstSegment *segment, const GstAudioInfo *info, GstEvent *event)
{
  gdouble rate;
  GstFormat format;
  GstSeekFlags flags;
  GstSeekType start_type, stop_type;
  gint64 start, stop;

  gst_event_parse_seek (
      event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (rate <= 0 || (flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE))
    return FALSE;
  if (format != GST_FORMAT_TIME &&
      !(info->rate > 0 &&
          gst_audio_info_convert (
              info, format, start, GST_FORMAT_TIME, &start) &&
          gst_audio_info_convert (info, format, stop, GST_FORMAT_TIME, &stop)))
    return FALSE;
  return gst_segment_do_seek (segment, rate, GST_FORMAT_TIME, flags, start_type,
      start, stop_type, stop, NULL);
}

static gboolean
convert (const GstAudioInfo *info, GstClockTime time, GstFormat format,
    gint64 *value)
{
  *value = (gint64) time;
  return GST_CLOCK_TIME_IS_VALID (time) &&
      (format == GST_FORMAT_TIME ||
          (info->rate > 0 &&
              gst_audio_info_convert (
                  info, GST_FORMAT_TIME, *value, format, value)));
}

/* Whether the query is one for gst_sine_seeking_answer(). */
static gboolean
gst_sine_seeking_is_asked (GstQuery *query)
{
  const GstQueryType type = GST_QUERY_TYPE (query);

  return type == GST_QUERY_DURATION || type == GST_QUERY_POSITION ||
      type == GST_QUERY_SEEKING || type == GST_QUERY_SEGMENT ||
      type == GST_QUERY_SCHEDULING;
}

static gboolean
gst_sine_seeking_answer (
    const GstSegment *segment, const GstAudioInfo *info, GstQuery *query)
{
  GstFormat format;
  gint64 value;

  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_DURATION:
      gst_query_parse_duration (query, &format, NULL);
      if (!convert (info, segment->duration, format, &value))
        return FALSE;
      gst_query_set_duration (query, format, value);
      return TRUE;
    case GST_QUERY_POSITION:
      gst_query_parse_position (query, &format, NULL);
      if (!convert (info, segment->position, format, &value))
        return FALSE;
      gst_query_set_position (query, format, value);
      return TRUE;
    case GST_QUERY_SEEKING: {
      gst_query_parse_seeking (query, &format, NULL, NULL, NULL);
      const gboolean seekable =
          convert (info, segment->duration, format, &value);
      gst_query_set_seeking (query, format, seekable, 0, seekable ? value : -1);
      return TRUE;
    }
    case GST_QUERY_SEGMENT:
      gst_query_set_segment (query, segment->rate, GST_FORMAT_TIME,
          (gint64) segment->start,
          (gint64) MIN (segment->stop, segment->duration));
      return TRUE;
    case GST_QUERY_SCHEDULING:
      gst_query_add_scheduling_mode (query, GST_PAD_MODE_PUSH);
      return TRUE;
    default:
      return FALSE;
  }
}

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
