/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lines of a time and any number of pitches: MIREX text, and Praat's headerless
 * spreadsheet. */
#include <string.h>

#include "formats/formats.h"
#include "formats/text/words.h"

typedef struct {
  double time, time_before; /* of the last two lines */
  bool has_only_time;       /* the last line */
} State;

/* Headings above the numbers pass for a title, unless they are such as
 * "Time (ms), F0". */
static bool
is_foreign_header (const char *line)
{
  return g_ascii_strncasecmp (line + strspn (line, "#\" "), "time", 4) == 0 &&
      sm_names_foreign_unit (line);
}

/* Such numbers could be anything. A title may start with one too, but words
 * follow it. */
static SmMatch
match (char *const *lines)
{
  g_autofree char *copy = g_strdup (lines[0]);
  char *rest = copy;

  if (is_foreign_header (copy) && lines[1] && sm_starts_with_number (lines[1]))
    return SM_MATCH_POSSIBLE;

  /* A first row whose time is damaged must not pass for a title. */
  if (!sm_starts_with_number (copy)) {
    const char *gap = strpbrk (copy, "\t;");
    return gap && !sm_is_comment (copy) && sm_starts_with_number (gap + 1)
        ? SM_MATCH_POSSIBLE
        : SM_MATCH_NONE;
  }
  sm_next_word (&rest, SM_COMMAS_SEPARATE);

  const char *second = sm_next_word (&rest, SM_COMMAS_SEPARATE);
  return second && g_ascii_isalpha (*second) && !sm_is_missing (second)
      ? SM_MATCH_NONE
      : SM_MATCH_POSSIBLE;
}

static void
read_line (SmInput *in, char *line)
{
  State *state = in->state;

  *state = (State){ .time_before = state->time, .has_only_time = true };
  if (is_foreign_header (line))
    sm_input_fail (in, SM_ERROR_FORMAT,
        "a column has another unit; convert to seconds and hertz");
  if (in->commas == SM_COMMAS_UNCLEAR)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the commas could be decimal marks or part the columns; write decimal "
        "points, or part the columns with tabs");
  if (strchr ("\t;", *line))
    sm_input_fail (in, SM_ERROR_FORMAT, "the first column, the time, is empty");
  sm_input_take_number (in, &line, "time", &state->time);
  sm_input_add_frame (in, SM_FRAME_PITCH, state->time, SM_DOWNMIX);

  for (const char *word;
       !in->failure && (word = sm_next_word (&line, in->commas));) {
    SmPitch pitch = SM_BLANK_PITCH;

    state->has_only_time = false;
    if (!sm_is_missing (word) &&
        sm_input_read_number (in, word, "pitch", &pitch.frequency) &&
        pitch.frequency > 0)
      sm_input_add_pitch (in, pitch);
  }
}

/* A time that lost its last digits would put a rest into an earlier note. */
static void
finish (SmInput *in)
{
  const State *state = in->state;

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
