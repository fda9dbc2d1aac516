/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SDIF: 1TRC, 1BND and 1FQ0 frames, and private ones for the rest. */
#include "formats/formats.h"
#include "formats/text/number.h"
#include "formats/numbering.h"
#include "formats/sdif/sdif.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define NAMES_STREAM 0xfffffffd
#define TYPES_STREAM 0xfffffffe
#define BANDS_STREAM 0x7ffffffe
#define END_STREAM 0x7fffffff

/* Derived: a 32-bit float holds every whole number up to this. */
#define MAX_FLOAT32_ID (1 << FLT_MANT_DIG)

static const char declarations[] =
    "{\n"
    "  1MTD " SM_SDIF_SLOPES
    " {Track, FrequencySlope, AmplitudeSlope, PathLength}\n"
    "  1MTD " SM_SDIF_PATHS " {Offset, Frequency, Amplitude, Phase}\n"
    "  1MTD " SM_SDIF_NOISE " {Level}\n"
    "  1MTD " SM_SDIF_VOICES " {Voice, Slope, Harmonicity, Note, Cents, "
    "Level, OnsetStrength}\n"
    "  1MTD " SM_SDIF_END " {Duration}\n"
    "  1FTD " SM_SDIF_SLOPES " {" SM_SDIF_SLOPES " Slopes; " SM_SDIF_PATHS
    " Paths; " SM_SDIF_NOISE " Noise;}\n"
    "  1FTD " SM_SDIF_VOICES " {" SM_SDIF_VOICES " Voices;}\n"
    "  1FTD " SM_SDIF_END " {" SM_SDIF_END " End;}\n"
    "}\n";

typedef struct {
  SmNumbering *numbering;
  GArray *bands; /* of the last 1BND frame */
} State;

static void
write_int (GString *text, guint32 value)
{
  value = GUINT32_TO_BE (value);
  g_string_append_len (text, (const char *) &value, sizeof value);
}

static void
write_number (GString *text, guint32 type, double value)
{
  if (type == SM_SDIF_FLOAT64) {
    guint64 bits;

    memcpy (&bits, &value, sizeof bits);
    bits = GUINT64_TO_BE (bits);
    g_string_append_len (text, (const char *) &bits, sizeof bits);
  } else if (type == SM_SDIF_FLOAT32) {
    const float narrow = (float) value;
    guint32 bits;

    memcpy (&bits, &narrow, sizeof bits);
    write_int (text, bits);
  } else {
    g_string_append_c (text, (char) (gint8) value);
  }
}

static void
write_numbers (GString *text, guint32 type, const double *values, gsize n)
{
  for (gsize i = 0; i < n; i++)
    write_number (text, type, values[i]);
}

#define WRITE_ROW(text, type, ...) \
  write_numbers (text, type, (const double[]){ __VA_ARGS__ }, \
      sizeof ((const double[]){ __VA_ARGS__ }) / sizeof (double))

/* Returns where the frame starts, for end_frame(). */
static gsize
begin_frame (GString *text, const char *signature, double time, guint32 stream,
    guint n_matrices)
{
  const gsize start = text->len;

  g_string_append (text, signature);
  write_int (text, 0);
  write_number (text, SM_SDIF_FLOAT64, time);
  write_int (text, stream);
  write_int (text, n_matrices);
  return start;
}

/* The size counts from the end of its own field. */
static void
end_frame (GString *text, gsize start)
{
  while ((text->len - start) % SM_SDIF_ALIGNMENT)
    g_string_append_c (text, '\0');

  const guint32 size = GUINT32_TO_BE ((guint32) (text->len - start - 8));
  memcpy (text->str + start + 4, &size, sizeof size);
}

static void
begin_matrix (GString *text, const char *signature, guint32 type, guint rows,
    guint columns)
{
  g_string_append (text, signature);
  write_int (text, type);
  write_int (text, rows);
  write_int (text, columns);
}

static void
write_text_frame (
    GString *text, const char *signature, guint32 stream, const char *content)
{
  const guint size = (guint) strlen (content) + 1;
  const gsize start = begin_frame (text, signature, -DBL_MAX, stream, 1);

  begin_matrix (text, signature, SM_SDIF_TEXT, size, 1);
  g_string_append_len (text, content, size);
  end_frame (text, start);
}

static void
add_number (GString *table, const char *name, double value)
{
  if (value > 0) {
    g_string_append_printf (table, "%s\t", name);
    sm_append_double (table, value);
    g_string_append_c (table, '\n');
  }
}

/* The table has no escapes, so its own punctuation gives way to a stand-in. */
static void
add_word (GString *table, const char *word, char stand_in, char end)
{
  for (const char *p = word; *p; p++) {
    const bool reserved = g_ascii_iscntrl (*p) || strchr ("{}; ", *p);
    g_string_append_c (table, reserved ? stand_in : *p);
  }
  g_string_append_c (table, end);
}

