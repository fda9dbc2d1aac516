/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tables with a header: our CSV, and other programs' tables of pitch. Columns
 * are found by name, and those of other names are skipped. */
#include <string.h>

#include "formats/csv/csv-header.h"
#include "formats/fields.h"
#include "formats/formats.h"
#include "formats/text/plausible.h"
#include "formats/text/words.h"

/* A row of units or a rule may stand between the header and the numbers. */
#define MAX_LINES_BEFORE_DATA 2

/* See sm_input_check_seconds(). */
#define N_RISES_TO_DOUBT 7

/* Whole numbers that all stay under this are notes; round pitches of speech,
 * such as 100 and 120 Hz, do not. */
#define HIGHEST_MIDI_NOTE 99

typedef struct {
  bool has_header;
  SmCsvHeader header;
  char separator;     /* of the rows, which may not be the header's */
  bool has_row_names; /* a first column that the header leaves out */
  guint n_needed;     /* columns that each row must have */
  const SmField *fields[SM_N_COLUMN_ROLES]; /* of the record, or NULL */

  bool had_channel;  /* the row before named one, not the downmix */
  bool had_fraction; /* some pitch was no whole number */
  SmRecording recording;
} State;

/* Such as the "|---|---:|" under the header of a Markdown table. */
static bool
is_rule (const char *line)
{
  return strstr (line, "--") && line[strspn (line, "-=+:| \t,;")] == '\0';
}

static char *const *
skip_remarks (char *const *lines)
{
  while (*lines && (sm_is_comment (*lines) || is_rule (*lines)))
    lines++;
  return lines;
}

static bool
leads_to_numbers (char *const *lines, char separator)
{
  for (int i = 0; i <= MAX_LINES_BEFORE_DATA; i++, lines++) {
    lines = skip_remarks (lines);
    if (!*lines)
      return i == 0;
    if (separator == ' ' ? sm_is_table_row (lines)
                         : strpbrk (*lines, "0123456789") != NULL)
      return true;
  }
  return false;
}

/* Whether a line that lacks a time or a pitch names the columns below it, and
 * is no title. If so, they must not be read by their places. */
static bool
heads_the_rows (const SmCsvHeader *header, const char *line, char *const *rows)
{
  g_autofree char *copy = g_strdup (*rows);
  const SmCommas guess = sm_guess_commas (rows);
  const SmCommas commas =
      guess == SM_COMMAS_UNCLEAR ? SM_COMMAS_SEPARATE : guess;
  const bool same_separator =
      header->separator == sm_guess_separator (*rows, commas);
  const bool has_time = sm_csv_header_has (header, SM_COLUMN_TIME) ||
      sm_csv_header_has (header, SM_COLUMN_FRAME_NUMBER);
  const bool has_pitch = sm_csv_header_has (header, SM_COLUMN_FREQUENCY);
  guint n_cells = 0;

  for (char *rest = copy; sm_next_field (&rest, commas, n_cells == 0);)
    n_cells++;

  const bool fits = header->n_named == n_cells;
  if (header->n_named < 2)
    return false;
  if (sm_is_comment (line))
    return fits && (has_time || (has_pitch && header->separator != ' '));
  if (has_time && header->columns[SM_COLUMN_TIME].index == 0)
    return true;
  if (header->has_number)
    return false;
  if (same_separator && header->separator != ' ')
    return header->n_named <= n_cells + 1;
  return fits && (same_separator || has_time || has_pitch);
}

static SmMatch
match (SmFrameKind kind, char *const *lines)
{
  char *const *rows = skip_remarks (lines + 1);
  SmCsvHeader header;

  /* Every line of a file's start is tried, and most are numbers. */
  if (sm_is_table_row (lines))
    return SM_MATCH_NONE;
  sm_csv_header_parse (&header, lines[0]);
  if (header.kind != kind)
    return SM_MATCH_NONE;
  if (sm_csv_header_is_ours (&header))
    return SM_MATCH_CERTAIN;

  const bool is_prose = sm_is_comment (lines[0]) && header.separator == ' ';
  if (!is_prose && sm_csv_header_has (&header, SM_COLUMN_TIME) &&
      sm_csv_header_has (&header, SM_COLUMN_FREQUENCY))
    return leads_to_numbers (rows, header.separator) ? SM_MATCH_POSSIBLE
                                                     : SM_MATCH_NONE;
  return sm_is_table_row (rows) && heads_the_rows (&header, lines[0], rows)
      ? SM_MATCH_POSSIBLE
      : SM_MATCH_NONE;
}

static SmMatch
match_partials (char *const *lines)
{
  return match (SM_FRAME_PARTIALS, lines);
}

static SmMatch
match_pitch (char *const *lines)
{
  return match (SM_FRAME_PITCH, lines);
}

typedef struct {
  const char *cells[SM_CSV_MAX_COLUMNS];
  guint n_cells, n_filled; /* all of them; up to the last that is not empty */
} Cells;

