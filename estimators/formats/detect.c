/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/detect.h"

#include <sinemodel/reader.h>

#include "formats/formats.h"
#include "formats/text/lines.h"
#include "formats/text/words.h"

/* Below a longer title, a header may be a quotation in some other document. */
#define MAX_CERTAIN_TITLE_LINES 8
#define MAX_TITLE_LINES 64

static SmFormat
find_signature (const guint8 *data, gsize size)
{
  for (SmFormat format = 1; sm_format_get_info (format); format++) {
    const SmDecoder *decoder = sm_format_get_decoder (format);

    if (decoder && decoder->signature && decoder->signature (data, size))
      return format;
  }
  return SM_FORMAT_UNKNOWN;
}

/* The first of the best matches. */
static SmDetection
find_header (char *const *lines)
{
  SmDetection best = { 0 };

  for (guint i = 0; i <= MAX_TITLE_LINES && lines[i]; i++) {
    for (SmFormat format = 1; sm_format_get_info (format); format++) {
      const SmDecoder *decoder = sm_format_get_decoder (format);
      const SmMatch match = decoder && decoder->match
          ? decoder->match (lines + i)
          : SM_MATCH_NONE;

      if (match > best.match)
        best = (SmDetection){ format, match, i };
    }
  }
  best.commas = sm_guess_commas (lines + best.n_title_lines);
  return best;
}

SmDetection
sm_detect (const guint8 *data, gsize size)
{
  const SmFormat binary = find_signature (data, size);
  if (binary != SM_FORMAT_UNKNOWN)
    return (SmDetection){ binary, SM_MATCH_CERTAIN };

  g_autoptr (SmLines) text = sm_lines_new (data, size);
  g_autoptr (GPtrArray) lines = g_ptr_array_new ();
  if (!sm_lines_push (text, data, size))
    return (SmDetection){ SM_FORMAT_UNKNOWN };
  for (char *line; (line = sm_lines_pull (text));)
    g_ptr_array_add (lines, line);
  g_ptr_array_add (lines, sm_lines_pull_rest (text));
  g_ptr_array_add (lines, NULL);
  return find_header ((char *const *) lines->pdata);
}

SmFormat
sm_format_detect (const void *data, size_t size)
{
  const SmDetection found = sm_detect (data, MIN (size, SM_DETECT_SIZE));

  return found.match == SM_MATCH_CERTAIN &&
          found.n_title_lines <= MAX_CERTAIN_TITLE_LINES
      ? found.format
      : SM_FORMAT_UNKNOWN;
}
