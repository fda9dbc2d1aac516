/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <sinemodel/reader.h>

#include "dsp/config.h"
#include "formats/formats.h"
#include "formats/store/contents.h"
#include "formats/text/lines.h"
#include "formats/text/words.h"

/* The format is told from so many bytes, and text is cut into lines so many at
 * a time. */
#define CHUNK_SIZE ((gsize) 32 * 1024)

struct SmReader {
  GByteArray *head; /* until the format is known */
  const SmDecoder *decoder;
  SmInput in;
  SmLines *lines;
  guint64 n_lines, n_title_lines;

  bool drained;
  char *cut;
  SmContents contents;
  SmFrameCursor *cursors[2];
};

void
sm_reader_config_init (SmReaderConfig *config)
{
  *config = (SmReaderConfig){ .rests = true };
}

SmReader *
sm_reader_new (void)
{
  SmReaderConfig config;

  sm_reader_config_init (&config);
  return sm_reader_new_with_config (&config, NULL);
}

SmReader *
sm_reader_new_with_config (const SmReaderConfig *config, GError **error)
{
  g_return_val_if_fail (config != NULL, NULL);

  if (!sm_check_range ("min-confidence", config->min_confidence, 0, 1, error))
    return NULL;

  SmReader *reader = g_new0 (SmReader, 1);
  reader->in.config = *config;
  reader->head = g_byte_array_new ();
  reader->in.rows = g_array_new (FALSE, FALSE, sizeof (SmRow));
  reader->in.tags = g_ptr_array_new_with_free_func (g_free);
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++)
    reader->in.tables[kind] = sm_table_new (&reader->in.failure);
  return reader;
}

void
sm_reader_free (SmReader *reader)
{
  if (!reader)
    return;
  if (reader->decoder && reader->decoder->clear)
    reader->decoder->clear (&reader->in);
  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++) {
    sm_table_free (reader->in.tables[kind]);
    sm_frame_cursor_free (reader->cursors[kind]);
  }
  sm_contents_clear (&reader->contents);
  sm_lines_free (reader->lines);
  g_byte_array_unref (reader->head);
  g_array_unref (reader->in.rows);
  g_ptr_array_unref (reader->in.tags);
  g_clear_error (&reader->in.failure);
  g_strfreev (reader->in.preview);
  g_free (reader->in.state);
  g_free (reader->cut);
  g_free (reader);
}

static bool
check (const SmReader *reader, GError **error)
{
  const GError *failure = reader->in.failure;

  if (failure) {
    g_autofree char *message = g_strdup (failure->message);

    message[0] = g_ascii_toupper (message[0]);
    g_set_error_literal (error, failure->domain, failure->code, message);
  }
  return !failure;
}

static void
read_line (SmReader *reader, char *line)
{
  const guint64 index = reader->n_lines++;

  reader->in.place = sm_lines_get_number (reader->lines);
  g_assert (reader->decoder->line != NULL);
  if (index == reader->n_title_lines ||
      (index > reader->n_title_lines && !sm_is_comment (line)))
    reader->decoder->line (&reader->in, line);
}

static void
read_line_part (SmReader *reader)
{
  SmInput *in = &reader->in;
  char *part = sm_lines_pull_part (reader->lines);

  if (part) {
    in->line_goes_on = true;
    reader->decoder->line (in, part);
    in->line_goes_on = false;
  }
}

static void
read_text (SmReader *reader, const guint8 *data, gsize size)
{
  SmInput *in = &reader->in;
  const bool is_text = sm_lines_push (reader->lines, data, size);

  for (char *line; !in->failure && (line = sm_lines_pull (reader->lines));) {
    read_line (reader, line);
    sm_input_commit (in);
  }
  in->place = sm_lines_get_number (reader->lines) + 1;
  if (!in->failure && reader->decoder->takes_part &&
      reader->decoder->takes_part (in))
    read_line_part (reader);
  if (!is_text)
    sm_input_fail (
        in, SM_ERROR_FORMAT, "the text runs into bytes that are not text");
  else if (sm_lines_get_pending (reader->lines) > SM_FILE_MAX_PIECE)
    sm_input_fail (in, SM_ERROR_LIMIT, "the line is past the limit of %d bytes",
        SM_FILE_MAX_PIECE);
}

static void
read_bytes (SmReader *reader, const guint8 *data, gsize size)
{
  for (gsize done = 0; done < size && !reader->in.failure; done += CHUNK_SIZE) {
    const gsize n = MIN (size - done, CHUNK_SIZE);

    if (reader->decoder->bytes)
      reader->decoder->bytes (&reader->in, data + done, n);
    else
      read_text (reader, data + done, n);
  }
}

