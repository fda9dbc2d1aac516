/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns the events of notes into MIDI messages, with a channel for each voice.
 */
#pragma once

#include "formats/encoder.h"

#define SM_MIDI_N_VOICES 15

typedef struct {
  int channel; /* of the audio */
  guint64 id;
  bool sounds, announced;
  double last_heard;
  int bend, tuning; /* as last sent; the tuning is in cents from 440 Hz */
} SmMidiVoice;

/* Starts as zeros. */
typedef struct {
  SmMidiVoice voices[SM_MIDI_N_VOICES];
  guint n_voices;
} SmMidiChannels;

typedef void (*SmMidiSend) (
    SmOutput *out, double time, const guint8 message[3]);

void sm_midi_channels_play (SmMidiChannels *self, const SmNoteEvent *event,
    SmOutput *out, SmMidiSend send);