/* Empty past the row's end. */
static const char *
get_cell_at (const Cells *row, guint index)
{
  return index < MIN (row->n_cells, SM_CSV_MAX_COLUMNS) ? row->cells[index]
                                                        : "";
}

static void
split_row (const State *state, char *line, Cells *row)
{
  row->n_cells = row->n_filled = 0;
  if (state->has_row_names)
    sm_next_cell (&line, state->separator);
  for (const char *cell; (cell = sm_next_cell (&line, state->separator));) {
    if (row->n_cells < SM_CSV_MAX_COLUMNS)
      row->cells[row->n_cells] = cell;
    row->n_cells++;
    row->n_filled = *cell ? row->n_cells : row->n_filled;
  }
}

/* Of the preview's rows that fill at least so many cells. */
static SmSteps
measure_column (
    const State *state, char *const *rows, guint index, guint n_filled)
{
  g_autoptr (GArray) values = g_array_new (FALSE, FALSE, sizeof (double));

  for (; *(rows = skip_remarks (rows)); rows++) {
    g_autofree char *copy = g_strdup (*rows);
    Cells row;
    double value;

    split_row (state, copy, &row);
    if (row.n_filled >= n_filled &&
        sm_parse_number (get_cell_at (&row, index), &value))
      g_array_append_val (values, value);
  }
  return sm_steps_measure ((gpointer) values->data, values->len);
}

/* R's write.table and a printed DataFrame number their rows, and have no
 * heading for that. With commas, the extra cell may be a decimal comma's. */
static void
find_layout (State *state, char *const *rows)
{
  const SmCsvHeader *header = &state->header;

  state->separator = header->separator;
  if (*rows && (header->separator == ' ' || !strchr (*rows, header->separator)))
    state->separator = sm_guess_separator (*rows, sm_guess_commas (rows));
  if (state->separator == ' ' && header->separator != ' ' &&
      !strchr (*rows, ' '))
    state->separator = header->separator;

  const SmSteps first = measure_column (state, rows, 0, header->n_columns + 1);
  state->has_row_names =
      state->separator != ',' && first.step == 1 && first.n_falls == 0;

  for (SmColumnRole role = 0; role < SM_N_COLUMN_ROLES; role++)
    if (sm_csv_header_reads (header, role))
      state->n_needed = MAX (state->n_needed, header->columns[role].index + 1);

  /* Between spaces, nothing shows which cell is missing, or that a name has
   * several words. Only a last label may be left out. */
  if (header->separator == ' ')
    state->n_needed = header->n_columns -
        (header->columns[SM_COLUMN_LABEL].index == header->n_columns - 1);
}

static void
check_times (SmInput *in, const State *state, char *const *rows)
{
  const SmCsvHeader *header = &state->header;
  const SmColumn *column = &header->columns[SM_COLUMN_TIME];
  const SmSteps times =
      measure_column (state, rows, column->index, column->index + 1);

  if (sm_csv_header_has (header, SM_COLUMN_NOTE_END) &&
      (times.n_rises == 0 || !sm_steps_are_frames (&times)))
    sm_input_refuse_notes (in);
  else if (!column->states_unit)
    sm_input_check_seconds (in, &times, N_RISES_TO_DOUBT);
}

static bool
is_foreign_pitch (const SmCsvHeader *header)
{
  return header->kind == SM_FRAME_PITCH && !sm_csv_header_is_ours (header);
}

static void
read_header (SmInput *in, State *state, const char *line)
{
  SmCsvHeader *header = &state->header;
  char *const *rows = skip_remarks (in->preview + 1);

  state->has_header = true;
  sm_csv_header_parse (header, line);
  in->holds[header->kind] = true;
  if (!sm_csv_header_check (header, in))
    return;

  find_layout (state, rows);
  if (is_foreign_pitch (header))
    check_times (in, state, rows);
  for (const SmField *field =
           header->kind == SM_FRAME_PITCH ? sm_pitch_fields : sm_partial_fields;
       field->name; field++)
    for (SmColumnRole role = 0; role < SM_N_COLUMN_ROLES; role++)
      if (sm_csv_header_reads (header, role) &&
          strcmp (field->name, sm_column_get_name (role)) == 0)
        state->fields[role] = field;
}

/* Empty if the table or the row lacks it. */
static const char *
get_cell (const State *state, const Cells *row, SmColumnRole role)
{
  const SmColumn *column = &state->header.columns[role];

  return column->name ? get_cell_at (row, column->index) : "";
}

static void
read_record (SmInput *in, const State *state, const Cells *row, void *record)
{
  for (SmColumnRole role = 0; role < SM_N_COLUMN_ROLES; role++) {
    const SmField *field = state->fields[role];
    if (!field)
      continue;

    /* A pitch with no frequency is unvoiced. */
    const bool required =
        state->header.kind == SM_FRAME_PARTIALS && role <= SM_COLUMN_AMPLITUDE;
    const char *cell = get_cell (state, row, role);
    double value = 0;

    if ((required || !sm_is_missing (cell)) &&
        sm_input_read_number (in, cell, field->name, &value) &&
        !sm_field_set (field, record, value))
      sm_input_fail (in, SM_ERROR_FORMAT,
          "the %s \"%.40s\" is not a whole number from 0 to 2^53", field->name,
          cell);
  }
}