static void
read_head (SmReader *reader)
{
  const GByteArray *head = reader->head;
  const SmDetection found = sm_detect (head->data, head->len, reader->drained);
  SmInput *in = &reader->in;

  if (found.format == SM_FORMAT_UNKNOWN) {
    g_autofree char *message = sm_explain_unknown (head->data, head->len);

    g_set_error_literal (&in->failure, SM_ERROR, SM_ERROR_FORMAT, message);
    return;
  }
  reader->contents.info.format = found.format;
  reader->decoder = found.decoder;
  reader->n_title_lines = found.n_title_lines;
  if (!reader->decoder->bytes)
    reader->lines = sm_lines_new (head->data, head->len);
  in->unit = reader->lines ? "line" : "byte";
  in->preview = found.lines;
  if (found.lines)
    in->commas = sm_guess_commas (found.lines);
  in->state = g_malloc0 (reader->decoder->state_size);
  read_bytes (reader, head->data, head->len);
}

bool
sm_reader_push (SmReader *reader, const void *data, size_t size, GError **error)
{
  g_return_val_if_fail (!reader->drained, false);

  const gsize for_head = MIN (size, CHUNK_SIZE - reader->head->len);
  if (for_head > 0) {
    g_byte_array_append (reader->head, data, for_head);
    if (reader->head->len == CHUNK_SIZE)
      read_head (reader);
  }
  if (size > for_head)
    read_bytes (reader, (const guint8 *) data + for_head, size - for_head);
  return check (reader, error);
}

/* A last line with no line break counts only if nothing is amiss with it or
 * missing after it, for it may end in the middle of a number. */
static void
finish_decoding (SmReader *reader)
{
  SmInput *in = &reader->in;
  char *rest = reader->lines ? sm_lines_pull_rest (reader->lines) : NULL;

  if (rest) {
    in->lacks_line_break = true;
    read_line (reader, rest);
    in->is_cut = g_error_matches (in->failure, SM_ERROR, SM_ERROR_FORMAT);
  }
  if (!in->failure && reader->decoder->finish)
    reader->decoder->finish (in);
  sm_input_commit (in);
  if (!in->is_cut)
    return;

  const bool has_frames = sm_table_get_length (in->tables[SM_FRAME_PARTIALS]) +
          sm_table_get_length (in->tables[SM_FRAME_PITCH]) >
      0;
  g_prefix_error (&in->failure, "The file is cut off at ");
  if (has_frames) {
    reader->contents.info.cut = reader->cut = g_strdup (in->failure->message);
    g_clear_error (&in->failure);
    in->end_time = 0;
  }
}

const SmFileInfo *
sm_reader_drain (SmReader *reader, GError **error)
{
  g_return_val_if_fail (!reader->drained, NULL);

  reader->drained = true;
  if (!reader->decoder && !reader->in.failure)
    read_head (reader);
  if (reader->decoder && !reader->in.failure)
    finish_decoding (reader);
  if (!reader->in.failure)
    sm_contents_complete (&reader->contents, &reader->in);
  if (!check (reader, error))
    return NULL;

  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++)
    reader->cursors[kind] =
        sm_frame_cursor_new (&reader->contents, reader->contents.frames[kind]);
  return &reader->contents.info;
}

void
sm_reader_seek (SmReader *reader, double time)
{
  g_return_if_fail (reader->cursors[0] != NULL);

  for (SmFrameKind kind = 0; kind <= SM_FRAME_PITCH; kind++)
    sm_frame_cursor_seek (reader->cursors[kind], time);
}

const SmFrame *
sm_reader_pull (
    SmReader *reader, SmFrameKind kind, double before, GError **error)
{
  g_return_val_if_fail (kind <= SM_FRAME_PITCH, NULL);
  g_return_val_if_fail (reader->cursors[kind] != NULL, NULL);

  while (sm_frame_cursor_peek_time (reader->cursors[kind]) < before) {
    bool is_fade;
    SmFrameBuffer *buffer =
        sm_frame_cursor_next (reader->cursors[kind], &is_fade);

    if (!is_fade && !reader->in.failure)
      return sm_frame_buffer_view (buffer);
  }
  check (reader, error);
  return NULL;
}

SmContents *
sm_reader_get_contents (SmReader *reader)
{
  return reader->cursors[0] ? &reader->contents : NULL;
}
