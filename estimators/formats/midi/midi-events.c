/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* MIDI messages one by one, each with its time, for a synthesiser to play. */
#include "formats/formats.h"
#include "formats/midi/midi-channels.h"

/* A real-time message that only says that time has passed. GStreamer's
 * midiparse sends it every 10 ms, and fluiddec makes sound only up to its last
 * message. */
#define TICK 0xf9
#define LEAST_TICK_STEP 0.0099

typedef struct {
  SmMidiChannels channels;
  bool started;
  double time; /* of the last message */
} State;

static void
send_bytes (SmOutput *out, double time, const guint8 *bytes, gsize size)
{
  State *state = out->state;

  state->time = state->started ? MAX (time, state->time) : time;
  state->started = true;
  g_string_append_len (out->text, (const char *) bytes, (gssize) size);
  *(SmMessage *) sm_fifo_extend (&out->messages, 1) =
      (SmMessage){ state->time, size };
}

static void
send_message (SmOutput *out, double time, const guint8 message[3])
{
  send_bytes (out, time, message, 3);
}

static void
send_tick (SmOutput *out, double time)
{
  send_bytes (out, time, (const guint8[]){ TICK }, 1);
}

static void
write_note (SmOutput *out, const SmNoteEvent *event)
{
  State *state = out->state;

  sm_midi_channels_play (&state->channels, event, out, send_message);
}

static void
write_frame (SmOutput *out, const SmFrame *frame)
{
  const State *state = out->state;
  const double decided = frame->time - SM_MIDI_EVENTS_LATENCY;

  if (!state->started)
    send_tick (out, frame->time);
  else if (decided - state->time >= LEAST_TICK_STEP)
    send_tick (out, decided);
}

const SmEncoder sm_midi_events_encoder = {
  .state_size = sizeof (State),
  .needs_order = true,
  .note = write_note,
  .frame = write_frame,
  .finish = send_tick,
};
