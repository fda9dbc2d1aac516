/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Praat's PitchTier: the voiced points of one voice. */
#include "formats/formats.h"
#include "formats/text/number.h"

/* Praat wants a tier to last some time. */
#define MIN_DURATION 0.001

typedef struct {
  guint64 n_points;
  int channel; /* with voice, the first that sounded */
  guint64 voice;
  double start_time;
  double end_time;
} Written;

static void
write_point (SmOutput *out, double time, double frequency)
{
  Written *tier = out->state;

  tier->start_time = MIN (tier->start_time, time);
  g_string_append (out->text, "points [");
  sm_append_unsigned (out->text, ++tier->n_points);
  g_string_append (out->text, "]:\n    number = ");
  sm_append_double (out->text, time);
  g_string_append (out->text, "\n    value = ");
  sm_append_double (out->text, frequency);
  g_string_append_c (out->text, '\n');
}

static void
write_frame (SmOutput *out, const SmFrame *frame)
{
  Written *tier = out->state;

  for (guint i = 0; i < frame->n_pitches; i++) {
    const SmPitch *pitch = &frame->pitches[i];

    if (pitch->frequency <= 0)
      continue;
    if (tier->n_points == 0) {
      tier->channel = frame->channel;
      tier->voice = pitch->voice;
    }
    if (frame->channel == tier->channel && pitch->voice == tier->voice)
      write_point (out, frame->time, pitch->frequency);
    else
      out->warning = "A PitchTier holds one voice, so only the first that "
                     "sounded is written. pitch-csv and midi hold several.";
  }
}

static void
note_end (SmOutput *out, double end_time)
{
  Written *tier = out->state;

  tier->end_time = MAX (end_time, tier->start_time + MIN_DURATION);
}

static void
write_header (SmOutput *out, G_GNUC_UNUSED guint64 body_size)
{
  const Written *tier = out->state;

  g_string_append (out->text,
      "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n\nxmin = ");
  sm_append_double (out->text, tier->start_time);
  g_string_append (out->text, "\nxmax = ");
  sm_append_double (out->text, tier->end_time);
  g_string_append (out->text, "\npoints: size = ");
  sm_append_unsigned (out->text, tier->n_points);
  g_string_append_c (out->text, '\n');
}

const SmEncoder sm_pitchtier_encoder = {
  .state_size = sizeof (Written),
  .needs_order = true,
  .frame = write_frame,
  .finish = note_end,
  .prefix = write_header,
};
