/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/sdif/sdif-extras.h"

#include <string.h>

#define MAX_ID 0x1p53

typedef struct {
  SmSdifFrame frame;
  SmSdifMatrix matrix;
  guint8 *data;
} Kept;

struct SmSdifExtras {
  Kept slopes, paths, bands, noise, voices;
};

SmSdifExtras *
sm_sdif_extras_new (void)
{
  return g_new0 (SmSdifExtras, 1);
}

void
sm_sdif_extras_free (SmSdifExtras *extras)
{
  g_free (extras->slopes.data);
  g_free (extras->paths.data);
  g_free (extras->bands.data);
  g_free (extras->noise.data);
  g_free (extras->voices.data);
  g_free (extras);
}

void
sm_sdif_extras_keep (
    SmSdifExtras *extras, const SmSdifFrame *frame, const SmSdifMatrix *matrix)
{
  Kept *kept = &extras->voices;

  if (strcmp (matrix->signature, SM_SDIF_SLOPES) == 0)
    kept = &extras->slopes;
  else if (strcmp (matrix->signature, SM_SDIF_PATHS) == 0)
    kept = &extras->paths;
  else if (strcmp (matrix->signature, "1BND") == 0)
    kept = &extras->bands;
  else if (strcmp (matrix->signature, SM_SDIF_NOISE) == 0)
    kept = &extras->noise;

  g_free (kept->data);
  *kept = (Kept){ *frame, *matrix,
    g_memdup2 (matrix->data, sm_sdif_matrix_get_size (matrix)) };
  kept->matrix.data = kept->data;
}

/* The kept matrix if it has the frame's time and channel, or an empty one. */
static SmSdifMatrix
find (const Kept *kept, const SmSdifFrame *frame)
{
  const bool belongs = kept->frame.time == frame->time &&
      kept->frame.stream / SM_SDIF_STREAMS_PER_CHANNEL ==
          frame->stream / SM_SDIF_STREAMS_PER_CHANNEL;

  return belongs ? kept->matrix : (SmSdifMatrix){ 0 };
}

static guint64
get_count (SmInput *in, const SmSdifMatrix *matrix, guint row, guint column,
    const char *what, double most)
{
  const double value = sm_sdif_matrix_get (matrix, row, column, 0);

  return sm_input_check_count (in, what, value, most) ? (guint64) value : 0;
}

static void
add_point (SmInput *in, const SmSdifMatrix *paths, guint row)
{
  const SmPathPoint point = {
    .offset = sm_sdif_matrix_get (paths, row, 0, 0),
    .frequency = sm_sdif_matrix_get (paths, row, 1, 0),
    .amplitude = sm_sdif_matrix_get (paths, row, 2, 0),
    .phase = sm_sdif_matrix_get (paths, row, 3, 0),
  };

  sm_input_add_point (in, point);
}

bool
sm_sdif_extras_add_partials (SmSdifExtras *extras, SmInput *in,
    const SmSdifFrame *frame, const GArray *partials)
{
  const SmSdifMatrix slopes = find (&extras->slopes, frame);
  const SmSdifMatrix paths = find (&extras->paths, frame);
  guint next_point = 0;

  if (slopes.rows != partials->len || partials->len == 0)
    return false;
  for (guint row = 0; row < slopes.rows; row++) {
    SmPartial partial = g_array_index (partials, SmPartial, row);

    partial.track = get_count (in, &slopes, row, 0, "track", MAX_ID);
    partial.frequency_slope = sm_sdif_matrix_get (&slopes, row, 1, 0);
    partial.amplitude_slope = sm_sdif_matrix_get (&slopes, row, 2, 0);
    sm_input_add_partial (in, partial);
    for (guint64 n = get_count (
             in, &slopes, row, 3, "length of a path", paths.rows - next_point);
         n > 0; n--)
      add_point (in, &paths, next_point++);
  }
  return true;
}

void
sm_sdif_extras_add_noise (
    SmSdifExtras *extras, SmInput *in, const SmSdifFrame *frame)
{
  const SmSdifMatrix levels = find (&extras->noise, frame);
  const SmSdifMatrix *bands = &extras->bands.matrix;

  if (levels.rows > 0 && levels.rows != bands->rows)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the noise has %u levels, but the last 1BND matrix has %u bands",
        levels.rows, bands->rows);
  for (guint row = 0; row < levels.rows && !in->failure; row++)
    sm_input_add_band (in,
        (SmNoiseBand){
            .low = (float) sm_sdif_matrix_get (bands, row, 0, 0),
            .high = (float) sm_sdif_matrix_get (bands, row, 1, 0),
            .level = (float) sm_sdif_matrix_get (&levels, row, 0, 0),
        });
  /* A later frame may have the same time. */
  extras->noise.matrix.rows -= levels.rows;
}

void
sm_sdif_extras_complete_pitches (SmSdifExtras *extras, SmInput *in,
    const SmSdifFrame *frame, GArray *pitches)
{
  const SmSdifMatrix voices = find (&extras->voices, frame);

  for (guint row = 0; row < voices.rows && voices.rows == pitches->len; row++) {
    SmPitch *pitch = &g_array_index (pitches, SmPitch, row);
    const double note = sm_sdif_matrix_get (&voices, row, 3, 0);

    pitch->voice = get_count (in, &voices, row, 0, "voice", MAX_ID);
    pitch->slope = sm_sdif_matrix_get (&voices, row, 1, 0);
    pitch->harmonicity = sm_sdif_matrix_get (&voices, row, 2, 0);
    pitch->note = fabs (note) <= G_MAXINT32 ? (gint32) note : SM_UNKNOWN_NOTE;
    pitch->cents = sm_sdif_matrix_get (&voices, row, 4, 0);
    pitch->level = (float) sm_sdif_matrix_get (&voices, row, 5, 0);
    pitch->onset_strength = (float) sm_sdif_matrix_get (&voices, row, 6, 0);
  }
}
