/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells the columns of a table with no header from the numbers in its first
 * rows. docs/formats.md lists the layouts. */
#pragma once

#include "formats/decoder.h"

/* Any later columns are pitches. */
#define SM_MIREX_N_COLUMNS 8

typedef enum {
  SM_MIREX_PITCH,
  SM_MIREX_UNDECIDED, /* a second pitch or a confidence: only zeros so far */
  SM_MIREX_CONFIDENCE,
  SM_MIREX_VOICED,
  SM_MIREX_SKIPPED,
} SmMirexRole;

typedef struct {
  bool has_names;     /* the first column is a file's name or a label */
  bool could_be_ours; /* then it may have any pitch and hop that we can write */
  guint time_column;
  SmMirexRole roles[SM_MIREX_N_COLUMNS]; /* of those after the time */
} SmMirexColumns;

/* Fails if the rows are no pitch curve in seconds. */
void sm_mirex_columns_find (
    SmMirexColumns *columns, SmInput *in, char *const *rows);

bool sm_mirex_refuse_without_time (SmInput *in);
