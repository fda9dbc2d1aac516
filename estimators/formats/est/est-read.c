/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A pitch track of the Edinburgh Speech Tools as text, which REAPER saves too.
 * After a header of keys and values, a row is a time, a voicing flag and a
 * value for each channel. */
#include <string.h>

#include "formats/formats.h"
#include "formats/text/words.h"

typedef struct {
  bool in_data;
  bool lacks_flags;
  guint64 n_channels, n_announced, n_read;
  bool has_names, has_f0;
  guint64 f0_channel;
  bool had_voiced;
} State;

static SmMatch
match (char *const *lines)
{
  g_autofree char *copy = g_strdup (lines[0]);
  char *rest = copy;

  return sm_word_is (sm_next_word (&rest, SM_COMMAS_SEPARATE), "EST_File") &&
          sm_word_is (sm_next_word (&rest, SM_COMMAS_SEPARATE), "Track")
      ? SM_MATCH_POSSIBLE
      : SM_MATCH_NONE;
}

static void
read_header_line (SmInput *in, State *state, char *line)
{
  const char *key = sm_next_word (&line, SM_COMMAS_SEPARATE);
  const char *channel = "Channel_";

  if (sm_word_is (key, "NumFrames")) {
    sm_input_take_count (
        in, &line, key, SM_FILE_MAX_COUNT, &state->n_announced);
  } else if (sm_word_is (key, "NumChannels")) {
    sm_input_take_count (in, &line, key, SM_FILE_MAX_COUNT, &state->n_channels);
  } else if (sm_word_is (key, "BreaksPresent")) {
    state->lacks_flags =
        sm_word_is (sm_next_word (&line, SM_COMMAS_SEPARATE), "false");
  } else if (sm_word_is (key, "DataType")) {
    if (!sm_word_is (sm_next_word (&line, SM_COMMAS_SEPARATE), "ascii"))
      sm_input_fail (in, SM_ERROR_FORMAT, "the track is not saved as ASCII");
  } else if (key && !g_ascii_strncasecmp (key, channel, strlen (channel))) {
    state->has_names = true;
    if (sm_word_is (sm_next_word (&line, SM_COMMAS_SEPARATE), "F0")) {
      state->has_f0 = true;
      state->f0_channel = g_ascii_strtoull (key + strlen (channel), NULL, 10);
    }
  } else if (sm_word_is (key, "EST_Header_End")) {
    state->in_data = in->holds[SM_FRAME_PITCH] = true;
    if (!state->has_f0 && (state->has_names || state->n_channels != 1))
      sm_input_fail (in, SM_ERROR_FORMAT, "the track has no channel named F0");
  }
}

static void
read_row (SmInput *in, State *state, char *line)
{
  SmPitch pitch = SM_BLANK_PITCH;
  double time = 0, voiced = 1;

  sm_input_take_number (in, &line, "time", &time);
  if (!state->lacks_flags)
    sm_input_take_number (in, &line, "voicing flag", &voiced);
  for (guint64 i = 0; i <= state->f0_channel && !in->failure; i++)
    sm_input_take_number (in, &line, "pitch", &pitch.frequency);
  if (voiced == 0)
    pitch.frequency = 0;
  state->had_voiced |= voiced != 0 && !state->lacks_flags;
  state->n_read++;
  sm_input_add_frame (in, SM_FRAME_PITCH, time, SM_DOWNMIX);
  sm_input_add_pitch (in, pitch);
}

static void
read_line (SmInput *in, char *line)
{
  State *state = in->state;

  if (state->in_data)
    read_row (in, state, line);
  else
    read_header_line (in, state, line);
}

static void
finish (SmInput *in)
{
  const State *state = in->state;

  if (!state->in_data)
    sm_input_fail_cut (in, "the header is not whole");
  else if (state->had_voiced && in->highest_pitch == 0)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the voiced rows have no pitch, as in a file of pitch marks; REAPER "
        "saves the pitch with -f");
  else if (state->n_read < state->n_announced)
    sm_input_fail_cut (in,
        "the header counts %" G_GUINT64_FORMAT
        " frames, and there are %" G_GUINT64_FORMAT,
        state->n_announced, state->n_read);
}

const SmDecoder sm_est_decoder = {
  .state_size = sizeof (State),
  .match = match,
  .line = read_line,
  .finish = finish,
};
