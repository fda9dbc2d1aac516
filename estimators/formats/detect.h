/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells a file's format from its start. */
#pragma once

#include "formats/decoder.h"

typedef struct {
  SmFormat format;
  SmMatch match;
  guint n_title_lines; /* that come before the format's first */
  SmCommas commas;
} SmDetection;

SmDetection sm_detect (const guint8 *data, gsize size);
