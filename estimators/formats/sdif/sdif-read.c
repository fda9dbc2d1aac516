/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The meaning of SDIF's standard matrices: 1TRC, 1HRM, RBEP, 1FQ0 and 1NVT,
 * and the markers 1BEG and 1END. */
#include <string.h>

#include "formats/fields.h"
#include "formats/formats.h"
#include "formats/text/number.h"
#include "formats/numbering.h"
#include "formats/sdif/sdif-chords.h"
#include "formats/sdif/sdif-extras.h"

#define MAX_STREAMS 1024

/* The table of names may have braces around it, and semicolons in it. */
#define ENTRY_ENDS "\n;{}"

/* An RBEP index fills these bits of a track id, and its stream the rest. */
#define INDEX_BITS 53

/* Another program's pitch stream holds its value so long, in seconds, while
 * other streams have frames. */
#define PITCH_HOLD 0.1

typedef struct {
  guint32 id;
  char signature[5];
} Stream;

typedef struct {
  double time;
  SmPitch pitch;
} HeldPitch;

typedef struct {
  SmSdifParser *parser;
  bool is_ours, has_private_frames, has_end;

  GArray *streams[2]; /* of Stream, by SmFrameKind */
  SmNumbering *numbering;
  HeldPitch held[SM_FILE_MAX_VOICES];

  /* The standard matrices of the frame under way. */
  bool has[2];
  GArray *partials, *pitches;

  SmSdifExtras *extras;
  SmSdifChords *chords;
  double last_time;
  char last_signature[5]; /* to name, if no frame can be played */
} State;

static bool
is (const char *signature, const char *name)
{
  return memcmp (signature, name, 4) == 0;
}

static bool
is_tracks (const char *signature)
{
  return is (signature, "1TRC") || is (signature, "1HRM");
}

/* Counts from 0, in order of appearance. */
static guint
number_stream (SmInput *in, SmFrameKind kind, const SmSdifFrame *frame)
{
  const State *state = in->state;
  GArray *streams = state->streams[kind];
  const guint most = kind == SM_FRAME_PITCH ? SM_FILE_MAX_VOICES : MAX_STREAMS;
  Stream stream = { frame->stream };

  for (guint i = 0; i < streams->len; i++) {
    const Stream *known = &g_array_index (streams, Stream, i);
    if (known->id == frame->stream && is (known->signature, frame->signature))
      return i;
  }
  if (!sm_input_check_count (in, "number of streams", streams->len + 1, most))
    return 0;
  memcpy (stream.signature, frame->signature, 4);
  g_array_append_val (streams, stream);
  return streams->len - 1;
}

static void
read_name (SmInput *in, const char *name, const char *value)
{
  State *state = in->state;
  double number = 0;

  sm_scan_double (value, '.', &number);
  if (strcmp (name, SM_SDIF_VERSION_NAME) == 0)
    state->is_ours = sm_input_check_version (in, number, SM_SDIF_VERSION);
  else if (strcmp (name, SM_SDIF_RATE_NAME) == 0)
    in->rate = number;
  else if (state->is_ours && strcmp (name, SM_SDIF_CHANNELS_NAME) == 0)
    in->channels = number;
  else if (state->is_ours && strcmp (name, SM_SDIF_PARTIALS_HOP_NAME) == 0)
    in->hop[SM_FRAME_PARTIALS] = number;
  else if (state->is_ours && strcmp (name, SM_SDIF_PITCH_HOP_NAME) == 0)
    in->hop[SM_FRAME_PITCH] = number;
  else
    sm_input_add_tag (in, name, value);
}

static void
read_names (SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix)
{
  g_autofree char *table =
      g_strndup ((const char *) matrix->data, sm_sdif_matrix_get_size (matrix));
  char *rest = NULL;

  for (char *entry = strtok_r (table, ENTRY_ENDS, &rest); entry;
       entry = strtok_r (NULL, ENTRY_ENDS, &rest)) {
    char *name = g_strstrip (entry), *gap = strpbrk (name, "\t ");

    if (gap) {
      *gap = '\0';
      read_name (in, name, g_strchug (gap + 1));
    }
  }
}

