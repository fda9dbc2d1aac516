/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/formats.h"

#define MAX_DECODERS 2

#define PARTIALS [SM_FRAME_PARTIALS] = true
#define PITCH [SM_FRAME_PITCH] = true

/* playbin3 plays only media types that start with "audio/" or the like. */
static const struct {
  SmFormatInfo info;
  const SmEncoder *encoder;
  const SmDecoder *decoders[MAX_DECODERS];
} formats[] = {
  [SM_FORMAT_PARTIALS_CSV] = { { "partials-csv",
                                   "CSV, a row a partial and frame",
                                   "audio/x-sinemodel-partials-csv", "csv",
                                   { PARTIALS }, true },
      &sm_partials_csv_encoder, { &sm_partials_csv_decoder } },
  [SM_FORMAT_PITCH_CSV] = { { "pitch-csv", "CSV, a row a voice and frame",
                                "audio/x-sinemodel-pitch-csv", "csv", { PITCH },
                                true },
      &sm_pitch_csv_encoder, { &sm_pitch_csv_decoder } },
  [SM_FORMAT_MIREX] = { { "mirex", "MIREX text, a time and each f0 on a line",
                            "audio/x-mirex-f0", "f0", { PITCH }, true },
      &sm_mirex_encoder, { &sm_mirex_decoder, &sm_est_decoder } },
  [SM_FORMAT_JSONL] = { { "jsonl",
                            "JSON Lines, with everything that the frames hold",
                            "audio/x-sinemodel-jsonl", "jsonl",
                            { PARTIALS, PITCH }, true },
      &sm_jsonl_encoder, { &sm_jsonl_decoder } },
  [SM_FORMAT_SDIF] = { { "sdif", "SDIF, with everything that the frames hold",
                           "audio/x-sdif", "sdif", { PARTIALS, PITCH }, true },
      &sm_sdif_encoder, { &sm_sdif_decoder } },
  [SM_FORMAT_SPEAR] = { { "spear", "SPEAR text frames", "audio/x-spear",
                            "spear", { PARTIALS }, true },
      &sm_spear_encoder, { &sm_spear_decoder } },
  [SM_FORMAT_PITCHTIER] = { { "pitchtier", "Praat PitchTier, of one voice",
                                "audio/x-praat-pitchtier", "PitchTier",
                                { PITCH }, true },
      &sm_pitchtier_encoder, { &sm_pitchtier_decoder } },
  [SM_FORMAT_MIDI] = { { "midi",
                           "MIDI notes with pitch bend, a channel a voice",
                           "audio/midi", "mid", { PITCH }, false },
      &sm_midi_encoder },
  [SM_FORMAT_NOTES_CSV] = { { "notes-csv", "CSV, a row a note",
                                "audio/x-sinemodel-notes-csv", "csv", { PITCH },
                                false },
      &sm_notes_csv_encoder },
  [SM_FORMAT_MIDI_EVENTS] = { { "midi-events",
                                  "Timed MIDI messages, for a synthesiser",
                                  "audio/x-midi-event", "", { PITCH }, false,
                                  true, SM_MIDI_EVENTS_LATENCY },
      &sm_midi_events_encoder },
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

const SmDecoder *
sm_format_get_decoder (SmFormat format, guint index)
{
  return index < MAX_DECODERS ? formats[format].decoders[index] : NULL;
}
