/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/mirex/mirex-columns.h"

#include <sinemodel/pitch.h>
#include <string.h>

#include "formats/text/number.h"
#include "formats/text/plausible.h"
#include "formats/text/words.h"

#define MAX_ROWS 2048

/* See sm_input_check_seconds(). What we may have written gets more credit. */
#define N_RISES_TO_DOUBT 7
#define N_RISES_TO_DOUBT_OURS 32

/* Seconds from an onset to its offset. */
#define LONGEST_NOTE 20

/* Hertz. A column of times nearly always starts lower, and one of pitch not. */
#define LOWEST_AUDIBLE 20

typedef struct {
  guint n_rows, n_columns;
  bool has_our_spelling;                       /* in every row */
  double values[SM_MIREX_N_COLUMNS][MAX_ROWS]; /* NaN where there is none */
} Preview;

typedef struct {
  guint n_values, n_positive;
  double least_positive, most;
  bool is_whole;
  SmSteps steps;
} Summary;

/* Whether mirex-write.c could have written this very line: tabs, and each
 * number in its shortest form. */
static bool
has_our_spelling (const char *line)
{
  g_auto (GStrv) cells = g_strsplit (line, "\t", SM_MIREX_N_COLUMNS + 1);
  g_autoptr (GString) ours = g_string_new (NULL);
  guint c = 0;

  for (double value; c < SM_MIREX_N_COLUMNS && cells[c]; c++) {
    if (!sm_parse_number (cells[c], &value))
      return false;
    sm_append_double (g_string_truncate (ours, 0), value);
    if (strcmp (ours->str, cells[c]) != 0)
      return false;
    /* A rest is a single 0. */
    if (c > 0 && value < SM_LOWEST_PITCH && (value != 0 || c > 1 || cells[2]))
      return false;
  }
  return c > 1;
}

static void
add_row (Preview *preview, const char *line, SmCommas commas)
{
  g_autofree char *copy = g_strdup (line);
  const guint row = preview->n_rows++;
  char *rest = copy;
  bool in_label = false;

  preview->has_our_spelling =
      preview->has_our_spelling && has_our_spelling (line);
  for (guint c = 0; c < SM_MIREX_N_COLUMNS; c++) {
    const char *cell = in_label ? NULL : sm_next_field (&rest, commas, c == 0);
    double value = NAN;

    if (cell && !sm_parse_flag (cell, &value)) {
      value = NAN;
      in_label = c > 0 && !sm_is_missing (cell);
    }
    if (cell && !in_label)
      preview->n_columns = MAX (preview->n_columns, c + 1);
    preview->values[c][row] = value;
  }
}

static Summary
summarise (const Preview *preview, guint column)
{
  const double *values = preview->values[column];
  Summary summary = { .least_positive = INFINITY,
    .is_whole = true,
    .steps = sm_steps_measure (values, preview->n_rows) };

  for (guint i = 0; i < preview->n_rows; i++) {
    if (isnan (values[i]))
      continue;
    summary.n_values++;
    summary.is_whole &= values[i] == floor (values[i]);
    if (values[i] > 0) {
      summary.n_positive++;
      summary.least_positive = MIN (summary.least_positive, values[i]);
      summary.most = MAX (summary.most, values[i]);
    }
  }
  return summary;
}

/* Whole numbers that rise, before times that rise with them. With tabs, those
 * must start too low for a pitch: we write two voices at a hop of 1 s so. */
static bool
is_index (const Summary *column, const Summary *next, bool has_tab)
{
  const guint n_rises = next->steps.n_rises;

  return column->is_whole && n_rises > 0 && n_rises + 1 == next->n_values &&
      column->steps.n_rises >= n_rises && sm_steps_are_frames (&next->steps) &&
      (!has_tab || next->least_positive < SM_MIN_PITCH_FREQUENCY);
}

/* The longest distance from a time to the next column's value, or NaN unless
 * each of those is a little later than its time. */
static double
measure_intervals (const Preview *preview, guint time_column)
{
  const double *onsets = preview->values[time_column];
  const double *offsets = preview->values[time_column + 1];
  double longest = NAN;

  for (guint i = 0; i < preview->n_rows; i++) {
    const double length = offsets[i] - onsets[i];

    if (length < 0 || length > LONGEST_NOTE)
      return NAN;
    longest = fmax (longest, length);
  }
  return longest;
}

bool
sm_mirex_refuse_without_time (SmInput *in)
{
  return sm_input_fail (in, SM_ERROR_FORMAT,
      "the table has no time column; each row needs a time in seconds before "
      "its pitch");
}

/* A curve that we converted has its points wherever its source had them, so
 * with our spelling no step is too long. */