static void
add_pitch (SmInput *in, State *state, const Cells *row)
{
  SmPitch pitch = SM_BLANK_PITCH;
  double voiced;

  read_record (in, state, row, &pitch);
  if (sm_parse_flag (get_cell (state, row, SM_COLUMN_VOICED), &voiced) &&
      voiced == 0)
    pitch.frequency = 0;
  state->had_fraction |= pitch.frequency != floor (pitch.frequency);
  sm_input_add_pitch (in, pitch);
}

static bool
check_width (SmInput *in, const State *state, const Cells *row)
{
  const guint n_columns = state->header.n_columns;
  const bool blank_separator = g_ascii_isspace (state->separator);

  /* Editors strip the blanks that stood for an unvoiced row's empty cells. */
  const bool is_time_alone = blank_separator && !in->lacks_line_break &&
      is_foreign_pitch (&state->header) && row->n_cells == 1 &&
      state->header.columns[SM_COLUMN_TIME].index == 0;
  if ((row->n_cells >= state->n_needed || is_time_alone) &&
      (row->n_filled <= n_columns || n_columns == SM_CSV_MAX_COLUMNS))
    return true;
  return sm_input_fail (in, SM_ERROR_FORMAT,
      "the row has %u values for %u columns%s", row->n_filled, n_columns,
      row->n_filled > n_columns && state->separator == ','
          ? "; with decimal commas, part the columns with semicolons or tabs"
          : "");
}

static void
read_row (SmInput *in, State *state, char *line)
{
  const SmCsvHeader *header = &state->header;
  double time = 0, channel = SM_DOWNMIX;
  Cells row;

  split_row (state, line, &row);
  if (!check_width (in, state, &row) ||
      !sm_input_check_label (in, get_cell_at (&row, 0)))
    return;

  const char *cell = get_cell (state, &row, SM_COLUMN_CHANNEL);
  sm_input_read_number (
      in, get_cell (state, &row, SM_COLUMN_TIME), "time", &time);
  if (!sm_is_missing (cell))
    sm_input_read_number (in, cell, "channel", &channel);

  /* Cut after a comma, the row would pass for one of the downmix, or for one
   * with no onset strength. */
  if (in->lacks_line_break && state->had_channel &&
      header->columns[SM_COLUMN_CHANNEL].index == header->n_columns - 1 &&
      row.n_filled < header->n_columns)
    sm_input_fail_cut (in, "the row ends before the channel");
  else if (in->lacks_line_break &&
      sm_csv_header_reads (header, SM_COLUMN_ONSET_STRENGTH) &&
      row.n_filled < header->n_columns)
    sm_input_fail_cut (in, "the row ends before its last column");
  state->had_channel = channel != SM_DOWNMIX;

  sm_input_add_frame (in, header->kind, time, channel);
  if (header->kind == SM_FRAME_PARTIALS) {
    SmPartial partial = SM_BLANK_PARTIAL;

    read_record (in, state, &row, &partial);
    sm_input_add_partial (in, partial);
    return;
  }
  /* Where voices or channels are numbered, each may have its own name. */
  if (!sm_csv_header_has (header, SM_COLUMN_VOICE) && !state->had_channel)
    sm_input_check_recording (in, &state->recording,
        get_cell (state, &row, SM_COLUMN_FILE_NAME), time);
  add_pitch (in, state, &row);
}

static void
read_line (SmInput *in, char *line)
{
  State *state = in->state;

  if (!state->has_header)
    read_header (in, state, line);
  else if (g_ascii_isdigit (*line) || !is_rule (line))
    read_row (in, state, line);
}

/* Praat heads a column of semitones "F0" too. */
static void
finish_pitch (SmInput *in)
{
  const State *state = in->state;
  const SmColumn *column = &state->header.columns[SM_COLUMN_FREQUENCY];

  if (!is_foreign_pitch (&state->header) || column->states_unit ||
      g_str_has_prefix (column->name, "freq") || !sm_input_check_hertz (in))
    return;
  if (strcmp (column->name, "f0") != 0 && !state->had_fraction &&
      in->highest_pitch > 0 && in->highest_pitch <= HIGHEST_MIDI_NOTE)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "up to here the column \"%s\" has only small whole numbers, which seem "
        "to be MIDI notes; convert them to hertz, or name the column \"f0_hz\" "
        "if they are hertz",
        column->name);
}

const SmDecoder sm_partials_csv_decoder = {
  .state_size = sizeof (State),
  .match = match_partials,
  .line = read_line,
};

const SmDecoder sm_pitch_csv_decoder = {
  .state_size = sizeof (State),
  .match = match_pitch,
  .line = read_line,
  .finish = finish_pitch,
};
