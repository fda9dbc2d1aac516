/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Praat's PitchTier as a text file, a short one or a spreadsheet. As in Praat,
 * only the numbers that stand free count, so the three are read alike. */
#include <string.h>

#include "formats/formats.h"
#include "formats/text/words.h"

/* Room for the words and for a spreadsheet's empty cells, but not for prose. */
#define MAX_FIRST_LINE 48

enum {
  START_TIME,
  END_TIME,
  N_POINTS,
  FIRST_POINT
};

typedef struct {
  guint64 n_numbers; /* read so far */
  guint64 n_points;
  double time;
  bool is_spreadsheet; /* each point is a line */
} State;

static bool
has_word (const char *line, const char *wanted)
{
  g_autofree char *copy = g_strdup (line);
  char *rest = copy;

  for (const char *word; (word = sm_next_word (&rest, SM_COMMAS_SEPARATE));)
    if (sm_word_is (word, wanted))
      return true;
  return false;
}

/* Praat's other objects are told apart here, to be refused by name. */
static SmMatch
match (char *const *lines)
{
  if (!has_word (lines[0], "ooTextFile") || strlen (lines[0]) > MAX_FIRST_LINE)
    return SM_MATCH_NONE;
  do
    lines++;
  while (*lines && sm_is_comment (*lines));
  return *lines && has_word (*lines, "PitchTier") ? SM_MATCH_CERTAIN
                                                  : SM_MATCH_POSSIBLE;
}

static bool
expects_pitch (const State *state)
{
  return state->n_numbers > FIRST_POINT &&
      (state->n_numbers - FIRST_POINT) % 2 == 1;
}

/* A word that stands where a number should, such as NaN or #DIV/0!, is no
 * label: passing over it would make every later time a pitch. */
static bool
is_label (const char *word)
{
  return !sm_starts_with_number (word) && !sm_is_missing (word) && *word != '#';
}

static void
read_number (SmInput *in, State *state, double value)
{
  const guint64 n = state->n_numbers++;

  if (n == START_TIME || n == END_TIME) {
    if (sm_input_check_time (in, value))
      in->end_time = value;
  } else if (n == N_POINTS) {
    if (sm_input_check_count (in, "number of points", value, SM_FILE_MAX_COUNT))
      state->n_points = (guint64) value;
  } else if (n >= FIRST_POINT + 2 * state->n_points) {
    sm_input_fail (in, SM_ERROR_FORMAT,
        "there are more points than the %" G_GUINT64_FORMAT
        " that the header counts",
        state->n_points);
  } else if ((n - FIRST_POINT) % 2 == 0) {
    sm_input_check_time (in, value);
    state->time = value;
  } else {
    SmPitch pitch = SM_BLANK_PITCH;

    pitch.frequency = value;
    sm_input_add_frame (in, SM_FRAME_PITCH, state->time, SM_DOWNMIX);
    sm_input_add_pitch (in, pitch);
  }
}

static void
read_word (SmInput *in, State *state, const char *word)
{
  double value = 0;

  if (!in->holds[SM_FRAME_PITCH])
    sm_input_fail (in, SM_ERROR_FORMAT,
        "this Praat file is not a PitchTier; of a Pitch, \"Down to "
        "PitchTier\" makes one, and a Table is read if it is saved as a "
        "tab-separated or comma-separated file");
  else if ((expects_pitch (state) && sm_is_missing (word)) ||
      sm_input_read_number (in, word, "value", &value))
    read_number (in, state, value);
}

static void
read_line (SmInput *in, char *line)
{
  State *state = in->state;
  const bool before_numbers = state->n_numbers == 0;

  line[strcspn (line, "!")] = '\0';
  in->holds[SM_FRAME_PITCH] |= before_numbers && has_word (line, "PitchTier");

  const bool ends_with_empty_cell =
      *line && strchr ("\t;,", line[strlen (line) - 1]);
  for (const char *word; !in->failure &&
       (word = sm_next_word (&line, in->commas)) && !sm_is_comment (word);)
    if (!is_label (word))
      read_word (in, state, word);

  state->is_spreadsheet |= before_numbers && state->n_numbers == FIRST_POINT;
  if (state->is_spreadsheet && ends_with_empty_cell && expects_pitch (state))
    read_word (in, state, "");
}

static void
finish (SmInput *in)
{
  const State *state = in->state;

  if (state->n_numbers < FIRST_POINT)
    sm_input_fail_cut (in, "the header is not whole");
  else if (state->n_numbers < FIRST_POINT + 2 * state->n_points)
    sm_input_fail_cut (in,
        "the header counts %" G_GUINT64_FORMAT
        " points, and there are %" G_GUINT64_FORMAT,
        state->n_points, (state->n_numbers - FIRST_POINT) / 2);
}

const SmDecoder sm_pitchtier_decoder = {
  .state_size = sizeof (State),
  .match = match,
  .line = read_line,
  .finish = finish,
};
