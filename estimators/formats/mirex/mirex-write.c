/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* MIREX text: a time and then each f0 on a line, with no header. */
#include "formats/formats.h"
#include "formats/text/number.h"

/* The format knows no channels, so those of one instant share its line. */
typedef struct {
  double time;
  bool voiced;
} Line;

static void
end_line (SmOutput *out, G_GNUC_UNUSED double end_time)
{
  const Line *line = out->state;

  if (out->n_held > 0)
    g_string_append (out->text, line->voiced ? "\n" : "\t0\n");
  out->n_held = 0;
}

static void
write_frame (SmOutput *out, const SmFrame *frame)
{
  Line *line = out->state;

  if (frame->time != line->time)
    end_line (out, 0);

  const gsize start = out->text->len - out->n_held;
  if (out->n_held == 0) {
    *line = (Line){ frame->time, false };
    sm_append_double (out->text, frame->time);
  }
  for (guint i = 0; i < frame->n_pitches; i++) {
    if (frame->pitches[i].frequency > 0) {
      g_string_append_c (out->text, '\t');
      sm_append_double (out->text, frame->pitches[i].frequency);
      line->voiced = true;
    }
  }
  out->n_held = out->text->len - start;
  if (frame->channel == SM_DOWNMIX)
    end_line (out, 0);
}

const SmEncoder sm_mirex_encoder = {
  .state_size = sizeof (Line),
  .frame = write_frame,
  .finish = end_line,
};