/* An index is only a label, and may be any number. */
static SmPartial
get_partial (const SmSdifMatrix *matrix, guint row)
{
  const double index = sm_sdif_matrix_get (matrix, row, 0, 0) + 0.0;
  SmPartial partial = SM_BLANK_PARTIAL;

  memcpy (&partial.track, &index, sizeof index);
  partial.frequency = sm_sdif_matrix_get (matrix, row, 1, 0);
  partial.amplitude = sm_sdif_matrix_get (matrix, row, 2, partial.amplitude);
  partial.phase = sm_sdif_matrix_get (matrix, row, 3, partial.phase);
  return partial;
}

static void
read_tracks (SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix)
{
  State *state = in->state;

  if (is (frame->signature, "1MRK")) {
    for (guint row = 0; row < matrix->rows; row++)
      sm_sdif_chords_set (state->chords, in, frame,
          sm_sdif_matrix_get (matrix, row, 0, 0), get_partial (matrix, row));
    return;
  }
  state->has[SM_FRAME_PARTIALS] = true;
  if (!sm_input_check_count (in, "number of partials",
          state->partials->len + matrix->rows, SM_FILE_MAX_PARTIALS))
    return;
  for (guint row = 0; row < matrix->rows; row++) {
    const SmPartial partial = get_partial (matrix, row);
    g_array_append_val (state->partials, partial);
  }
}

static void
read_markers (SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix)
{
  const State *state = in->state;

  for (guint row = 0; row < matrix->rows; row++) {
    const double id = sm_sdif_matrix_get (matrix, row, 0, 0);

    if (is (matrix->signature, "1BEG"))
      sm_sdif_chords_begin (state->chords, in, frame, id);
    else
      sm_sdif_chords_end (state->chords, in, frame, id);
  }
}

static void
read_breakpoints (
    SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix)
{
  const guint64 stream = number_stream (in, SM_FRAME_PARTIALS, frame);
  const guint64 index_mask = (G_GUINT64_CONSTANT (1) << INDEX_BITS) - 1;

  in->unaligned = true;
  for (guint row = 0; row < matrix->rows; row++) {
    const double index = sm_sdif_matrix_get (matrix, row, 0, 0);
    SmPartial partial = get_partial (matrix, row);

    if (!sm_field_set (&sm_partial_fields[0], &partial, index))
      partial.track =
          (partial.track ^ partial.track >> INDEX_BITS) & index_mask;
    partial.track |= (stream + 1) << INDEX_BITS;
    sm_input_add_frame (in, SM_FRAME_PARTIALS,
        frame->time + sm_sdif_matrix_get (matrix, row, 5, 0), SM_DOWNMIX);
    sm_input_add_partial (in, partial);
    sm_input_set_bandwidth (in, sm_sdif_matrix_get (matrix, row, 4, 0));
  }
}

static void
read_pitches (SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix)
{
  State *state = in->state;

  state->has[SM_FRAME_PITCH] = true;
  if (!sm_input_check_count (in, "number of pitches",
          state->pitches->len + matrix->rows, SM_FILE_MAX_VOICES))
    return;
  for (guint row = 0; row < matrix->rows; row++) {
    SmPitch pitch = SM_BLANK_PITCH;

    pitch.frequency = sm_sdif_matrix_get (matrix, row, 0, 0);
    pitch.confidence = sm_sdif_matrix_get (matrix, row, 1, pitch.confidence);
    g_array_append_val (state->pitches, pitch);
  }
}

static void
read_end (SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix)
{
  State *state = in->state;

  state->has_end = sm_input_check_time (in, frame->time);
  in->end_time = frame->time;
}

static void
read_extras (SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix)
{
  State *state = in->state;

  state->has_private_frames = true;
  sm_sdif_extras_keep (state->extras, frame, matrix);
}

typedef struct {
  const char *signature;
  void (*read) (
      SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix);
  guint max_rows, min_columns; /* no columns for text */
  bool is_private;             /* read only from our own files */
} MatrixType;

