/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A Standard MIDI File of one track: notes with pitch bend, a channel a voice.
 */
#include "formats/formats.h"
#include "formats/midi/midi-channels.h"

#include <math.h>
#include <string.h>

/* At 120 beats a minute, a tick is a millisecond. */
#define TICKS_PER_BEAT 500
#define TICKS_PER_SECOND 1000
#define MICROSECONDS_PER_BEAT 500000
#define MAX_DELTA 0x0fffffff

#define META 0xff

enum {
  META_TEXT = 0x01,
  META_NAME = 0x03,
  META_END = 0x2f,
  META_TEMPO = 0x51
};

typedef struct {
  SmMidiChannels channels;
  gint64 tick;
} State;

static void
write_bytes (GString *text, guint32 value, int n)
{
  while (n-- > 0)
    g_string_append_c (text, (char) (value >> (8 * n) & 0xff));
}

static void
write_variable (GString *text, guint32 value)
{
  for (int shift = 21; shift > 0; shift -= 7)
    if (value >> shift)
      write_bytes (text, 0x80 | value >> shift, 1);
  write_bytes (text, value & 0x7f, 1);
}

static void
write_meta (GString *text, guint type, guint32 size)
{
  write_bytes (text, META << 8 | type, 2);
  write_variable (text, size);
}

static void
write_time (SmOutput *out, double time)
{
  State *state = out->state;
  const gint64 tick = llround (CLAMP (time, 0, G_MAXUINT32) * TICKS_PER_SECOND);
  gint64 delta = MAX (tick - state->tick, 0);

  state->tick += delta;
  for (; delta > MAX_DELTA; delta -= MAX_DELTA) {
    write_variable (out->text, MAX_DELTA);
    write_meta (out->text, META_TEXT, 0);
  }
  write_variable (out->text, (guint32) delta);
}

static void
write_message (SmOutput *out, double time, const guint8 message[3])
{
  write_time (out, time);
  g_string_append_len (out->text, (const char *) message, 3);
}

static void
start (SmOutput *out)
{
  for (const char *const *tag = out->stream.tags; *tag; tag += 2) {
    if (strcmp (tag[0], "title") == 0) {
      write_time (out, 0);
      write_meta (out->text, META_NAME, (guint32) strlen (tag[1]));
      g_string_append (out->text, tag[1]);
    }
  }
  write_time (out, 0);
  write_meta (out->text, META_TEMPO, 3);
  write_bytes (out->text, MICROSECONDS_PER_BEAT, 3);
}

static void
write_note (SmOutput *out, const SmNoteEvent *event)
{
  State *state = out->state;

  sm_midi_channels_play (&state->channels, event, out, write_message);
}

static void
finish (SmOutput *out, double end_time)
{
  write_time (out, end_time);
  write_meta (out->text, META_END, 0);
}

static void
write_header (SmOutput *out, guint64 body_size)
{
  if (body_size > G_MAXUINT32) {
    g_set_error (&out->failure, SM_ERROR, SM_ERROR_LIMIT,
        "The notes fill more than the 4 GiB that a MIDI track holds.");
    return;
  }
  g_string_append (out->text, "MThd");
  write_bytes (out->text, 6, 4); /* bytes that follow */
  write_bytes (out->text, 0, 2); /* format */
  write_bytes (out->text, 1, 2); /* tracks */
  write_bytes (out->text, TICKS_PER_BEAT, 2);
  g_string_append (out->text, "MTrk");
  write_bytes (out->text, (guint32) body_size, 4);
}

const SmEncoder sm_midi_encoder = {
  .state_size = sizeof (State),
  .needs_order = true,
  .start = start,
  .note = write_note,
  .finish = finish,
  .prefix = write_header,
};
