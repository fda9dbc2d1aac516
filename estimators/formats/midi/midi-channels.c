/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/midi/midi-channels.h"

#include <math.h>

#define DRUM_CHANNEL 9
#define BEND_RANGE 2 /* semitones, General MIDI's default */
#define CENTRE 8192  /* of a value of 14 bits */

enum {
  NOTE_OFF = 0x80,
  NOTE_ON = 0x90,
  CONTROL = 0xb0,
  BEND = 0xe0,
};
enum {
  DATA_HIGH = 6,
  DATA_LOW = 38,
  PARAMETER_LOW = 100,
  PARAMETER_HIGH = 101
};
enum {
  PARAMETER_BEND_RANGE,
  PARAMETER_FINE_TUNING,
  PARAMETER_COARSE_TUNING
};

/* Where and when the messages of one event go. */
typedef struct {
  SmOutput *out;
  SmMidiSend send;
  double time;
  int channel;
} Port;

static void
send_message (const Port *port, int status, int a, int b)
{
  port->send (
      port->out, port->time, (const guint8[]){ status | port->channel, a, b });
}

static void
set_parameter (const Port *port, int number, int value)
{
  send_message (port, CONTROL, PARAMETER_HIGH, 0);
  send_message (port, CONTROL, PARAMETER_LOW, number);
  send_message (port, CONTROL, DATA_HIGH, value >> 7);
  send_message (port, CONTROL, DATA_LOW, value & 0x7f);
}

/* With the tuning, keys that are counted from another A4 play at their pitch.
 */
static void
prepare (const Port *port, SmMidiVoice *voice, const SmNoteEvent *event)
{
  const int tuning = (int) lround (1200 * log2 (event->frequency / 440) -
      100 * (event->key - 69) - event->cents);

  if (!voice->announced) {
    set_parameter (port, PARAMETER_BEND_RANGE, BEND_RANGE << 7);
    voice->announced = true;
    voice->bend = -1;
  }
  if (tuning != voice->tuning) {
    const int semitones = (int) lround (tuning / 100.0);

    set_parameter (port, PARAMETER_COARSE_TUNING, CENTRE + semitones * 128);
    set_parameter (port, PARAMETER_FINE_TUNING,
        CENTRE + (tuning - 100 * semitones) * CENTRE / 100);
    voice->tuning = tuning;
  }
}

/* When the channels run out, a new voice takes the one that has rested longest.
 * NULL if the event's note has none. */
static SmMidiVoice *
find_voice (SmMidiChannels *self, const SmNoteEvent *event)
{
  SmMidiVoice *spare = NULL;

  for (SmMidiVoice *v = self->voices; v < self->voices + self->n_voices; v++) {
    if (v->id == event->voice && v->channel == event->channel)
      return v;
    if (!v->sounds && (!spare || v->last_heard < spare->last_heard))
      spare = v;
  }
  if (event->kind != SM_NOTE_ON)
    return NULL;
  if (self->n_voices < SM_MIDI_N_VOICES)
    spare = &self->voices[self->n_voices++];
  if (spare) {
    spare->id = event->voice;
    spare->channel = event->channel;
  }
  return spare;
}

void
sm_midi_channels_play (SmMidiChannels *self, const SmNoteEvent *event,
    SmOutput *out, SmMidiSend send)
{
  SmMidiVoice *voice = find_voice (self, event);

  if (!voice) {
    out->warning =
        "MIDI has channels for 15 voices at once, so some are left out.";
    return;
  }

  const int index = (int) (voice - self->voices);
  const Port port = { out, send, event->time, index + (index >= DRUM_CHANNEL) };

  voice->last_heard = event->time;
  voice->sounds = event->kind != SM_NOTE_OFF;
  if (event->kind == SM_NOTE_OFF) {
    send_message (&port, NOTE_OFF, event->key, 0);
    return;
  }
  if (event->kind == SM_NOTE_ON)
    prepare (&port, voice, event);

  const double share = event->cents / (100 * BEND_RANGE);
  const int bend =
      (int) CLAMP (round (CENTRE * (1 + share)), 0, 2 * CENTRE - 1);
  if (bend != voice->bend)
    send_message (&port, BEND, bend & 0x7f, bend >> 7);
  voice->bend = bend;
  if (event->kind == SM_NOTE_ON)
    send_message (&port, NOTE_ON, event->key, event->velocity);
}
