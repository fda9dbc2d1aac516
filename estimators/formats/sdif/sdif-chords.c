/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/sdif/sdif-chords.h"

/* Above the tracks of 1TRC frames, and below those of RBEP. */
#define FIRST_TRACK (G_GUINT64_CONSTANT (1) << 52)

typedef struct {
  guint32 stream;
  double id;

  double start_time;
  bool has_values; /* a transient's markers never get any */
  bool reuses_id;  /* so a 1END at its start is for the note before */
  SmPartial partial;
} Note;

struct SmSdifChords {
  GHashTable *held; /* a set of Note, by stream and id */
  guint64 n_tracks;
};

static guint
hash_note (gconstpointer key)
{
  const Note *note = key;

  return g_double_hash (&note->id) + note->stream;
}

static gboolean
is_same_note (gconstpointer a, gconstpointer b)
{
  const Note *x = a, *y = b;

  return x->stream == y->stream && x->id == y->id;
}

SmSdifChords *
sm_sdif_chords_new (void)
{
  SmSdifChords *self = g_new0 (SmSdifChords, 1);

  self->held = g_hash_table_new_full (hash_note, is_same_note, g_free, NULL);
  return self;
}

void
sm_sdif_chords_free (SmSdifChords *self)
{
  g_hash_table_unref (self->held);
  g_free (self);
}

static Note *
find_note (SmSdifChords *self, const SmSdifFrame *frame, double id)
{
  const Note key = { frame->stream, id };

  return g_hash_table_lookup (self->held, &key);
}

static void
add_breakpoint (SmInput *in, const Note *note, double time)
{
  if (!note->has_values)
    return;
  in->unaligned = true;
  sm_input_add_frame (in, SM_FRAME_PARTIALS, time, SM_DOWNMIX);
  sm_input_add_partial (in, note->partial);
}

void
sm_sdif_chords_begin (
    SmSdifChords *self, SmInput *in, const SmSdifFrame *frame, double id)
{
  const Note *old = find_note (self, frame, id);
  Note note = { frame->stream, id, frame->time };

  /* Its 1TRC came first. */
  if (old && old->start_time == frame->time)
    return;
  if (old)
    add_breakpoint (in, old, frame->time);
  note.reuses_id = old != NULL;
  note.partial.track = FIRST_TRACK + self->n_tracks++;
  if (old ||
      (!isnan (id) && g_hash_table_size (self->held) < SM_FILE_MAX_PARTIALS))
    g_hash_table_add (self->held, g_memdup2 (&note, sizeof note));
}

void
sm_sdif_chords_set (SmSdifChords *self, SmInput *in, const SmSdifFrame *frame,
    double id, SmPartial partial)
{
  if (!find_note (self, frame, id))
    sm_sdif_chords_begin (self, in, frame, id);

  Note *note = find_note (self, frame, id);
  if (!note) {
    if (isnan (id))
      sm_input_fail (in, SM_ERROR_FORMAT, "a partial's id is not a number");
    sm_input_fail (in, SM_ERROR_LIMIT,
        "the chord is past the limit of %d partials", SM_FILE_MAX_PARTIALS);
    return;
  }

  const double time = note->has_values ? frame->time : note->start_time;
  partial.track = note->partial.track;
  note->partial = partial;
  note->has_values = true;
  add_breakpoint (in, note, time);

  /* At the end, the phase is wherever the frequency has taken it. */
  note->partial.phase = NAN;
}

void
sm_sdif_chords_end (
    SmSdifChords *self, SmInput *in, const SmSdifFrame *frame, double id)
{
  Note *note = find_note (self, frame, id);

  if (note && !(note->reuses_id && note->start_time == frame->time)) {
    add_breakpoint (in, note, frame->time);
    g_hash_table_remove (self->held, note);
  }
}

void
sm_sdif_chords_finish (SmSdifChords *self, SmInput *in, double time)
{
  GHashTableIter iter;

  g_hash_table_iter_init (&iter, self->held);
  for (gpointer note; g_hash_table_iter_next (&iter, &note, NULL);)
    add_breakpoint (in, note, time);
  sm_input_commit (in);
}
