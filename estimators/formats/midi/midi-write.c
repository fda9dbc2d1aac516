/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A Standard MIDI File of one track: notes with pitch bend, a channel a voice.
 */
#include "formats/formats.h"
#include "pitch/notes.h"

#include <math.h>
#include <string.h>

/* At 120 beats a minute, a tick is a millisecond. */
#define TICKS_PER_BEAT 500
#define TICKS_PER_SECOND 1000
#define MICROSECONDS_PER_BEAT 500000
#define MAX_DELTA 0x0fffffff

#define N_VOICES 15
#define DRUM_CHANNEL 9
#define VELOCITY 80
#define BEND_CENTRE 8192

/* Bounds the work for an instant, however short the hop. */
#define MAX_WAITING 512

enum {
  NOTE_OFF = 0x80,
  NOTE_ON = 0x90,
  CONTROL = 0xb0,
  BEND = 0xe0,
  META = 0xff
};
enum {
  META_TEXT = 0x01,
  META_NAME = 0x03,
  META_END = 0x2f,
  META_TEMPO = 0x51
};
enum {
  DATA_HIGH = 6,
  DATA_LOW = 38,
  PARAMETER_LOW = 100,
  PARAMETER_HIGH = 101
};

typedef struct {
  int channel; /* of the audio */
  guint64 id;
  double last_heard;
  SmNotePoint curve[MAX_WAITING];
  bool announced;
  int note;
  int bend;
} Voice;

/* Every voice has a point for each instant that waits for its look-ahead. */
typedef struct {
  Voice voices[N_VOICES];
  guint n_voices;
  guint n_waiting;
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
write_event (SmOutput *out, const Voice *voice, guint status, int a, int b)
{
  const State *state = out->state;
  const guint index = (guint) (voice - state->voices);

  write_time (out, voice->curve[0].time);
  write_bytes (out->text, status | (index + (index >= DRUM_CHANNEL)), 1);
  write_bytes (out->text, (guint32) (a << 8 | b), 2);
}

static void
start (SmOutput *out)
{
  State *state = out->state;

  for (guint v = 0; v < N_VOICES; v++)
    state->voices[v].note = SM_NO_NOTE;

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

/* Registered parameter 0 is the range of the bend. */
static void
announce (SmOutput *out, Voice *voice)
{
  write_event (out, voice, CONTROL, PARAMETER_HIGH, 0);
  write_event (out, voice, CONTROL, PARAMETER_LOW, 0);
  write_event (out, voice, CONTROL, DATA_HIGH, SM_NOTES_MAX_BEND);
  write_event (out, voice, CONTROL, DATA_LOW, 0);
  voice->announced = true;
  voice->bend = -1;
}

static void
play (SmOutput *out, Voice *voice, int note)
{
  const int before = voice->note;

  voice->note = note;
  if (before != note && before != SM_NO_NOTE)
    write_event (out, voice, NOTE_OFF, before, 0);
  if (note == SM_NO_NOTE)
    return;
  if (!voice->announced)
    announce (out, voice);

  const double share = (voice->curve[0].pitch - note) / SM_NOTES_MAX_BEND;
  const int bend =
      (int) CLAMP (round (BEND_CENTRE * (1 + share)), 0, 2 * BEND_CENTRE - 1);
  if (bend != voice->bend)
    write_event (out, voice, BEND, bend & 0x7f, bend >> 7);
  voice->bend = bend;
  if (before != note)
    write_event (out, voice, NOTE_ON, note, VELOCITY);
}

static void
play_oldest (SmOutput *out)
{
  State *state = out->state;

  for (guint v = 0; v < N_VOICES; v++) {
    Voice *voice = &state->voices[v];

    play (out, voice,
        sm_notes_choose (voice->curve, state->n_waiting, voice->note));
    memmove (voice->curve, voice->curve + 1,
        (state->n_waiting - 1) * sizeof *voice->curve);
  }
  state->n_waiting--;
}

/* Adds an instant at which every voice rests, unless it is the newest. */
static void
advance (SmOutput *out, double time)
{
  State *state = out->state;
  const SmNotePoint *curve = state->voices[0].curve;

  if (state->n_waiting > 0 && curve[state->n_waiting - 1].time == time)
    return;
  while (state->n_waiting == MAX_WAITING ||
      (state->n_waiting > 0 &&
          curve[state->n_waiting - 1].time - curve[0].time >
              SM_NOTES_LOOKAHEAD))
    play_oldest (out);
  for (guint v = 0; v < N_VOICES; v++)
    state->voices[v].curve[state->n_waiting] = (SmNotePoint){ time, -1 };
  state->n_waiting++;
}

/* When the channels run out, a new voice takes the one that has rested
 * longest. */
static Voice *
find_voice (State *state, const SmFrame *frame, guint64 id)
{
  Voice *voice = state->voices;

  for (guint v = 0; v < state->n_voices; v++) {
    if (state->voices[v].id == id && state->voices[v].channel == frame->channel)
      return &state->voices[v];
    if (state->voices[v].last_heard < voice->last_heard)
      voice = &state->voices[v];
  }
  if (state->n_voices < N_VOICES)
    voice = &state->voices[state->n_voices++];
  else if (frame->time - voice->last_heard <= SM_NOTES_LOOKAHEAD)
    return NULL;
  voice->id = id;
  voice->channel = frame->channel;
  return voice;
}

static void
write_frame (SmOutput *out, const SmFrame *frame)
{
  State *state = out->state;

  advance (out, frame->time);
  for (guint i = 0; i < frame->n_pitches; i++) {
    const SmPitch *pitch = &frame->pitches[i];
    if (!(pitch->frequency > 0 && isfinite (pitch->frequency)))
      continue;

    Voice *voice = find_voice (state, frame, pitch->voice);
    if (!voice) {
      out->warning =
          "MIDI has channels for 15 voices at once, so some are left out.";
      continue;
    }
    voice->last_heard = frame->time;
    voice->curve[state->n_waiting - 1].pitch =
        69 + 12 * log2 (pitch->frequency / 440);
  }
}

static void
finish (SmOutput *out, double end_time)
{
  State *state = out->state;

  while (state->n_waiting > 0)
    play_oldest (out);
  advance (out, end_time);
  play_oldest (out);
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
  .frame = write_frame,
  .finish = finish,
  .prefix = write_header,
};
