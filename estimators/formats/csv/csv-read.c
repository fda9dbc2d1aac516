/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* CSV with a header. Columns are found by name; unknown ones are skipped. */
#include <string.h>

#include "formats/fields.h"
#include "formats/formats.h"
#include "formats/text/words.h"

#define MAX_COLUMNS 64

/* What a column holds: one of the record's fields, by its index, or these. */
enum {
  SKIPPED = -1,
  ID, /* track or voice */
  FREQUENCY,
  AMPLITUDE, /* of a partial */
  TIME = 16,
  CHANNEL
};

#define BIT(column) (1u << (column))
#define FIRST_FIELDS(n) (BIT (n) - 1)

typedef struct {
  SmFrameKind kind;
  const SmField *fields;
  guint required; /* a bit for each column, by what it holds */
  guint written;  /* those that make the file ours beyond doubt */
} Layout;

static const Layout partials_layout = { SM_FRAME_PARTIALS, sm_partial_fields,
  BIT (TIME) | BIT (ID) | BIT (FREQUENCY) | BIT (AMPLITUDE),
  BIT (TIME) | FIRST_FIELDS (SM_CSV_PARTIAL_FIELDS) };
static const Layout pitch_layout = { SM_FRAME_PITCH, sm_pitch_fields,
  BIT (TIME) | BIT (FREQUENCY),
  BIT (TIME) | FIRST_FIELDS (SM_CSV_PITCH_FIELDS) };

typedef struct {
  const Layout *layout; /* NULL before the header */
  char separator;
  int columns[MAX_COLUMNS];
  guint n_columns, n_needed;      /* all of them; up to the last that we read */
  guint found, repeated, foreign; /* bits, as in Layout */
} Header;

typedef struct {
  Header header;
  bool had_channel; /* the row before named one, not the downmix */
} State;

/* "Frequency slope (Hz/s)" is frequency_slope. */
static int
identify_column (const Layout *layout, char *name)
{
  name[strcspn (name, "([")] = '\0';
  g_strdelimit (g_strchomp (name), " -", '_');

  if (g_ascii_strcasecmp (name, "time") == 0)
    return TIME;
  if (g_ascii_strcasecmp (name, "channel") == 0)
    return CHANNEL;
  for (int i = 0; layout->fields[i].name; i++)
    if (g_ascii_strcasecmp (name, layout->fields[i].name) == 0)
      return i;
  return SKIPPED;
}

static Header
parse_header (const Layout *layout, const char *line)
{
  g_autofree char *copy = g_strdup (line);
  Header header = { layout, ' ' };
  /* NumPy writes its header as a comment. */
  char *row = copy + (*copy == '#'), *name;

  for (const char *p = "|,;\t"; *p; p++)
    header.separator = strchr (line, *p) ? *p : header.separator;
  while (header.n_columns < MAX_COLUMNS &&
      (name = sm_next_cell (&row, header.separator))) {
    const bool foreign = sm_names_foreign_unit (name);
    const bool in_db =
        sm_names_unit (name, "db") || sm_names_unit (name, "dbfs");
    const int column = identify_column (layout, name);
    const bool is_linear = layout == &partials_layout && column == AMPLITUDE;

    header.columns[header.n_columns++] = column;
    if (column != SKIPPED) {
      header.repeated |= header.found & BIT (column);
      header.found |= BIT (column);
      header.foreign |= (guint) (foreign || (in_db && is_linear)) << column;
      header.n_needed = header.n_columns;
    }
  }
  return header;
}

static bool
has_all (const Header *header, guint columns)
{
  return (header->found & columns) == columns;
}

/* A time and a frequency are a pitch, unless a track or an amplitude goes with
 * them. */
static const Layout *
choose_layout (const char *line)
{
  const Header header = parse_header (&partials_layout, line);

  return header.found & (BIT (ID) | BIT (AMPLITUDE)) ? &partials_layout
                                                     : &pitch_layout;
}

static SmMatch
match (const Layout *layout, char *const *lines)
{
  if (choose_layout (lines[0]) != layout)
    return SM_MATCH_NONE;

  const Header header = parse_header (layout, lines[0]);
  if (has_all (&header, layout->written))
    return SM_MATCH_CERTAIN;
  return has_all (&header, pitch_layout.required) &&
          (!lines[1] || strpbrk (lines[1], "0123456789")) &&
          (header.separator != ' ' || !lines[1] ||
              sm_starts_with_number (lines[1]))
      ? SM_MATCH_POSSIBLE
      : SM_MATCH_NONE;
}

