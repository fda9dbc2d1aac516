/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of formats, and how to tell a file's format from its start
 * (detect.c). */
#pragma once

#include "formats/decoder.h"
#include "formats/encoder.h"

extern const SmEncoder sm_partials_csv_encoder;
extern const SmEncoder sm_pitch_csv_encoder;
extern const SmEncoder sm_mirex_encoder;
extern const SmEncoder sm_jsonl_encoder;
extern const SmEncoder sm_sdif_encoder;
extern const SmEncoder sm_spear_encoder;
extern const SmEncoder sm_pitchtier_encoder;
extern const SmEncoder sm_midi_encoder;
extern const SmEncoder sm_notes_csv_encoder;
extern const SmEncoder sm_midi_events_encoder;

/* Chosen, in seconds: as soon as a key can be told after a short scoop. */
#define SM_MIDI_EVENTS_LATENCY 0.1

extern const SmDecoder sm_partials_csv_decoder;
extern const SmDecoder sm_pitch_csv_decoder;
extern const SmDecoder sm_mirex_decoder;
extern const SmDecoder sm_est_decoder;
extern const SmDecoder sm_jsonl_decoder;
extern const SmDecoder sm_sdif_decoder;
extern const SmDecoder sm_spear_decoder;
extern const SmDecoder sm_pitchtier_decoder;

const SmEncoder *sm_format_get_encoder (SmFormat format);

/* A format may have several, for layouts that hold the same. NULL past them. */
const SmDecoder *sm_format_get_decoder (SmFormat format, guint index);

typedef struct {
  SmFormat format;
  const SmDecoder *decoder; /* NULL if the format is unknown */
  SmMatch match;
  guint n_title_lines; /* that come before the format's first */
  GStrv lines;         /* from there on, or NULL; the caller frees them */
} SmDetection;

/* Unless the data is the whole file, its last line is left out as cut. */
SmDetection sm_detect (const guint8 *data, gsize size, bool is_whole);

/* For a file of no known format: sentences on what it is, and what to do. */
char *sm_explain_unknown (const guint8 *data, gsize size);
