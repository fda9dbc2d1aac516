/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/fields.h"

#include "formats/text/number.h"

#include <math.h>

#define FIELD(record, name, type) \
  { \
#name, offsetof(record, name), SM_FIELD_##type \
  }

const SmField sm_partial_fields[] = {
  FIELD (SmPartial, track, ID),
  FIELD (SmPartial, frequency, DOUBLE),
  FIELD (SmPartial, amplitude, DOUBLE),
  FIELD (SmPartial, phase, DOUBLE),
  FIELD (SmPartial, frequency_slope, DOUBLE),
  FIELD (SmPartial, amplitude_slope, DOUBLE),
  { 0 },
};

const SmField sm_point_fields[] = {
  FIELD (SmPathPoint, offset, DOUBLE),
  FIELD (SmPathPoint, frequency, DOUBLE),
  FIELD (SmPathPoint, amplitude, DOUBLE),
  FIELD (SmPathPoint, phase, DOUBLE),
  { 0 },
};

const SmField sm_band_fields[] = {
  FIELD (SmNoiseBand, low, FLOAT),
  FIELD (SmNoiseBand, high, FLOAT),
  FIELD (SmNoiseBand, level, FLOAT),
  { 0 },
};

const SmField sm_pitch_fields[] = {
  FIELD (SmPitch, voice, ID),
  FIELD (SmPitch, frequency, DOUBLE),
  FIELD (SmPitch, slope, DOUBLE),
  FIELD (SmPitch, confidence, DOUBLE),
  FIELD (SmPitch, harmonicity, DOUBLE),
  FIELD (SmPitch, level, FLOAT),
  FIELD (SmPitch, onset_strength, FLOAT),
  FIELD (SmPitch, note, NOTE),
  FIELD (SmPitch, cents, DOUBLE),
  { 0 },
};

void
sm_field_append (const SmField *field, const void *record, GString *text)
{
  const void *value = (const char *) record + field->offset;

  switch (field->type) {
    case SM_FIELD_DOUBLE:
      sm_append_double (text, *(const double *) value);
      break;
    case SM_FIELD_FLOAT:
      sm_append_double (text, *(const float *) value);
      break;
    case SM_FIELD_ID:
      sm_append_unsigned (text, *(const guint64 *) value);
      break;
    case SM_FIELD_NOTE:
      sm_append_double (text, *(const gint32 *) value);
      break;
  }
}

bool
sm_field_set (const SmField *field, void *record, double value)
{
  void *place = (char *) record + field->offset;

  switch (field->type) {
    case SM_FIELD_DOUBLE:
      *(double *) place = value;
      break;
    case SM_FIELD_FLOAT:
      *(float *) place = (float) value;
      break;
    case SM_FIELD_ID:
      /* Beyond 2^53, different ids would read as the same double. */
      if (!(value >= 0 && value < 0x1p53) || value != floor (value))
        return false;
      *(guint64 *) place = (guint64) value;
      break;
    case SM_FIELD_NOTE:
      if (!(fabs (value) <= G_MAXINT32))
        return false;
      *(gint32 *) place = (gint32) value;
      break;
  }
  return true;
}