/* A tag of one of our names would overrule us, and so could one of no name,
 * whose value's first word is read as the name. */
static bool
is_reserved (const char *name)
{
  static const char *const names[] = { SM_SDIF_VERSION_NAME, SM_SDIF_RATE_NAME,
    SM_SDIF_CHANNELS_NAME, SM_SDIF_PARTIALS_HOP_NAME, SM_SDIF_PITCH_HOP_NAME,
    NULL };

  return !*name || g_strv_contains (names, name);
}

static void
write_names (GString *text, const SmStreamInfo *stream)
{
  g_autoptr (GString) table = g_string_new (NULL);

  add_number (table, SM_SDIF_VERSION_NAME, SM_SDIF_VERSION);
  add_number (table, SM_SDIF_RATE_NAME, stream->rate);
  add_number (table, SM_SDIF_CHANNELS_NAME, stream->channels);
  add_number (table, SM_SDIF_PARTIALS_HOP_NAME, stream->hop[SM_FRAME_PARTIALS]);
  add_number (table, SM_SDIF_PITCH_HOP_NAME, stream->hop[SM_FRAME_PITCH]);
  for (const char *const *tag = stream->tags; *tag; tag += 2) {
    if (is_reserved (tag[0]))
      continue;
    add_word (table, tag[0], '_', '\t');
    add_word (table, tag[1], ' ', '\n');
  }
  write_text_frame (text, "1NVT", NAMES_STREAM, table->str);
}

static void
write_header (SmOutput *out)
{
  State *state = out->state;

  state->numbering = sm_numbering_new ();
  state->bands = g_array_new (FALSE, FALSE, sizeof (SmNoiseBand));
  g_string_append (out->text, "SDIF");
  write_int (out->text, 8); /* bytes that follow */
  write_int (out->text, 3); /* version of the format */
  write_int (out->text, 1); /* version of the standard types */
  write_names (out->text, &out->stream);
  write_text_frame (out->text, "1TYP", TYPES_STREAM, declarations);
}

/* A frame with noise is written in 32 bits, which halves the file. */
static guint32
choose_type (const SmFrame *frame, guint64 highest_id)
{
  return frame->kind == SM_FRAME_PARTIALS && frame->n_bands > 0 &&
          highest_id <= MAX_FLOAT32_ID
      ? SM_SDIF_FLOAT32
      : SM_SDIF_FLOAT64;
}

/* Begins a frame, and its first matrix, which has the same signature. */
static gsize
begin_data (GString *text, const SmFrame *frame, guint role, guint32 type,
    guint n_matrices)
{
  static const struct {
    const char *signature;
    guint columns;
  } roles[] = {
    [SM_SDIF_STREAM_PARTIALS] = { "1TRC", 4 },
    [SM_SDIF_STREAM_PITCH] = { "1FQ0", 2 },
    [SM_SDIF_STREAM_SLOPES] = { SM_SDIF_SLOPES, 4 },
    [SM_SDIF_STREAM_VOICES] = { SM_SDIF_VOICES, 7 },
  };
  const guint32 stream =
      (guint32) (frame->channel + 1) * SM_SDIF_STREAMS_PER_CHANNEL + role;
  const guint rows =
      frame->kind == SM_FRAME_PARTIALS ? frame->n_partials : frame->n_pitches;
  const gsize start = begin_frame (
      text, roles[role].signature, frame->time, stream, n_matrices);

  begin_matrix (text, roles[role].signature, type, rows, roles[role].columns);
  return start;
}

static bool
has_same_edges (const GArray *bands, const SmFrame *frame)
{
  bool same = bands->len == frame->n_bands;

  for (guint i = 0; same && i < bands->len; i++) {
    const SmNoiseBand *band = &g_array_index (bands, SmNoiseBand, i);

    same =
        band->low == frame->bands[i].low && band->high == frame->bands[i].high;
  }
  return same;
}

/* They hold for all channels, until they are written again. */
static void
write_edges (GString *text, const SmFrame *frame)
{
  const gsize start = begin_frame (text, "1BND", frame->time, BANDS_STREAM, 1);

  begin_matrix (text, "1BND", SM_SDIF_FLOAT32, frame->n_bands, 2);
  for (guint i = 0; i < frame->n_bands; i++)
    WRITE_ROW (
        text, SM_SDIF_FLOAT32, frame->bands[i].low, frame->bands[i].high);
  end_frame (text, start);
}

/* The analyser's levels are whole numbers, which take a byte each. The matrix
 * must end its frame, which pads it. */