static SmMatch
match_partials (char *const *lines)
{
  return match (&partials_layout, lines);
}

static SmMatch
match_pitch (char *const *lines)
{
  return match (&pitch_layout, lines);
}

static const char *
name_column (const Layout *layout, int column)
{
  if (column >= TIME)
    return column == TIME ? "time" : "channel";
  return layout->fields[column].name;
}

static void
read_header (SmInput *in, Header *header, const char *line)
{
  const Layout *layout = choose_layout (line);

  *header = parse_header (layout, line);
  in->holds[layout->kind] = true;

  const guint missing = layout->required & ~header->found;
  if (missing)
    sm_input_fail (in, SM_ERROR_FORMAT, "the header has no column \"%s\"",
        name_column (layout, g_bit_nth_lsf (missing, -1)));
  else if (header->foreign)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the column \"%s\" has another unit; convert to seconds, hertz, linear "
        "amplitude and radians",
        name_column (layout, g_bit_nth_lsf (header->foreign, -1)));
  else if (header->repeated)
    sm_input_fail (in, SM_ERROR_FORMAT, "the header has two columns \"%s\"",
        name_column (layout, g_bit_nth_lsf (header->repeated, -1)));
}

typedef struct {
  double time, channel;
  union {
    SmPartial partial;
    SmPitch pitch;
  } record;
} Row;

static void
read_cell (
    SmInput *in, const Layout *layout, int column, const char *cell, Row *row)
{
  const char *name = name_column (layout, column);
  /* A pitch with no frequency is unvoiced. */
  const bool required = column == TIME ||
      (layout->kind == SM_FRAME_PARTIALS && layout->required & BIT (column));
  double value = 0;

  if ((!required && sm_is_missing (cell)) ||
      !sm_input_read_number (in, cell, name, &value))
    return;
  if (column == TIME)
    row->time = value;
  else if (column == CHANNEL)
    row->channel = value;
  else if (!sm_field_set (&layout->fields[column], &row->record, value))
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the %s \"%.40s\" is not a whole number from 0 to 2^53", name, cell);
}

static void
refuse_width (SmInput *in, const Header *header, guint n_cells)
{
  const bool commas = n_cells > header->n_columns && header->separator == ',';

  sm_input_fail (in, SM_ERROR_FORMAT, "the row has %u values for %u columns%s",
      n_cells, header->n_columns,
      commas ? "; with decimal commas, part the columns with semicolons or tabs"
             : "");
}

static void
read_row (SmInput *in, State *state, char *line)
{
  const Header *header = &state->header;
  const Layout *layout = header->layout;
  const char *cells[MAX_COLUMNS], *cell;
  guint n_cells = 0, n_filled = 0;

  while ((cell = sm_next_cell (&line, header->separator))) {
    if (n_cells < MAX_COLUMNS)
      cells[n_cells] = cell;
    n_cells++;
    n_filled = *cell ? n_cells : n_filled;
  }
  if (n_cells < header->n_needed ||
      (n_filled > header->n_columns && header->n_columns < MAX_COLUMNS)) {
    refuse_width (in, header, n_filled);
    return;
  }

  Row row = { .channel = SM_DOWNMIX, .record.partial = SM_BLANK_PARTIAL };
  if (layout->kind == SM_FRAME_PITCH)
    row.record.pitch = SM_BLANK_PITCH;
  for (guint i = 0; i < header->n_needed; i++)
    if (header->columns[i] != SKIPPED)
      read_cell (in, layout, header->columns[i], cells[i], &row);

  /* Cut after its last comma, the row would pass for one of the downmix. */
  if (in->lacks_line_break && state->had_channel &&
      header->columns[header->n_columns - 1] == CHANNEL &&
      n_filled < header->n_columns)
    sm_input_fail_cut (in, "the row ends before the channel");
  state->had_channel = row.channel != SM_DOWNMIX;

  sm_input_add_frame (in, layout->kind, row.time, row.channel);
  if (layout->kind == SM_FRAME_PARTIALS)
    sm_input_add_partial (in, row.record.partial);
  else
    sm_input_add_pitch (in, row.record.pitch);
}

static void
read_line (SmInput *in, char *line)
{
  State *state = in->state;

  if (state->header.layout)
    read_row (in, state, line);
  else
    read_header (in, &state->header, line);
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
};
