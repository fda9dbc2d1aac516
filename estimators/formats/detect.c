/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells a file's format from its start. */
#include <sinemodel/reader.h>
#include <string.h>

#include "formats/csv/csv-header.h"
#include "formats/formats.h"
#include "formats/text/lines.h"

/* Below a longer title, a header may be a quotation in some other document. */
#define MAX_CERTAIN_TITLE_LINES 8
#define MAX_TITLE_LINES 64

/* No line of a format has so many words in a row, but for tags and labels. */
#define N_WORDS_OF_PROSE 5

/* Tries every decoder on the bytes, or else on the lines. The first of the best
 * matches stays. */
static void
try_decoders (SmDetection *best, const guint8 *data, gsize size,
    char *const *lines, guint n_title_lines)
{
  for (SmFormat format = 1; sm_format_get_info (format); format++) {
    const SmDecoder *decoder;

    for (guint i = 0; (decoder = sm_format_get_decoder (format, i)); i++) {
      SmMatch match = SM_MATCH_NONE;

      if (lines && decoder->match)
        match = decoder->match (lines + n_title_lines);
      else if (!lines && decoder->signature && decoder->signature (data, size))
        match = SM_MATCH_CERTAIN;
      if (match > best->match)
        *best = (SmDetection){ format, decoder, match, n_title_lines };
    }
  }
}

static bool
is_markup (const char *line)
{
  static const char *const marks[] = { "```", "~~~", "\"\"\"", "<pre", "<code",
    "</", "|]", "@endcode", "\\end{" };

  for (guint i = 0; i < G_N_ELEMENTS (marks); i++)
    if (g_str_has_prefix (line, marks[i]))
      return true;
  return false;
}

static bool
is_prose (const char *line)
{
  guint n_words = 0;

  /* A comment, or JSON with its tags. */
  if (*line == '#' || *line == '{')
    return false;
  for (const char *p = line; *p && n_words < N_WORDS_OF_PROSE; p++) {
    if (g_ascii_isdigit (*p))
      n_words = 0;
    else
      n_words += p[0] == ' ' && g_ascii_isalpha (p[1]);
  }
  return n_words >= N_WORDS_OF_PROSE;
}

/* Whether the header at this index is an example in a document about its
 * format: fenced, or followed by something other than rows of numbers. */
static bool
is_quotation (char *const *lines, guint header)
{
  const char *last = "";

  for (guint i = 0; lines[i]; i++) {
    if (is_markup (lines[i]) || (i > header && is_prose (lines[i])))
      return true;
    last = *lines[i] == '#' && i > header ? last : lines[i];
  }
  return !strpbrk (last, "0123456789");
}

SmDetection
sm_detect (const guint8 *data, gsize size, bool is_whole)
{
  SmDetection best = { SM_FORMAT_UNKNOWN };

  try_decoders (&best, data, size, NULL, 0);
  if (best.decoder)
    return best;

  g_autoptr (SmLines) text = sm_lines_new (data, size);
  g_autoptr (GPtrArray) list = g_ptr_array_new ();
  bool is_indented[MAX_TITLE_LINES + 1] = { false };
  if (!sm_lines_push (text, data, size))
    return best;
  for (char *line; (line = sm_lines_pull (text)); g_ptr_array_add (list, line))
    if (list->len <= MAX_TITLE_LINES)
      is_indented[list->len] = sm_lines_was_indented (text);
  if (is_whole || list->len <= MAX_TITLE_LINES)
    g_ptr_array_add (list, sm_lines_pull_rest (text));
  g_ptr_array_add (list, NULL);

  char **lines = (char **) list->pdata;
  for (guint i = 0;
       i <= MAX_TITLE_LINES && lines[i] && best.match != SM_MATCH_CERTAIN; i++)
    try_decoders (&best, data, size, lines, i);
  if (!best.decoder)
    return best;

  const guint first = best.n_title_lines;
  if (first > MAX_CERTAIN_TITLE_LINES ||
      (first > 0 && (is_indented[first] || is_quotation (lines, first))))
    best.match = SM_MATCH_POSSIBLE;
  best.lines = g_strdupv (lines + first);
  return best;
}

SmFormat
sm_format_detect (const void *data, size_t size)
{
  const SmDetection found =
      sm_detect (data, MIN (size, SM_DETECT_SIZE), size < SM_DETECT_SIZE);

  g_strfreev (found.lines);
  return found.match == SM_MATCH_CERTAIN ? found.format : SM_FORMAT_UNKNOWN;
}

#define SIGNATURE(bytes) bytes, sizeof (bytes) - 1
#define ATS_ADVICE \
  "This is an ATS file, which cannot be read. Convert it to SDIF."

char *
sm_explain_unknown (const guint8 *data, gsize size)
{
  static const struct {
    const char *signature;
    gsize size;
    const char *advice;
  } unreadable[] = {
    { SIGNATURE ("ooBinaryFile"),
        "This is a binary Praat file, which cannot be read. In Praat, save a "
        "PitchTier with \"Save as text file\"." },
    /* The double 123, in either byte order. */
    { SIGNATURE ("\0\0\0\0\0\xc0\x5e\x40"), ATS_ADVICE },
    { SIGNATURE ("\x40\x5e\xc0\0\0\0\0\0"), ATS_ADVICE },
    { SIGNATURE ("EST_File Track"),
        "This is a binary EST track, which cannot be read. Save it as ASCII, "
        "as REAPER does with -a." },
    { SIGNATURE ("MThd"),
        "This is a MIDI file, which is written but not read. A synthesiser "
        "such as fluiddec plays it." },
  };

  if (size == 0)
    return g_strdup ("The file is empty.");
  for (guint i = 0; i < G_N_ELEMENTS (unreadable); i++)
    if (size >= unreadable[i].size &&
        memcmp (data, unreadable[i].signature, unreadable[i].size) == 0)
      return g_strdup (unreadable[i].advice);

  g_autofree char *names = sm_csv_list_names ();
  return g_strdup_printf ("This is not an analysis file: neither SDIF, SPEAR "
                          "text, a PitchTier saved as text, sinemodel's JSON "
                          "Lines, nor a table of times and pitches. %s.",
      names);
}
