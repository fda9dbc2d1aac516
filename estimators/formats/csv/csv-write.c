/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* partials-csv and pitch-csv: the time, a record's fields, the channel, and the
 * fields that were added since the first release. */
#include "formats/fields.h"
#include "formats/formats.h"
#include "formats/text/number.h"

typedef struct {
  const SmField *fields;
  guint n_fields, n_appended;
} Layout;

static const Layout layouts[] = {
  [SM_FRAME_PARTIALS] = { sm_partial_fields, SM_CSV_PARTIAL_FIELDS },
  [SM_FRAME_PITCH] = { sm_pitch_fields, SM_CSV_PITCH_FIELDS,
      SM_CSV_APPENDED_PITCH_FIELDS },
};

static void
write_header (GString *text, const Layout *layout)
{
  g_string_append (text, "time,");
  for (guint i = 0; i < layout->n_fields; i++)
    g_string_append_printf (text, "%s,", layout->fields[i].name);
  g_string_append (text, "channel");
  for (guint i = 0; i < layout->n_appended; i++)
    g_string_append_printf (
        text, ",%s", layout->fields[layout->n_fields + i].name);
  g_string_append_c (text, '\n');
}

static void
start_partials (SmOutput *out)
{
  write_header (out->text, &layouts[SM_FRAME_PARTIALS]);
}

static void
start_pitch (SmOutput *out)
{
  write_header (out->text, &layouts[SM_FRAME_PITCH]);
}

static void
write_row (GString *text, const SmFrame *frame, const void *record)
{
  const Layout *layout = &layouts[frame->kind];

  sm_append_double (text, frame->time);
  g_string_append_c (text, ',');
  for (guint i = 0; i < layout->n_fields; i++) {
    sm_field_append (&layout->fields[i], record, text);
    g_string_append_c (text, ',');
  }
  sm_append_double (text, frame->channel);
  for (guint i = 0; i < layout->n_appended; i++) {
    g_string_append_c (text, ',');
    sm_field_append (&layout->fields[layout->n_fields + i], record, text);
  }
  g_string_append_c (text, '\n');
}

static void
write_partials (SmOutput *out, const SmFrame *frame)
{
  for (guint i = 0; i < frame->n_partials; i++)
    write_row (out->text, frame, &frame->partials[i]);
}

static void
write_pitches (SmOutput *out, const SmFrame *frame)
{
  for (guint i = 0; i < frame->n_pitches; i++)
    write_row (out->text, frame, &frame->pitches[i]);
}

const SmEncoder sm_partials_csv_encoder = {
  .start = start_partials,
  .frame = write_partials,
};

const SmEncoder sm_pitch_csv_encoder = {
  .start = start_pitch,
  .frame = write_pitches,
};