static void
check_times (const SmMirexColumns *columns, SmInput *in, const Summary *time,
    bool has_our_spelling)
{
  const SmSteps *steps = &time->steps;
  const guint n_moves = steps->n_rises + steps->n_falls;

  /* Rows may be out of order, but these numbers wander as a pitch does. */
  if (time->least_positive >= LOWEST_AUDIBLE &&
      8 * MIN (steps->n_rises, steps->n_falls) > n_moves)
    sm_mirex_refuse_without_time (in);
  else if (!columns->could_be_ours && time->is_whole && steps->step == 1 &&
      steps->n_rises >= 2 * N_RISES_TO_DOUBT)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the first column counts rows or frames, and there is no time column "
        "in seconds; if it is one, name it \"time_s\" in a header");
  else if (!has_our_spelling)
    sm_input_check_seconds (in, steps,
        columns->could_be_ours ? N_RISES_TO_DOUBT_OURS : N_RISES_TO_DOUBT);
}

/* A column of small numbers is a flag if they are 0 and 1, a confidence if it
 * follows the pitch, and a frame's length if it comes first. Others are left as
 * pitches, to be refused as too low. */
static void
assign_roles (
    SmMirexColumns *columns, const Summary *summaries, guint n_columns)
{
  const guint first = columns->time_column + 1;
  guint pitch = 0, n_pitches = 0;
  bool has_confidence = false;

  for (guint c = first; c < n_columns; c++) {
    if (columns->roles[c] == SM_MIREX_PITCH &&
        (summaries[c].n_positive == 0 || summaries[c].most > 1) &&
        n_pitches++ == 0)
      pitch = c;
  }
  for (guint c = first; c < n_columns && n_pitches > 0; c++) {
    const Summary *summary = &summaries[c];

    if (summary->n_positive == 0 && c == first + 1 && c + 1 == n_columns &&
        c != pitch)
      columns->roles[c] = SM_MIREX_UNDECIDED;
    if (summary->n_positive == 0 || summary->most > 1)
      continue;
    if (summary->is_whole) {
      columns->roles[c] = SM_MIREX_VOICED;
    } else if (c < pitch) {
      columns->roles[c] = SM_MIREX_SKIPPED;
    } else if (!has_confidence) {
      columns->roles[c] = SM_MIREX_CONFIDENCE;
      has_confidence = true;
    }
  }
}

/* Notes have a duration beside their pitch, or an offset after their onset. */
static bool
are_notes (const SmMirexColumns *columns, const Summary *summaries,
    guint n_columns, double longest_interval)
{
  const Summary *time = &summaries[columns->time_column];
  const bool are_frames = sm_steps_are_frames (&time->steps);
  bool has_duration = false, has_pitch = false;

  for (guint c = columns->time_column + 1; c < n_columns; c++) {
    has_duration |= summaries[c].least_positive < SM_LOWEST_PITCH;
    has_pitch |= summaries[c].n_positive > 0 &&
        summaries[c].least_positive >= SM_LOWEST_PITCH;
  }
  if (has_duration && has_pitch && !are_frames)
    return true;

  /* A low voice late in one of our files may lie just above its times. */
  const bool could_be_pitch = columns->could_be_ours && time->steps.regular &&
      time[1].least_positive >= SM_MIN_PITCH_FREQUENCY;
  const bool has_third = has_pitch && n_columns > columns->time_column + 2;

  if (isnan (longest_interval) || could_be_pitch ||
      (columns->could_be_ours && time->n_values == 1))
    return false;
  return !are_frames || (has_third && longest_interval > 2 * time->steps.step);
}

void
sm_mirex_columns_find (SmMirexColumns *columns, SmInput *in, char *const *rows)
{
  g_autofree Preview *preview = g_new (Preview, 1);
  Summary summaries[SM_MIREX_N_COLUMNS];
  const bool has_tab = *rows && strchr (*rows, '\t');
  guint time = 0;

  preview->n_rows = preview->n_columns = 0;
  preview->has_our_spelling = true;
  for (; *rows && preview->n_rows < MAX_ROWS; rows++)
    if (!sm_is_comment (*rows))
      add_row (preview, *rows, in->commas);
  for (guint c = 0; c < SM_MIREX_N_COLUMNS; c++)
    summaries[c] = summarise (preview, c);

  const guint n_columns = preview->n_columns;
  time += columns->has_names = summaries[0].n_values == 0 && n_columns > 2;
  time += time + 2 < n_columns &&
      is_index (&summaries[time], &summaries[time + 1], has_tab);
  columns->time_column = time;
  columns->could_be_ours = has_tab && time == 0;

  const double longest = measure_intervals (preview, time);
  if (time + 1 >= n_columns)
    return; /* Unless a pitch comes later, the end refuses it. */
  if (are_notes (columns, summaries, n_columns, longest))
    sm_input_refuse_notes (in);
  if (summaries[time].least_positive >= LOWEST_AUDIBLE &&
      n_columns == time + 2 && summaries[time + 1].n_positive > 0 &&
      summaries[time + 1].most <= 1)
    sm_mirex_refuse_without_time (in);
  check_times (columns, in, &summaries[time], preview->has_our_spelling);

  /* Each frame's end. */
  if (time + 2 < n_columns && longest <= 2 * summaries[time].steps.step &&
      sm_steps_are_frames (&summaries[time].steps))
    columns->roles[time + 1] = SM_MIREX_SKIPPED;
  assign_roles (columns, summaries, n_columns);
}
