/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of formats. */
#pragma once

#include "formats/encoder.h"

extern const SmEncoder sm_partials_csv_encoder;
extern const SmEncoder sm_pitch_csv_encoder;
extern const SmEncoder sm_mirex_encoder;
extern const SmEncoder sm_jsonl_encoder;
extern const SmEncoder sm_sdif_encoder;
extern const SmEncoder sm_spear_encoder;
extern const SmEncoder sm_pitchtier_encoder;
extern const SmEncoder sm_midi_encoder;

const SmEncoder *sm_format_get_encoder (SmFormat format);