static void
write_levels (GString *text, const SmFrame *frame)
{
  guint32 type = SM_SDIF_INT8;

  for (guint i = 0; i < frame->n_bands; i++) {
    const float level = frame->bands[i].level;

    if (level != floorf (level) || level < G_MININT8 || level > G_MAXINT8)
      type = SM_SDIF_FLOAT32;
  }
  begin_matrix (text, SM_SDIF_NOISE, type, frame->n_bands, 1);
  for (guint i = 0; i < frame->n_bands; i++)
    WRITE_ROW (text, type, frame->bands[i].level);
}

static void
write_paths (GString *text, const SmFrame *frame, guint32 type, guint n_points)
{
  begin_matrix (text, SM_SDIF_PATHS, type, n_points, 4);
  for (guint i = 0; i < frame->n_partials; i++) {
    for (guint k = 0; k < frame->partials[i].n_points; k++) {
      const SmPathPoint *p = &frame->points[frame->partials[i].first_point + k];
      WRITE_ROW (text, type, p->offset, p->frequency, p->amplitude, p->phase);
    }
  }
}

static void
write_extras (GString *text, const SmFrame *frame)
{
  guint n_points = 0;
  guint64 highest_track = 0;

  for (guint i = 0; i < frame->n_partials; i++) {
    n_points += frame->partials[i].n_points;
    highest_track = MAX (highest_track, frame->partials[i].track);
  }

  const guint32 type = choose_type (frame, highest_track);
  const gsize start = begin_data (text, frame, SM_SDIF_STREAM_SLOPES, type,
      1 + (n_points > 0) + (frame->n_bands > 0));
  for (guint i = 0; i < frame->n_partials; i++) {
    const SmPartial *p = &frame->partials[i];
    WRITE_ROW (text, type, (double) p->track, p->frequency_slope,
        p->amplitude_slope, p->n_points);
  }
  if (n_points > 0)
    write_paths (text, frame, type, n_points);
  if (frame->n_bands > 0)
    write_levels (text, frame);
  end_frame (text, start);
}

static void
write_partials (GString *text, const SmFrame *frame, SmNumbering *numbering)
{
  const guint64 *indices = sm_numbering_push (numbering, frame);
  const guint32 type = choose_type (frame, sm_numbering_get_count (numbering));
  const gsize start =
      begin_data (text, frame, SM_SDIF_STREAM_PARTIALS, type, 1);

  for (guint i = 0; i < frame->n_partials; i++) {
    const SmPartial *p = &frame->partials[i];
    WRITE_ROW (text, type, (double) indices[i] + 1, p->frequency, p->amplitude,
        p->phase);
  }
  end_frame (text, start);
}

static void
write_pitches (GString *text, const SmFrame *frame)
{
  const guint32 type = SM_SDIF_FLOAT64;
  gsize start = begin_data (text, frame, SM_SDIF_STREAM_VOICES, type, 1);

  for (guint i = 0; i < frame->n_pitches; i++) {
    const SmPitch *p = &frame->pitches[i];
    WRITE_ROW (text, type, (double) p->voice, p->slope, p->harmonicity, p->note,
        p->cents, p->level, p->onset_strength);
  }
  end_frame (text, start);

  start = begin_data (text, frame, SM_SDIF_STREAM_PITCH, type, 1);
  for (guint i = 0; i < frame->n_pitches; i++)
    WRITE_ROW (
        text, type, frame->pitches[i].frequency, frame->pitches[i].confidence);
  end_frame (text, start);
}

static void
write_frame (SmOutput *out, const SmFrame *frame)
{
  State *state = out->state;

  if (frame->kind == SM_FRAME_PITCH) {
    write_pitches (out->text, frame);
    return;
  }
  if (frame->n_bands > 0 && !has_same_edges (state->bands, frame)) {
    write_edges (out->text, frame);
    g_array_append_vals (
        g_array_set_size (state->bands, 0), frame->bands, frame->n_bands);
  }
  if (frame->n_partials > 0 || frame->n_bands > 0)
    write_extras (out->text, frame);
  write_partials (out->text, frame, state->numbering);
}

static void
write_end (SmOutput *out, double end_time)
{
  const gsize start =
      begin_frame (out->text, SM_SDIF_END, end_time, END_STREAM, 1);

  begin_matrix (out->text, SM_SDIF_END, SM_SDIF_FLOAT64, 1, 1);
  write_number (out->text, SM_SDIF_FLOAT64, end_time);
  end_frame (out->text, start);
}

static void
clear (SmOutput *out)
{
  const State *state = out->state;

  sm_numbering_free (state->numbering);
  g_array_unref (state->bands);
}

const SmEncoder sm_sdif_encoder = {
  .state_size = sizeof (State),
  .needs_order = true,
  .start = write_header,
  .frame = write_frame,
  .finish = write_end,
  .clear = clear,
};
