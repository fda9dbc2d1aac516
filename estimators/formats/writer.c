/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <sinemodel/writer.h>

#include "formats/formats.h"
#include "formats/store/spool.h"

#include <math.h>

#define CHUNK_SIZE ((guint64) 64 * 1024)
#define USUAL_MESSAGES 256

/* The pause after a step back in time, if the stream states no hop. */
#define DEFAULT_HOP 0.01

struct SmWriter {
  const SmFormatInfo *format;
  const SmEncoder *encoder;
  SmOutput out;
  GStrv tags;
  bool drained;

  SmNoteTracker *notes; /* only for an encoder of notes */
  double pulled_time;

  SmSpool *body; /* only for an encoder with a prefix */
  guint64 n_body_pulled;

  double latest[2]; /* the times written last, by SmFrameKind */
  double shift;     /* seconds added since time stepped back */
};

static bool
check (const SmWriter *writer, GError **error)
{
  if (writer->out.failure)
    g_propagate_error (error, g_error_copy (writer->out.failure));
  return !writer->out.failure;
}

static void
spool_text (SmWriter *writer)
{
  if (writer->body) {
    sm_spool_append (
        writer->body, writer->out.text->str, writer->out.text->len);
    g_string_truncate (writer->out.text, 0);
  }
}

/* Encoders get whole pairs of valid UTF-8, and never NULL for the list. */
static GStrv
copy_tags (const char *const *tags)
{
  GPtrArray *copy = g_ptr_array_new ();

  for (; tags && tags[0] && tags[1]; tags += 2) {
    g_ptr_array_add (copy, g_utf8_make_valid (tags[0], -1));
    g_ptr_array_add (copy, g_utf8_make_valid (tags[1], -1));
  }
  g_ptr_array_add (copy, NULL);
  return (GStrv) g_ptr_array_free (copy, FALSE);
}

static SmNoteTracker *
new_note_tracker (const SmFormatInfo *format)
{
  SmNoteConfig config;

  sm_note_config_init (&config);
  if (format->timed)
    config.lookahead_ms = 1000 * format->latency;
  return sm_note_tracker_new (&config, NULL);
}

static void
write_notes (SmWriter *writer)
{
  for (const SmNoteEvent *event;
       (event = sm_note_tracker_pull (writer->notes));)
    writer->encoder->note (&writer->out, event);
}

SmWriter *
sm_writer_new (SmFormat format, const SmStreamInfo *stream, GError **error)
{
  g_return_val_if_fail (stream != NULL, NULL);

  if (!sm_format_get_info (format)) {
    g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
        "There is no format number %d.", format);
    return NULL;
  }

  SmWriter *writer = g_new0 (SmWriter, 1);
  writer->format = sm_format_get_info (format);
  writer->encoder = sm_format_get_encoder (format);
  writer->tags = copy_tags (stream->tags);
  writer->latest[SM_FRAME_PARTIALS] = writer->latest[SM_FRAME_PITCH] =
      -INFINITY;
  writer->out.stream = *stream;
  writer->out.stream.tags = (const char *const *) writer->tags;
  writer->out.text = g_string_new (NULL);
  writer->out.state = g_malloc0 (writer->encoder->state_size);
  writer->pulled_time = NAN;
  if (writer->format->timed)
    sm_fifo_init (&writer->out.messages, sizeof (SmMessage), USUAL_MESSAGES);
  if (writer->encoder->note)
    writer->notes = new_note_tracker (writer->format);
  if (writer->encoder->prefix)
    writer->body = sm_spool_new (&writer->out.failure);
  if (writer->encoder->start)
    writer->encoder->start (&writer->out);
  spool_text (writer);
  return writer;
}