static const MatrixType matrix_types[] = {
  { "1TRC", read_tracks, SM_FILE_MAX_PARTIALS, 2 },
  { "1HRM", read_tracks, SM_FILE_MAX_PARTIALS, 2 },
  { "RBEP", read_breakpoints, SM_FILE_MAX_PARTIALS, 2 },
  { "1BEG", read_markers, SM_FILE_MAX_PARTIALS, 1 },
  { "1END", read_markers, SM_FILE_MAX_PARTIALS, 1 },
  { "1FQ0", read_pitches, SM_FILE_MAX_VOICES, 1 },
  { "1NVT", read_names },
  { SM_SDIF_SLOPES, read_extras, SM_FILE_MAX_PARTIALS, 4, true },
  { SM_SDIF_PATHS, read_extras, SM_FILE_MAX_POINTS, 4, true },
  { "1BND", read_extras, SM_FILE_MAX_BANDS, 2, true },
  { SM_SDIF_NOISE, read_extras, SM_FILE_MAX_BANDS, 1, true },
  { SM_SDIF_VOICES, read_extras, SM_FILE_MAX_VOICES, 5, true },
  { SM_SDIF_END, read_end, 1, 1, true },
};

static const MatrixType *
find_type (const State *state, const SmSdifMatrix *matrix)
{
  for (guint i = 0; i < G_N_ELEMENTS (matrix_types); i++) {
    const MatrixType *type = &matrix_types[i];

    if (is (matrix->signature, type->signature) &&
        (state->is_ours || !type->is_private))
      return type;
  }
  return NULL;
}

static bool
wants (SmInput *in, const SmSdifMatrix *matrix)
{
  const MatrixType *type = find_type (in->state, matrix);

  if (!type)
    return false;
  if (type->min_columns == 0)
    return (matrix->type & 0xff) == 1;

  const bool has_numbers = sm_sdif_matrix_is_numeric (matrix) &&
      matrix->columns >= type->min_columns;
  /* The markers of transients need no ids. */
  if (type->read == read_markers && !has_numbers)
    return false;
  if (matrix->rows > 0 && !has_numbers)
    return sm_input_fail (in, SM_ERROR_FORMAT,
        "a %s matrix needs at least %u columns of numbers, not %u of type "
        "0x%04x",
        matrix->signature, type->min_columns, matrix->columns, matrix->type);
  return sm_input_check_count (
      in, "number of rows", matrix->rows, type->max_rows);
}

static void
read_matrix (SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix)
{
  find_type (in->state, matrix)->read (in, frame, matrix);
}

static double
get_channel (const State *state, const SmSdifFrame *frame)
{
  const guint32 group = frame->stream / SM_SDIF_STREAMS_PER_CHANNEL;

  return state->is_ours ? group - 1.0 : SM_DOWNMIX;
}

/* Other programs reuse an index for a new partial, so tracks get new ids. Their
 * streams are mixed, and each may have frames at its own times. */
static void
add_partials (SmInput *in, const SmSdifFrame *frame)
{
  State *state = in->state;
  const SmFrame tracks = {
    .channel = (int) number_stream (in, SM_FRAME_PARTIALS, frame),
    .n_partials = state->partials->len,
    .partials = (gpointer) state->partials->data,
  };

  in->unaligned |= tracks.channel > 0 && !state->is_ours;
  sm_input_add_frame (
      in, SM_FRAME_PARTIALS, frame->time, get_channel (state, frame));
  sm_sdif_extras_add_noise (state->extras, in, frame);
  if (sm_sdif_extras_add_partials (state->extras, in, frame, state->partials))
    return;

  const guint64 *ids = sm_numbering_push (state->numbering, &tracks);
  for (guint i = 0; i < tracks.n_partials; i++) {
    SmPartial partial = tracks.partials[i];

    partial.track = ids[i];
    sm_input_add_partial (in, partial);
  }
}

/* From other programs, a stream is a voice and its rows are candidates. */
static void
add_best_pitch (SmInput *in, const SmSdifFrame *frame)
{
  State *state = in->state;
  const guint voice = number_stream (in, SM_FRAME_PITCH, frame);
  SmPitch best = SM_BLANK_PITCH;

  for (guint i = 0; i < state->pitches->len; i++) {
    const SmPitch *candidate = &g_array_index (state->pitches, SmPitch, i);

    if (i == 0 || candidate->confidence > best.confidence)
      best = *candidate;
  }
  best.voice = voice;
  state->held[voice] = (HeldPitch){ frame->time, best };

  /* Those whose own frame at this time is still to come are replaced then. */
  for (guint v = 0; v < state->streams[SM_FRAME_PITCH]->len; v++) {
    const double age = frame->time - state->held[v].time;

    if (age >= 0 && age <= PITCH_HOLD)
      sm_input_add_pitch (in, state->held[v].pitch);
  }
}

