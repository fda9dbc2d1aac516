/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of formats, and how to tell a file's format from its start. */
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

extern const SmDecoder sm_partials_csv_decoder;
extern const SmDecoder sm_pitch_csv_decoder;
extern const SmDecoder sm_mirex_decoder;
extern const SmDecoder sm_jsonl_decoder;
extern const SmDecoder sm_sdif_decoder;
extern const SmDecoder sm_spear_decoder;
extern const SmDecoder sm_pitchtier_decoder;

const SmEncoder *sm_format_get_encoder (SmFormat format);

typedef struct {
  SmFormat format;
  const SmDecoder *decoder; /* NULL if the format is unknown */
  SmMatch match;
  guint n_title_lines; /* that come before the format's first */
  SmCommas commas;
} SmDetection;

SmDetection sm_detect (const guint8 *data, gsize size);
