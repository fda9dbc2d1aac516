/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* JSON Lines: a header, and then an object a frame. */
#include "formats/fields.h"
#include "formats/formats.h"
#include "formats/jsonl/json.h"
#include "formats/text/number.h"

static void
write_number (GString *text, const char *lead_in, double value)
{
  g_string_append (text, lead_in);
  sm_append_double (text, value);
}

static void
write_header (SmOutput *out)
{
  const SmStreamInfo *stream = &out->stream;
  const double partials_hop = stream->hop[SM_FRAME_PARTIALS];
  const double pitch_hop = stream->hop[SM_FRAME_PITCH];
  GString *text = out->text;

  write_number (
      text, "{\"format\":\"" SM_JSONL_NAME "\",\"version\":", SM_JSONL_VERSION);
  write_number (text, ",\"rate\":", stream->rate);
  write_number (text, ",\"channels\":", stream->channels);
  write_number (text, ",\"hop\":", partials_hop > 0 ? partials_hop : pitch_hop);
  if (pitch_hop > 0)
    write_number (text, ",\"pitch_hop\":", pitch_hop);
  g_string_append (text, ",\"tags\":{");
  for (guint i = 0; stream->tags[i]; i++) {
    if (i > 0)
      g_string_append_c (text, i % 2 ? ':' : ',');
    sm_json_append_string (text, stream->tags[i]);
  }
  g_string_append (text, "}}\n");
}

/* Writes element i of an array of records, and leaves its object open. */
static void
open_record (GString *text, guint i, const SmField *fields, const void *record)
{
  if (i > 0)
    g_string_append_c (text, ',');
  for (const SmField *field = fields; field->name; field++) {
    g_string_append_c (text, field == fields ? '{' : ',');
    g_string_append_c (text, '"');
    g_string_append (text, field->name);
    g_string_append_c (text, '"');
    g_string_append_c (text, ':');
    sm_field_append (field, record, text);
  }
}

/* Writes a further member, which is an array of records. */
static void
write_records (GString *text, const char *name, const SmField *fields,
    const void *records, gsize size, guint n)
{
  g_string_append_printf (text, ",\"%s\":[", name);
  for (guint i = 0; i < n; i++) {
    open_record (text, i, fields, (const char *) records + i * size);
    g_string_append_c (text, '}');
  }
  g_string_append_c (text, ']');
}

static void
write_partials (GString *text, const SmFrame *frame)
{
  g_string_append (text, ",\"partials\":[");
  for (guint i = 0; i < frame->n_partials; i++) {
    const SmPartial *partial = &frame->partials[i];

    open_record (text, i, sm_partial_fields, partial);
    if (partial->n_points > 0)
      write_records (text, "path", sm_point_fields,
          frame->points + partial->first_point, sizeof (SmPathPoint),
          partial->n_points);
    g_string_append_c (text, '}');
  }
  g_string_append_c (text, ']');
  if (frame->n_bands > 0)
    write_records (text, "noise", sm_band_fields, frame->bands,
        sizeof (SmNoiseBand), frame->n_bands);
}

static void
write_frame (SmOutput *out, const SmFrame *frame)
{
  const gsize start = out->text->len;

  write_number (out->text, "{\"time\":", frame->time);
  write_number (out->text, ",\"channel\":", frame->channel);
  if (frame->kind == SM_FRAME_PARTIALS)
    write_partials (out->text, frame);
  else
    write_records (out->text, "pitch", sm_pitch_fields, frame->pitches,
        sizeof (SmPitch), frame->n_pitches);
  g_string_append (out->text, "}\n");
  out->n_held = out->text->len - start;
}

/* The last frame carries the end, so that every line after the header is a
 * frame. */
static void
write_end (SmOutput *out, double end_time)
{
  if (out->n_held == 0)
    return;
  g_string_truncate (out->text, out->text->len - strlen ("}\n"));
  write_number (out->text, ",\"end\":", end_time);
  g_string_append (out->text, "}\n");
}

const SmEncoder sm_jsonl_encoder = {
  .start = write_header,
  .frame = write_frame,
  .finish = write_end,
};
