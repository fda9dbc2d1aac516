/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/text/plausible.h"

#include "formats/text/words.h"

/* Of the median: times of a 5.8 ms hop, rounded to milliseconds, stay within.
 */
#define STEP_TOLERANCE 0.25

/* Seconds, with room for rounding. Pitch trackers step faster than the first,
 * and ours can step as slowly as the second. */
#define LONGEST_USUAL_HOP 0.101
#define LONGEST_HOP 1.001

/* The shortest hop in samples that trackers use. */
#define SHORTEST_HOP_SAMPLES 32

/* Under the double bass's lowest B, 30.9 Hz. As semitones above 100 Hz it is
 * 566 Hz, and so above speech. */
#define LOWEST_MELODY 30

static int
compare_doubles (gconstpointer a, gconstpointer b)
{
  const double *x = a, *y = b;

  return (*x > *y) - (*x < *y);
}

SmSteps
sm_steps_measure (const double *values, guint n_values)
{
  g_autoptr (GArray) rises = g_array_new (FALSE, FALSE, sizeof (double));
  SmSteps steps = { 0 };
  double before = NAN;
  guint n_near = 0;

  for (guint i = 0; i < n_values; i++) {
    const double step = values[i] - before;

    if (step > 0)
      g_array_append_val (rises, step);
    steps.n_falls += step < 0;
    before = isnan (values[i]) ? before : values[i];
  }
  if (rises->len == 0)
    return steps;

  g_array_sort (rises, compare_doubles);
  steps.n_rises = rises->len;
  steps.step = g_array_index (rises, double, (rises->len - 1) / 2);
  for (guint i = 0; i < rises->len; i++)
    n_near += fabs (g_array_index (rises, double, i) - steps.step) <=
        STEP_TOLERANCE * steps.step;
  steps.regular = 2 * n_near >= rises->len;
  return steps;
}

bool
sm_steps_are_frames (const SmSteps *times)
{
  return times->n_rises == 0 ||
      (times->regular && times->step <= LONGEST_USUAL_HOP);
}

bool
sm_input_check_seconds (SmInput *in, const SmSteps *times, guint n_rises)
{
  if (!times->regular || times->step <= LONGEST_HOP ||
      times->n_rises < (times->step < SHORTEST_HOP_SAMPLES ? n_rises : 2))
    return true;
  return sm_input_fail (in, SM_ERROR_FORMAT,
      "the times rise in steps of %g, so they seem to count samples, frames or "
      "milliseconds; convert them to seconds, or name the column \"time_s\" if "
      "they are seconds",
      times->step);
}

bool
sm_input_check_hertz (SmInput *in)
{
  return in->highest_pitch == 0 || in->highest_pitch >= LOWEST_MELODY ||
      sm_input_fail (in, SM_ERROR_FORMAT,
          "no pitch up to here is above %g, so they seem to be semitones or "
          "the like; convert them to hertz, or name the column \"f0_hz\" if "
          "they are hertz",
          in->highest_pitch);
}

bool
sm_input_refuse_notes (SmInput *in)
{
  return sm_input_fail (in, SM_ERROR_FORMAT,
      "this is a table of notes, with an onset and an offset or a duration; "
      "export the pitch track instead");
}

bool
sm_input_check_label (SmInput *in, const char *cell)
{
  /* In lower case it is more likely a word that was spoken. */
  return *cell != 'T' || !sm_word_is (cell, "total") ||
      sm_input_fail (in, SM_ERROR_FORMAT,
          "the row \"%s\" sums up the others; remove it", cell);
}

bool
sm_input_check_recording (
    SmInput *in, SmRecording *recording, const char *name, double time)
{
  const SmRecording before = *recording;

  recording->time = time;
  if (!*name)
    return true;
  recording->has_name = true;
  recording->name_hash = g_str_hash (name);
  return !before.has_name || before.name_hash == recording->name_hash ||
      time >= before.time ||
      sm_input_fail (in, SM_ERROR_FORMAT,
          "the time starts again for \"%.40s\", so the table holds several "
          "recordings; save one to a file",
          name);
}