static void
add_pitches (SmInput *in, const SmSdifFrame *frame)
{
  State *state = in->state;

  sm_input_add_frame (
      in, SM_FRAME_PITCH, frame->time, get_channel (state, frame));
  if (!state->is_ours) {
    add_best_pitch (in, frame);
    return;
  }
  sm_sdif_extras_complete_pitches (state->extras, in, frame, state->pitches);
  for (guint i = 0; i < state->pitches->len; i++)
    sm_input_add_pitch (in, g_array_index (state->pitches, SmPitch, i));
}

static void
end_frame (SmInput *in, const SmSdifFrame *frame)
{
  State *state = in->state;

  if (state->has[SM_FRAME_PARTIALS] || is_tracks (frame->signature))
    add_partials (in, frame);
  if (state->has[SM_FRAME_PITCH] || is (frame->signature, "1FQ0"))
    add_pitches (in, frame);
  if (frame->time >= 0)
    memcpy (state->last_signature, frame->signature, 4);
  if (fabs (frame->time) <= SM_FILE_MAX_SECONDS)
    state->last_time = MAX (state->last_time, frame->time);
  sm_input_commit (in);

  state->has[SM_FRAME_PARTIALS] = state->has[SM_FRAME_PITCH] = false;
  g_array_set_size (state->partials, 0);
  g_array_set_size (state->pitches, 0);
}

static void
read_bytes (SmInput *in, const guint8 *data, gsize size)
{
  static const SmSdifHandler handler = { wants, read_matrix, end_frame };
  State *state = in->state;

  if (!state->parser) {
    state->parser = sm_sdif_parser_new (&handler, in);
    state->streams[SM_FRAME_PARTIALS] =
        g_array_new (FALSE, FALSE, sizeof (Stream));
    state->streams[SM_FRAME_PITCH] =
        g_array_new (FALSE, FALSE, sizeof (Stream));
    state->numbering = sm_numbering_new ();
    state->partials = g_array_new (FALSE, FALSE, sizeof (SmPartial));
    state->pitches = g_array_new (FALSE, FALSE, sizeof (SmPitch));
    state->extras = sm_sdif_extras_new ();
    state->chords = sm_sdif_chords_new ();
  }
  sm_sdif_parser_push (state->parser, data, size);
}

static void
finish (SmInput *in)
{
  const State *state = in->state;

  /* Rows that are not committed are of a frame that is cut off. */
  g_array_set_size (in->rows, 0);
  sm_sdif_chords_finish (state->chords, in, state->last_time);
  sm_sdif_parser_finish (state->parser);
  if (state->has_private_frames && !state->has_end)
    sm_input_fail_cut (in, "the frame that ends it is missing");
  else if (!state->is_ours && !in->holds[SM_FRAME_PARTIALS] &&
      !in->holds[SM_FRAME_PITCH])
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the file ends with no 1TRC, 1HRM, RBEP or 1FQ0 frame to play%s%s",
        *state->last_signature ? "; it has " : "", state->last_signature);
}

static void
clear (SmInput *in)
{
  const State *state = in->state;

  if (!state->parser)
    return;
  sm_sdif_parser_free (state->parser);
  g_array_unref (state->streams[SM_FRAME_PARTIALS]);
  g_array_unref (state->streams[SM_FRAME_PITCH]);
  sm_numbering_free (state->numbering);
  g_array_unref (state->partials);
  g_array_unref (state->pitches);
  sm_sdif_extras_free (state->extras);
  sm_sdif_chords_free (state->chords);
}

const SmDecoder sm_sdif_decoder = {
  .state_size = sizeof (State),
  .signature = sm_sdif_has_signature,
  .bytes = read_bytes,
  .finish = finish,
  .clear = clear,
};