void
sm_writer_free (SmWriter *writer)
{
  if (!writer)
    return;
  if (writer->encoder->clear)
    writer->encoder->clear (&writer->out);
  g_clear_pointer (&writer->body, sm_spool_free);
  sm_note_tracker_free (writer->notes);
  sm_fifo_clear (&writer->out.messages);
  g_clear_error (&writer->out.failure);
  g_string_free (writer->out.text, TRUE);
  g_free (writer->out.state);
  g_strfreev (writer->tags);
  g_free (writer);
}

static double
get_latest (const SmWriter *writer)
{
  return MAX (
      writer->latest[SM_FRAME_PARTIALS], writer->latest[SM_FRAME_PITCH]);
}

static double
place_in_time (SmWriter *writer, const SmFrame *frame)
{
  const double hop = writer->out.stream.hop[frame->kind];

  if (writer->encoder->needs_order &&
      frame->time + writer->shift < writer->latest[frame->kind])
    writer->shift =
        get_latest (writer) + (hop > 0 ? hop : DEFAULT_HOP) - frame->time;
  writer->latest[frame->kind] = frame->time + writer->shift;
  return writer->latest[frame->kind];
}

bool
sm_writer_push (SmWriter *writer, const SmFrame *frame, GError **error)
{
  g_return_val_if_fail (!writer->drained, false);
  g_return_val_if_fail (frame->kind <= SM_FRAME_PITCH, false);
  g_return_val_if_fail (isfinite (frame->time), false);

  if (writer->format->holds[frame->kind] && !writer->out.failure) {
    SmFrame placed = *frame;
    placed.time = place_in_time (writer, frame);
    if (writer->notes) {
      sm_note_tracker_push (writer->notes, &placed);
      write_notes (writer);
    }
    if (writer->encoder->frame)
      writer->encoder->frame (&writer->out, &placed);
    spool_text (writer);
  }
  return check (writer, error);
}

bool
sm_writer_drain (SmWriter *writer, double end_time, GError **error)
{
  g_return_val_if_fail (!writer->drained, false);

  writer->drained = true;
  end_time = fmax (end_time + writer->shift, get_latest (writer));
  if (writer->notes) {
    sm_note_tracker_drain (writer->notes, end_time);
    write_notes (writer);
  }
  if (writer->encoder->finish)
    writer->encoder->finish (&writer->out, end_time);
  writer->out.n_held = 0;
  spool_text (writer);
  if (writer->body && !writer->out.failure)
    writer->encoder->prefix (&writer->out, sm_spool_get_size (writer->body));
  return check (writer, error);
}

static GBytes *
pull_body (SmWriter *writer)
{
  const gsize size = MIN (
      CHUNK_SIZE, sm_spool_get_size (writer->body) - writer->n_body_pulled);
  if (size == 0)
    return NULL;

  gpointer chunk = g_malloc (size);
  sm_spool_read (writer->body, writer->n_body_pulled, chunk, size);
  writer->n_body_pulled += size;
  return g_bytes_new_take (chunk, size);
}

/* Returns its size. */
static gsize
pop_message (SmWriter *writer)
{
  SmFifo *messages = &writer->out.messages;
  const SmMessage *message = sm_fifo_at (messages, messages->first);

  sm_fifo_release (messages, messages->first + 1);
  writer->pulled_time = message->time;
  return message->size;
}

GBytes *
sm_writer_pull (SmWriter *writer, GError **error)
{
  GString *text = writer->out.text;
  const gsize size = writer->format->timed && text->len > 0
      ? pop_message (writer)
      : text->len - writer->out.n_held;
  g_autoptr (GBytes) bytes = NULL;

  if (size > 0) {
    bytes = g_bytes_new (text->str, size);
    g_string_erase (text, 0, (gssize) size);
  } else if (writer->body && writer->drained) {
    bytes = pull_body (writer);
  }
  return check (writer, error) ? g_steal_pointer (&bytes) : NULL;
}

double
sm_writer_get_time (const SmWriter *writer)
{
  return writer->pulled_time;
}

const char *
sm_writer_get_warning (const SmWriter *writer)
{
  return writer->out.warning;
}
