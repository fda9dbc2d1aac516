/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/sdif/sdif-parse.h"

#include <string.h>

#define FILE_HEADER_SIZE 16
#define MAX_FILE_HEADER_SIZE 1024
#define MAX_MATRICES 65536

typedef enum {
  FILE_HEADER,
  FILE_HEADER_REST,
  FRAME_HEADER,
  MATRIX_HEADER,
  MATRIX_DATA,
} Step;

struct SmSdifParser {
  const SmSdifHandler *handler;
  SmInput *in;
  guint64 offset; /* of the next byte */

  /* The piece under way. One that is not kept is only counted. */
  Step step;
  gsize n_missing;
  bool keep;
  GByteArray *piece;

  SmSdifFrame frame;
  guint64 frame_offset;
  guint32 n_matrices_left;
  SmSdifMatrix matrix;
};

static guint64
get_bits (const guint8 *p, guint width)
{
  guint64 bits = 0;

  memcpy (&bits, p, width);
  return GUINT64_FROM_BE (bits) >> (64 - 8 * width);
}

static guint32
get_int (const guint8 *p)
{
  return (guint32) get_bits (p, 4);
}

static double
get_double (const guint8 *p)
{
  const guint64 bits = get_bits (p, 8);
  double value;

  memcpy (&value, &bits, sizeof value);
  return value;
}

static float
get_float (const guint8 *p)
{
  const guint32 bits = get_int (p);
  float value;

  memcpy (&value, &bits, sizeof value);
  return value;
}

/* Text that starts with the word "SDIF" has no zeros where the version is. */
bool
sm_sdif_has_signature (const guint8 *data, gsize size)
{
  return size >= 12 && memcmp (data, "SDIF", 4) == 0 &&
      get_int (data + 8) < 256;
}

static guint
get_width (const SmSdifMatrix *matrix)
{
  return matrix->type & 0xff;
}

gsize
sm_sdif_matrix_get_size (const SmSdifMatrix *matrix)
{
  return (gsize) matrix->rows * matrix->columns * get_width (matrix);
}

bool
sm_sdif_matrix_is_numeric (const SmSdifMatrix *matrix)
{
  const guint width = get_width (matrix), family = matrix->type - width;

  if (family == SM_SDIF_SIGNED || family == SM_SDIF_UNSIGNED)
    return width >= 1 && width <= 8;
  return matrix->type == SM_SDIF_FLOAT32 || matrix->type == SM_SDIF_FLOAT64;
}

double
sm_sdif_matrix_get (
    const SmSdifMatrix *matrix, guint row, guint column, double absent)
{
  if (column >= matrix->columns)
    return absent;

  const guint width = get_width (matrix);
  const guint8 *p =
      matrix->data + ((gsize) row * matrix->columns + column) * width;
  if (matrix->type == SM_SDIF_FLOAT64)
    return get_double (p);
  if (matrix->type == SM_SDIF_FLOAT32)
    return get_float (p);

  const guint64 bits = get_bits (p, width),
                all = G_MAXUINT64 >> (64 - 8 * width);
  const bool negative = matrix->type - width == SM_SDIF_SIGNED && *p >= 0x80;
  return negative ? -1 - (double) (all - bits) : (double) bits;
}

static void
expect (SmSdifParser *parser, Step step, gsize size, bool keep)
{
  parser->step = step;
  parser->n_missing = size;
  parser->keep = keep;
  g_byte_array_set_size (parser->piece, 0);
  if (step != MATRIX_DATA)
    parser->in->place = parser->offset;
  if (step == FRAME_HEADER)
    parser->frame_offset = parser->offset;
}

SmSdifParser *
sm_sdif_parser_new (const SmSdifHandler *handler, SmInput *in)
{
  SmSdifParser *parser = g_new0 (SmSdifParser, 1);

  parser->handler = handler;
  parser->in = in;
  parser->piece = g_byte_array_sized_new (FILE_HEADER_SIZE);
  expect (parser, FILE_HEADER, FILE_HEADER_SIZE, true);
  return parser;
}

void
sm_sdif_parser_free (SmSdifParser *parser)
{
  g_byte_array_unref (parser->piece);
  g_free (parser);
}

static bool
read_signature (SmSdifParser *parser, char signature[5], const char *what)
{
  memcpy (signature, parser->piece->data, 4);
  for (int i = 0; i < 4; i++)
    if (!g_ascii_isprint (signature[i]))
      return sm_input_fail (parser->in, SM_ERROR_FORMAT,
          "the file is damaged, for no %s starts here", what);
  return true;
}

