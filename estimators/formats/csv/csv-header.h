/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds a table's columns by the names that we and other programs give them. */
#pragma once

#include "formats/decoder.h"

#define SM_CSV_MAX_COLUMNS 256

typedef enum {
  SM_COLUMN_TIME,
  SM_COLUMN_CHANNEL,
  SM_COLUMN_FREQUENCY,

  SM_COLUMN_TRACK,
  SM_COLUMN_AMPLITUDE,
  SM_COLUMN_PHASE,
  SM_COLUMN_FREQUENCY_SLOPE,
  SM_COLUMN_AMPLITUDE_SLOPE,

  SM_COLUMN_VOICE,
  SM_COLUMN_SLOPE,
  SM_COLUMN_CONFIDENCE,
  SM_COLUMN_HARMONICITY,
  SM_COLUMN_LEVEL,
  SM_COLUMN_ONSET_STRENGTH,
  SM_COLUMN_VOICED,

  /* These only tell what kind of table it is. */
  SM_COLUMN_FILE_NAME,
  SM_COLUMN_NOTE_END,
  SM_COLUMN_FRAME_NUMBER,
  SM_COLUMN_LABEL,
  SM_N_COLUMN_ROLES
} SmColumnRole;

typedef struct {
  const char *name; /* the usual one that matched; NULL if there is no column */
  guint index;
  int rank;                 /* of several candidates, the highest counts */
  bool repeated;            /* another has that rank too */
  bool states_unit;         /* ours: seconds or hertz */
  const char *foreign_unit; /* or NULL */
} SmColumn;

typedef struct {
  SmFrameKind kind;
  char separator;
  guint n_columns;
  SmColumn columns[SM_N_COLUMN_ROLES];

  guint n_named; /* columns, up to the last that is not empty */
  bool has_number;
} SmCsvHeader;

/* Any line will do; it may have no column that we know. */
void sm_csv_header_parse (SmCsvHeader *header, const char *line);

static inline bool
sm_csv_header_has (const SmCsvHeader *header, SmColumnRole role)
{
  return header->columns[role].name != NULL;
}

/* Whether frames of the header's kind get a value from such a column. */
bool sm_csv_header_reads (const SmCsvHeader *header, SmColumnRole role);

/* Whether it has every column that we write for its kind before the channel. */
bool sm_csv_header_is_ours (const SmCsvHeader *header);

/* Fails if a column is missing, doubled or in another unit. */
bool sm_csv_header_check (const SmCsvHeader *header, SmInput *in);

/* As we write it. */
const char *sm_column_get_name (SmColumnRole role);

/* For errors: a clause that lists the names of the time and the pitch. */
char *sm_csv_list_names (void);
