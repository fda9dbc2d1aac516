/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/text/lines.h"

#include <string.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* Bytes. Bounds the search for a place to cut a line, which each push repeats.
 */
#define LONGEST_WORD 256

struct SmLines {
  const char *encoding; /* NULL if the bytes need no conversion */
  GByteArray *raw;      /* the start of a character that a push cut */
  GString *text;
  gsize start;   /* in text, of the next line */
  gsize scanned; /* no line break lies between start and this */
  bool after_cr, was_indented;
  guint64 number;
};

/* The text starts with a byte-order mark or with two characters of ASCII, whose
 * zero bytes show the width and the order. */
static const char *
detect_encoding (const guint8 *p, gsize size)
{
  if (size < 4)
    return NULL;
  if (p[0] == 0 && p[1] == 0)
    return "UTF-32BE";
  if (p[2] == 0 && p[3] == 0)
    return "UTF-32LE";
  if ((p[0] == 0xfe && p[1] == 0xff) || p[0] == 0)
    return "UTF-16BE";
  if ((p[0] == 0xff && p[1] == 0xfe) || p[1] == 0)
    return "UTF-16LE";
  return NULL;
}

SmLines *
sm_lines_new (const guint8 *start, gsize size)
{
  SmLines *lines = g_new0 (SmLines, 1);

  lines->encoding = detect_encoding (start, size);
  lines->raw = g_byte_array_new ();
  lines->text = g_string_new (NULL);
  return lines;
}

void
sm_lines_free (SmLines *lines)
{
  if (!lines)
    return;
  g_byte_array_unref (lines->raw);
  g_string_free (lines->text, TRUE);
  g_free (lines);
}

static bool
append_text (SmLines *lines, const char *text, gsize size)
{
  const gsize length = strnlen (text, size);

  g_string_append_len (lines->text, text, (gssize) length);
  return length == size;
}

bool
sm_lines_push (SmLines *lines, const guint8 *data, gsize size)
{
  g_string_erase (lines->text, 0, (gssize) lines->start);
  lines->scanned -= lines->start;
  lines->start = 0;
  if (size == 0)
    return true;
  if (!lines->encoding)
    return append_text (lines, (const char *) data, size);

  gsize n_read, n_written;
  g_byte_array_append (lines->raw, data, size);
  g_autofree char *utf8 = g_convert ((const char *) lines->raw->data,
      lines->raw->len, "UTF-8", lines->encoding, &n_read, &n_written, NULL);
  if (!utf8)
    return false;
  g_byte_array_remove_range (lines->raw, 0, n_read);
  return append_text (lines, utf8, n_written);
}

/* Ends the line at `end`. Returns NULL if it holds nothing. */
static char *
take_line (SmLines *lines, gsize end)
{
  char *line = lines->text->str + lines->start;

  lines->text->str[end] = '\0';
  lines->start = lines->scanned = MIN (end + 1, lines->text->len);
  lines->number++;
  while (g_str_has_prefix (line, BYTE_ORDER_MARK))
    line += strlen (BYTE_ORDER_MARK);
  if (line[strspn (line, " \t\f,;|\"\x1a")] == '\0')
    return NULL;

  /* A tab at either end stays, for it marks an empty cell. */
  for (char *last = lines->text->str + end - 1; *last == ' '; last--)
    *last = '\0';
  lines->was_indented = *line == ' ' || *line == '\t';
  return line + strspn (line, " ");
}

char *
sm_lines_pull (SmLines *lines)
{
  for (;;) {
    const char *text = lines->text->str;

    if (lines->after_cr && lines->start < lines->text->len) {
      lines->scanned = lines->start += text[lines->start] == '\n';
      lines->after_cr = false;
    }
    lines->scanned += strcspn (text + lines->scanned, "\r\n");
    if (lines->scanned == lines->text->len)
      return NULL;
    lines->after_cr = text[lines->scanned] == '\r';

    char *line = take_line (lines, lines->scanned);
    if (line)
      return line;
  }
}

char *
sm_lines_pull_part (SmLines *lines)
{
  char *const text = lines->text->str, *const end = text + lines->text->len;
  char *part = text + lines->start;

  for (int i = 0; i < LONGEST_WORD && g_ascii_isspace (*part); i++)
    part++;
  if (!g_ascii_isdigit (*part))
    return NULL;
  for (char *gap = end - 1; gap > part && end - gap < LONGEST_WORD; gap--) {
    if (g_ascii_isdigit (gap[1]) && strchr (" \t;", *gap)) {
      *gap = '\0';
      lines->start = (gsize) (gap + 1 - text);
      return part;
    }
  }
  return NULL;
}

char *
sm_lines_pull_rest (SmLines *lines)
{
  return sm_lines_get_pending (lines) > 0 ? take_line (lines, lines->text->len)
                                          : NULL;
}

guint64
sm_lines_get_number (const SmLines *lines)
{
  return lines->number;
}

bool
sm_lines_was_indented (const SmLines *lines)
{
  return lines->was_indented;
}

gsize
sm_lines_get_pending (const SmLines *lines)
{
  return lines->text->len - lines->start;
}