static void
read_file_header (SmSdifParser *parser)
{
  const guint32 size = get_int (parser->piece->data + 4);
  const bool longer = size > 8 && size <= MAX_FILE_HEADER_SIZE;

  expect (parser, FILE_HEADER_REST, longer ? size - 8 : 0, false);
}

static void
expect_matrix (SmSdifParser *parser)
{
  if (parser->n_matrices_left > 0) {
    parser->n_matrices_left--;
    expect (parser, MATRIX_HEADER, SM_SDIF_MATRIX_HEADER_SIZE, true);
    return;
  }
  parser->in->place = parser->frame_offset;
  parser->handler->end_frame (parser->in, &parser->frame);
  expect (parser, FRAME_HEADER, SM_SDIF_FRAME_HEADER_SIZE, true);
}

static void
read_frame_header (SmSdifParser *parser)
{
  const guint8 *p = parser->piece->data;

  parser->frame.time = get_double (p + 8);
  parser->frame.stream = get_int (p + 16);
  parser->n_matrices_left = get_int (p + 20);
  if (read_signature (parser, parser->frame.signature, "frame") &&
      sm_input_check_count (parser->in, "number of matrices",
          (gint32) parser->n_matrices_left, MAX_MATRICES))
    expect_matrix (parser);
}

/* Old files have other codes for their floats. */
static guint32
modernise_type (guint32 type)
{
  if (type == 1 || type == 32)
    return SM_SDIF_FLOAT32;
  return type == 2 || type == 64 ? SM_SDIF_FLOAT64 : type;
}

static void
read_matrix_header (SmSdifParser *parser)
{
  const guint8 *p = parser->piece->data;
  SmSdifMatrix *matrix = &parser->matrix;
  SmInput *in = parser->in;

  matrix->type = modernise_type (get_int (p + 4));
  matrix->rows = get_int (p + 8);
  matrix->columns = get_int (p + 12);

  const double size =
      (double) matrix->rows * matrix->columns * get_width (matrix);
  if (!read_signature (parser, matrix->signature, "matrix") ||
      !sm_input_check_count (
          in, "number of rows", (gint32) matrix->rows, SM_FILE_MAX_PIECE) ||
      !sm_input_check_count (in, "number of columns", (gint32) matrix->columns,
          SM_FILE_MAX_PIECE) ||
      !sm_input_check_count (
          in, "size of a matrix in bytes", size, SM_FILE_MAX_PIECE))
    return;

  const gsize padded = ((gsize) size + SM_SDIF_ALIGNMENT - 1) /
      SM_SDIF_ALIGNMENT * SM_SDIF_ALIGNMENT;
  expect (parser, MATRIX_DATA, padded, parser->handler->wants (in, matrix));
}

static void
read_piece (SmSdifParser *parser)
{
  switch (parser->step) {
    case FILE_HEADER:
      read_file_header (parser);
      break;
    case FILE_HEADER_REST:
      expect (parser, FRAME_HEADER, SM_SDIF_FRAME_HEADER_SIZE, true);
      break;
    case FRAME_HEADER:
      read_frame_header (parser);
      break;
    case MATRIX_HEADER:
      read_matrix_header (parser);
      break;
    case MATRIX_DATA:
      parser->matrix.data = parser->piece->data;
      if (parser->keep)
        parser->handler->matrix (parser->in, &parser->frame, &parser->matrix);
      expect_matrix (parser);
      break;
  }
}

void
sm_sdif_parser_push (SmSdifParser *parser, const guint8 *data, gsize size)
{
  while (!parser->in->failure && (size > 0 || parser->n_missing == 0)) {
    const gsize n = MIN (size, parser->n_missing);

    if (parser->keep)
      g_byte_array_append (parser->piece, data, n);
    data += n;
    size -= n;
    parser->offset += n;
    parser->n_missing -= n;
    if (parser->n_missing == 0)
      read_piece (parser);
  }
}

void
sm_sdif_parser_finish (SmSdifParser *parser)
{
  parser->in->place = parser->offset;
  if (parser->step < FRAME_HEADER)
    sm_input_fail_cut (parser->in, "the header is not whole");
  else if (parser->offset > parser->frame_offset)
    sm_input_fail_cut (parser->in,
        "the frame that starts at byte %" G_GUINT64_FORMAT " is not whole",
        parser->frame_offset);
}
