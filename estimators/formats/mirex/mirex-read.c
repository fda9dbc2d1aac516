/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tables with no header. Their rows are a time and any number of pitches, as in
 * MIREX text, perhaps with a file name, an index, a confidence or a label. */
#include <string.h>

#include "formats/formats.h"
#include "formats/mirex/mirex-columns.h"
#include "formats/text/plausible.h"
#include "formats/text/words.h"

typedef struct {
  bool has_columns;
  SmMirexColumns columns;
  SmRecording recording;
  double time, time_before; /* of the last two lines */
  bool has_only_time;       /* the last line */
  bool had_values;          /* any line had more than a time */
} State;

/* pandas heads columns that have no names 0, 1, 2, and its index with nothing.
 */
static bool
numbers_the_columns (const char *line)
{
  g_autofree char *copy = g_strdup (line);
  char *rest = copy + (strchr (",;\t", *copy) != NULL);
  const bool has_index = rest > copy;
  guint n = 0;

  for (const char *cell;
       (cell = sm_next_field (&rest, SM_COMMAS_SEPARATE, false)); n++)
    if (cell[0] != (char) ('0' + n) || cell[1])
      return false;
  return n + has_index >= 2;
}

/* A first row whose time is damaged must not pass for a title. In a title, a
 * space follows a comma. */
static bool
is_damaged_row (char *const *lines)
{
  const char *line = lines[0], *gap = strpbrk (line, "\t;");

  if (sm_starts_with_number (line) || sm_is_comment (line))
    return false;
  if (gap && sm_starts_with_number (gap + 1))
    return true;
  for (const char *p = line; (p = strpbrk (p, "\t;,")); p++)
    if (g_ascii_isdigit (p[1 + (p[1] == '-')]))
      return sm_is_table_row (lines + 1) && strchr (lines[1], *p);
  return false;
}

/* Such numbers could be anything. */
static SmMatch
match (char *const *lines)
{
  return sm_is_table_row (lines) || is_damaged_row (lines) ||
          numbers_the_columns (lines[0])
      ? SM_MATCH_POSSIBLE
      : SM_MATCH_NONE;
}

/* A damaged number and a spreadsheet's #DIV/0! are none. */
static bool
is_label (const char *cell)
{
  double value;

  return !sm_starts_with_number (cell) && *cell != '#' &&
      !sm_is_missing (cell) && !sm_parse_flag (cell, &value);
}

/* Returns its role, which the value may settle. */
static SmMirexRole
read_value (
    SmInput *in, State *state, guint column, const char *cell, double *value)
{
  SmMirexRole pitch = SM_MIREX_PITCH;
  SmMirexRole *role =
      column < SM_MIREX_N_COLUMNS ? &state->columns.roles[column] : &pitch;

  if (sm_is_missing (cell) ||
      ((*role == SM_MIREX_PITCH || sm_starts_with_number (cell) ||
           !sm_parse_flag (cell, value)) &&
          !sm_input_read_number (in, cell,
              *role == SM_MIREX_CONFIDENCE ? "confidence" : "pitch", value)))
    return SM_MIREX_SKIPPED;
  if (*role == SM_MIREX_UNDECIDED && *value > 0)
    *role = *value <= 1 ? SM_MIREX_CONFIDENCE : SM_MIREX_PITCH;
  if ((*role == SM_MIREX_CONFIDENCE || *role == SM_MIREX_VOICED) &&
      *value >= SM_LOWEST_PITCH)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "column %u has %g after numbers from 0 to 1; add a header line that "
        "names the columns",
        column + 1, *value);
  return *role;
}

/* All that follows the time, up to a label. */
static void
read_values (SmInput *in, State *state, char *line)
{
  double frequencies[SM_FILE_MAX_VOICES];
  SmPitch pitch = SM_BLANK_PITCH;
  guint n_pitches = 0, column = state->columns.time_column + 1;
  bool voiced = true;

  state->has_only_time = true;
  for (const char *cell;
       !in->failure && (cell = sm_next_field (&line, in->commas, false)) &&
       (state->has_only_time || !is_label (cell));
       column++) {
    double value = 0;
    const SmMirexRole role = read_value (in, state, column, cell, &value);

    state->has_only_time = false;
    state->had_values = true;
    if (role == SM_MIREX_CONFIDENCE)
      pitch.confidence = value;
    else if (role == SM_MIREX_VOICED)
      voiced &= value != 0;
    else if (role == SM_MIREX_PITCH && value > 0 &&
        sm_input_check_count (
            in, "number of voices", n_pitches + 1, SM_FILE_MAX_VOICES))
      frequencies[n_pitches++] = value;
  }
  for (guint i = 0; i < n_pitches && voiced; i++) {
    pitch.frequency = frequencies[i];
    sm_input_add_pitch (in, pitch);
  }
}

static void
read_row (SmInput *in, State *state, char *line)
{
  const SmMirexColumns *columns = &state->columns;
  const char *first = sm_next_field (&line, in->commas, true), *time = first;

  for (guint i = 0; i < columns->time_column; i++)
    time = sm_next_field (&line, in->commas, false);
  if (time && !*time)
    sm_input_fail (in, SM_ERROR_FORMAT, "column %u, the time, is empty",
        columns->time_column + 1);
  state->time_before = state->time;
  sm_input_read_number (in, time, "time", &state->time);
  if (columns->has_names && sm_input_check_label (in, first))
    sm_input_check_recording (in, &state->recording, first, state->time);
  sm_input_add_frame (in, SM_FRAME_PITCH, state->time, SM_DOWNMIX);
  read_values (in, state, line);
}

static void
read_line (SmInput *in, char *line)
{
  State *state = in->state;

  if (!state->has_columns) {
    const bool is_header = numbers_the_columns (line);

    state->has_columns = true;
    if (is_header && in->preview[1])
      in->commas = sm_guess_commas (in->preview + 1);
    if (in->commas == SM_COMMAS_UNCLEAR)
      sm_input_fail (in, SM_ERROR_FORMAT,
          "the commas could be decimal marks or part the columns; write "
          "decimal points, or part the columns with tabs");
    sm_mirex_columns_find (&state->columns, in, in->preview + is_header);
    if (is_header)
      return;
  }
  read_row (in, state, line);
}

static void
finish (SmInput *in)
{
  const State *state = in->state;

  if (!state->had_values)
    sm_mirex_refuse_without_time (in);
  else if (!state->columns.could_be_ours)
    sm_input_check_hertz (in);

  /* A time that lost its last digits would put a rest into an earlier note. */
  if (in->lacks_line_break && state->has_only_time &&
      state->time < state->time_before)
    sm_input_fail_cut (in, "the time is not whole");
}

const SmDecoder sm_mirex_decoder = {
  .state_size = sizeof (State),
  .match = match,
  .line = read_line,
  .finish = finish,
};
