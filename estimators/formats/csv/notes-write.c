/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* notes-csv: a row for each note, in order of onset. */
#include "formats/formats.h"
#include "formats/text/number.h"

#include <math.h>

/* Chosen, to bound the memory. A note that outlasts so many later ones gets its
 * row when it ends. */
#define MAX_WAITING 4096

typedef struct {
  SmFifo notes; /* of SmNoteEvent: each note's start, and then its end */
} State;

static void
start (SmOutput *out)
{
  State *state = out->state;

  sm_fifo_init (&state->notes, sizeof (SmNoteEvent), 64);
  g_string_append (
      out->text, "onset,offset,key,cents,velocity,voice,channel\n");
}

static void
write_row (GString *text, const SmNoteEvent *note)
{
  const double values[] = { note->onset, note->time, note->key,
    round (10 * note->cents) / 10, note->velocity };

  for (guint i = 0; i < G_N_ELEMENTS (values); i++) {
    sm_append_double (text, values[i]);
    g_string_append_c (text, ',');
  }
  sm_append_unsigned (text, note->voice);
  g_string_append_printf (text, ",%d\n", note->channel);
}

static SmNoteEvent *
find_start (const SmFifo *notes, const SmNoteEvent *end)
{
  for (gint64 i = notes->end - 1; i >= notes->first; i--) {
    SmNoteEvent *note = sm_fifo_at (notes, i);

    if (note->voice == end->voice && note->channel == end->channel)
      return note;
  }
  return NULL;
}

static void
write_note (SmOutput *out, const SmNoteEvent *event)
{
  SmFifo *notes = &((State *) out->state)->notes;

  if (event->kind == SM_NOTE_BEND)
    return;

  SmNoteEvent *place = event->kind == SM_NOTE_ON ? sm_fifo_extend (notes, 1)
                                                 : find_start (notes, event);
  if (place)
    *place = *event;
  else
    write_row (out->text, event);

  for (; notes->first < notes->end; sm_fifo_release (notes, notes->first + 1)) {
    const SmNoteEvent *oldest = sm_fifo_at (notes, notes->first);

    if (oldest->kind == SM_NOTE_OFF)
      write_row (out->text, oldest);
    else if (notes->end - notes->first <= MAX_WAITING)
      break;
  }
}

static void
clear (SmOutput *out)
{
  sm_fifo_clear (&((State *) out->state)->notes);
}

const SmEncoder sm_notes_csv_encoder = {
  .state_size = sizeof (State),
  .needs_order = true,
  .start = start,
  .note = write_note,
  .clear = clear,
};
