/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The records' fields by name, for the formats that spell them out. */
#pragma once

#include <sinemodel/frame.h>

typedef enum {
  SM_FIELD_DOUBLE,
  SM_FIELD_FLOAT,
  SM_FIELD_ID,   /* guint64 */
  SM_FIELD_NOTE, /* gint32 */
} SmFieldType;

typedef struct {
  const char *name;
  gsize offset;
  SmFieldType type;
} SmField;

/* Each list ends with a NULL name. */
extern const SmField sm_partial_fields[];
extern const SmField sm_point_fields[];
extern const SmField sm_band_fields[];
extern const SmField sm_pitch_fields[];

/* CSV has the first so many before the channel, and the next so many after. */
#define SM_CSV_PARTIAL_FIELDS 6
#define SM_CSV_PITCH_FIELDS 5
#define SM_CSV_APPENDED_PITCH_FIELDS 2

void sm_field_append (const SmField *field, const void *record, GString *text);

/* Returns false if an integer field cannot hold the value. */
bool sm_field_set (const SmField *field, void *record, double value);
