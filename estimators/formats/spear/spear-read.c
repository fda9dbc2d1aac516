/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SPEAR's two text layouts: a line a frame, or two lines a partial. */
#include "formats/formats.h"
#include "formats/text/words.h"

#define FRAMES_LAYOUT "par-text-frame-format"
#define PARTIALS_LAYOUT "par-text-partials-format"

/* The numbers of a point in the partials layout. */
enum {
  TIME,
  FREQUENCY,
  AMPLITUDE,
  N_COLUMNS
};

static const char *const column_names[] = { "time", "frequency", "amplitude" };

typedef struct {
  bool in_data;
  guint64 n_announced, n_read; /* frames or partials, by the layout */

  /* In the partials layout, of the line of points that is due or under way. */
  guint64 n_points, n_numbers_read;
  double point[N_COLUMNS];
} State;

static SmMatch
match (char *const *lines)
{
  g_autofree char *copy = g_strdup (lines[0]);
  char *rest = copy;
  const char *word = sm_next_word (&rest, SM_COMMAS_SEPARATE);

  return (sm_word_is (word, FRAMES_LAYOUT) ||
             sm_word_is (word, PARTIALS_LAYOUT)) &&
          !sm_next_word (&rest, SM_COMMAS_SEPARATE)
      ? SM_MATCH_CERTAIN
      : SM_MATCH_NONE;
}

static void
check_point_type (SmInput *in, char *line)
{
  const char *const names[] = { in->unaligned ? "time" : "index", "frequency",
    "amplitude" };
  bool usual = true;

  for (guint i = 0; i < G_N_ELEMENTS (names); i++)
    usual &= sm_word_is (sm_next_word (&line, SM_COMMAS_SEPARATE), names[i]);
  if (!usual || sm_next_word (&line, SM_COMMAS_SEPARATE))
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the point-type must be \"%s frequency amplitude\"", names[0]);
}

static void
read_header_line (SmInput *in, State *state, char *line)
{
  const char *key = sm_next_word (&line, SM_COMMAS_SEPARATE);
  const bool counts_partials = sm_word_is (key, "partials-count");
  guint64 count = 0;

  in->holds[SM_FRAME_PARTIALS] = true;
  if (sm_word_is (key, PARTIALS_LAYOUT)) {
    in->unaligned = true;
  } else if (sm_word_is (key, "point-type")) {
    check_point_type (in, line);
  } else if (counts_partials || sm_word_is (key, "frame-count")) {
    sm_input_take_count (in, &line, key, SM_FILE_MAX_COUNT, &count);
    if (counts_partials == in->unaligned)
      state->n_announced = count;
  }
}

static void
check_line_end (SmInput *in, char *line, guint64 count)
{
  if (sm_next_word (&line, in->commas))
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the line has more than the %" G_GUINT64_FORMAT
        " points that are counted for it",
        count);
}

static void
read_frame (SmInput *in, State *state, char *line)
{
  double time = 0;
  guint64 count = 0;

  sm_input_take_number (in, &line, "time", &time);
  sm_input_take_count (
      in, &line, "number of partials", SM_FILE_MAX_PARTIALS, &count);
  sm_input_add_frame (in, SM_FRAME_PARTIALS, time, SM_DOWNMIX);
  for (guint64 i = 0; i < count && !in->failure; i++) {
    SmPartial partial = SM_BLANK_PARTIAL;

    sm_input_take_count (in, &line, "index", 0x1p53, &partial.track);
    sm_input_take_number (in, &line, "frequency", &partial.frequency);
    sm_input_take_number (in, &line, "amplitude", &partial.amplitude);
    sm_input_add_partial (in, partial);
  }
  check_line_end (in, line, count);
  state->n_read++;
}

/* The start and end times say nothing that the points do not. */
static void
read_partial_head (SmInput *in, State *state, char *line)
{
  double index = 0;

  sm_input_take_number (in, &line, "index", &index);
  sm_input_take_count (
      in, &line, "number of points", SM_FILE_MAX_COUNT, &state->n_points);
  state->n_read += state->n_points == 0;
}

static void
add_point (SmInput *in, const State *state)
{
  SmPartial partial = SM_BLANK_PARTIAL;

  partial.track = state->n_read;
  partial.frequency = state->point[FREQUENCY];
  partial.amplitude = state->point[AMPLITUDE];
  sm_input_add_frame (in, SM_FRAME_PARTIALS, state->point[TIME], SM_DOWNMIX);
  sm_input_add_partial (in, partial);
}

static void
read_partial_points (SmInput *in, State *state, char *line)
{
  while (!in->failure && state->n_numbers_read < N_COLUMNS * state->n_points) {
    const guint column = state->n_numbers_read % N_COLUMNS;
    const char *word = sm_next_word (&line, in->commas);

    if (!word && in->line_goes_on)
      return;
    /* A word after a point shows that no cut went through it. */
    if (word)
      sm_input_commit (in);
    sm_input_read_number (
        in, word, column_names[column], &state->point[column]);
    state->n_numbers_read++;
    if (column == AMPLITUDE)
      add_point (in, state);
  }
  check_line_end (in, line, state->n_points);
  if (!in->line_goes_on) {
    state->n_points = state->n_numbers_read = 0;
    state->n_read++;
  }
}

static bool
takes_part (const SmInput *in)
{
  const State *state = in->state;

  return state->n_points > 0;
}

static void
read_line (SmInput *in, char *line)
{
  State *state = in->state;

  state->in_data |= sm_starts_with_number (line);
  if (!state->in_data)
    read_header_line (in, state, line);
  else if (!in->unaligned)
    read_frame (in, state, line);
  else if (state->n_points == 0)
    read_partial_head (in, state, line);
  else
    read_partial_points (in, state, line);
}

static void
finish (SmInput *in)
{
  const State *state = in->state;

  if (state->n_points > 0)
    sm_input_fail_cut (in, "the last partial has no points");
  else if (state->n_read < state->n_announced)
    sm_input_fail_cut (in,
        "the header counts %" G_GUINT64_FORMAT
        " %s, and there are %" G_GUINT64_FORMAT,
        state->n_announced, in->unaligned ? "partials" : "frames",
        state->n_read);
}

const SmDecoder sm_spear_decoder = {
  .state_size = sizeof (State),
  .match = match,
  .line = read_line,
  .takes_part = takes_part,
  .finish = finish,
};
