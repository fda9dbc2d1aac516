/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/formats.h"

#include <sinemodel/reader.h>

#include "formats/text/lines.h"
#include "formats/text/words.h"

/* Below a longer title, a header may be a quotation in some other document. */
#define MAX_CERTAIN_TITLE_LINES 8
#define MAX_TITLE_LINES 64

#define PARTIALS [SM_FRAME_PARTIALS] = true
#define PITCH [SM_FRAME_PITCH] = true

/* playbin3 plays only media types that start with "audio/" or the like. */
static const struct {
  SmFormatInfo info;
  const SmEncoder *encoder;
  const SmDecoder *decoder;
} formats[] = {
  [SM_FORMAT_PARTIALS_CSV] = { { "partials-csv",
                                   "CSV, a row a partial and frame",
                                   "audio/x-sinemodel-partials-csv", "csv",
                                   { PARTIALS }, true },
      &sm_partials_csv_encoder, &sm_partials_csv_decoder },
  [SM_FORMAT_PITCH_CSV] = { { "pitch-csv", "CSV, a row a voice and frame",
                                "audio/x-sinemodel-pitch-csv", "csv", { PITCH },
                                true },
      &sm_pitch_csv_encoder, &sm_pitch_csv_decoder },
  [SM_FORMAT_MIREX] = { { "mirex", "MIREX text, a time and each f0 on a line",
                            "audio/x-mirex-f0", "f0", { PITCH }, true },
      &sm_mirex_encoder, &sm_mirex_decoder },
  [SM_FORMAT_JSONL] = { { "jsonl",
                            "JSON Lines, with everything that the frames hold",
                            "audio/x-sinemodel-jsonl", "jsonl",
                            { PARTIALS, PITCH }, true },
      &sm_jsonl_encoder, &sm_jsonl_decoder },
  [SM_FORMAT_SDIF] = { { "sdif", "SDIF, with everything that the frames hold",
                           "audio/x-sdif", "sdif", { PARTIALS, PITCH }, true },
      &sm_sdif_encoder, &sm_sdif_decoder },
  [SM_FORMAT_SPEAR] = { { "spear", "SPEAR text frames", "audio/x-spear",
                            "spear", { PARTIALS }, true },
      &sm_spear_encoder, &sm_spear_decoder },
  [SM_FORMAT_PITCHTIER] = { { "pitchtier", "Praat PitchTier, of one voice",
                                "audio/x-praat-pitchtier", "PitchTier",
                                { PITCH }, true },
      &sm_pitchtier_encoder, &sm_pitchtier_decoder },
  [SM_FORMAT_MIDI] = { { "midi",
                           "MIDI notes with pitch bend, a channel a voice",
                           "audio/midi", "mid", { PITCH }, false },
      &sm_midi_encoder },
};

const SmFormatInfo *
sm_format_get_info (SmFormat format)
{
  if (format <= SM_FORMAT_UNKNOWN || format >= G_N_ELEMENTS (formats))
    return NULL;
  return &formats[format].info;
}

const SmEncoder *
sm_format_get_encoder (SmFormat format)
{
  return formats[format].encoder;
}

static SmFormat
find_signature (const guint8 *data, gsize size)
{
  for (SmFormat format = 1; sm_format_get_info (format); format++) {
    const SmDecoder *decoder = formats[format].decoder;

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
      const SmDecoder *decoder = formats[format].decoder;
      const SmMatch match = decoder && decoder->match
          ? decoder->match (lines + i)
          : SM_MATCH_NONE;

      if (match > best.match)
        best = (SmDetection){ format, decoder, match, i };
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
    return (SmDetection){ binary, formats[binary].decoder, SM_MATCH_CERTAIN };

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
