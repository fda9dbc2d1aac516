/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <sinemodel/frame.h>

#include <math.h>

#define A4_NOTE 69

G_STATIC_ASSERT (sizeof (SmPartial) == 64);
G_STATIC_ASSERT (sizeof (SmPathPoint) == 32);
G_STATIC_ASSERT (sizeof (SmNoiseBand) == 16);
G_STATIC_ASSERT (sizeof (SmPitch) == 64);
/* The bands took two of the four pointers that 0.1.0 reserved. */
G_STATIC_ASSERT (
    sizeof (SmFrame) == offsetof (SmFrame, bands) + 4 * sizeof (gpointer));

const SmPartial *
sm_frame_get_partial (const SmFrame *frame, guint i)
{
  return i < frame->n_partials ? &frame->partials[i] : NULL;
}

const SmPathPoint *
sm_frame_get_point (const SmFrame *frame, guint i)
{
  return i < frame->n_points ? &frame->points[i] : NULL;
}

const SmNoiseBand *
sm_frame_get_band (const SmFrame *frame, guint i)
{
  return i < frame->n_bands ? &frame->bands[i] : NULL;
}

const SmPitch *
sm_frame_get_pitch (const SmFrame *frame, guint i)
{
  return i < frame->n_pitches ? &frame->pitches[i] : NULL;
}

void
sm_pitch_set_note (SmPitch *pitch, double a4)
{
  if (!(pitch->frequency > 0)) {
    pitch->note = -1;
    pitch->cents = 0;
    return;
  }
  double note = A4_NOTE + 12 * log2 (pitch->frequency / a4);
  pitch->note = (gint32) lround (note);
  pitch->cents = 100 * (note - pitch->note);
}
