/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Hears notes in frames of pitch: push frames, pull events. docs/pitch.md
 * describes the method. A tracker serves one thread at a time. */
#pragma once

#include <sinemodel/frame.h>

G_BEGIN_DECLS

/* The limits of SmNoteConfig. */
#define SM_MIN_NOTE_LENGTH_MS 20.0
#define SM_MAX_NOTE_LOOKAHEAD_MS 2000.0

/**
 * SM_MAX_NOTE_VOICES:
 *
 * The most voices, over all channels, that a tracker follows at once. It leaves
 * further ones out.
 *
 * Since: 0.2
 */
#define SM_MAX_NOTE_VOICES 256

/**
 * SmNoteConfig:
 * @min_length_ms: no note is shorter
 * @lookahead_ms: how long an event waits for later frames; at least
 *   @min_length_ms. Under about 200, a scoop or vibrato can give a wrong key.
 *
 * The settings of an #SmNoteTracker.
 *
 * Since: 0.2
 */
typedef struct {
  double min_length_ms;
  double lookahead_ms;

  /*< private >*/
  gpointer _reserved[8];
} SmNoteConfig;

/**
 * SmNoteEventKind:
 * @SM_NOTE_ON: a note starts
 * @SM_NOTE_BEND: its pitch at a later instant
 * @SM_NOTE_OFF: it ends; this event describes the whole note
 *
 * What happens to a note. Callers should skip kinds that they do not know.
 *
 * Since: 0.2
 */
typedef enum {
  SM_NOTE_ON,
  SM_NOTE_BEND,
  SM_NOTE_OFF,
} SmNoteEventKind;

/**
 * SmNoteEvent:
 * @kind: what happens
 * @channel: of the frames: from 0, or %SM_DOWNMIX
 * @voice: the #SmPitch.voice; a voice of a channel has one note at a time
 * @time: of the event, in the frames' seconds
 * @onset: the time at which the note started
 * @key: its MIDI number, from 0 to 127, in the tuning of #SmPitch.note
 * @velocity: from 1 to 127, by the level of its start; 80 if that is unknown
 * @frequency: in Hz, at @time; for %SM_NOTE_OFF, the note's mean
 * @cents: the distance of @frequency from @key, which may be over 50
 *
 * The start, the course or the end of a note.
 *
 * Since: 0.2
 */
typedef struct {
  SmNoteEventKind kind;
  int channel;
  guint64 voice;
  double time;
  double onset;
  int key;
  int velocity;
  double frequency;
  double cents;

  /*< private >*/
  gpointer _reserved[4];
} SmNoteEvent;

/**
 * SmNoteTracker:
 *
 * Turns frames of pitch into notes.
 *
 * Since: 0.2
 */
typedef struct SmNoteTracker SmNoteTracker;

/**
 * sm_note_config_init:
 * @config: (out caller-allocates): the settings
 *
 * Sets the defaults: notes of 50 ms or more, and a look-ahead of 500 ms.
 *
 * Since: 0.2
 */
SM_API void sm_note_config_init (SmNoteConfig *config);

/**
 * sm_note_tracker_new:
 * @config: the settings, which are copied
 * @error: where to put an error, or %NULL
 *
 * Returns: (transfer full) (nullable): a tracker, or %NULL if a setting is
 *   wrong
 *
 * Since: 0.2
 */
SM_API SmNoteTracker *sm_note_tracker_new (
    const SmNoteConfig *config, GError **error);

/**
 * sm_note_tracker_push:
 * @self: a tracker
 * @frame: the next frame, in order of time, from an analyser or a reader
 *
 * A pitch lasts until the next frame's time, and a voice that is not among the
 * frames of an instant rests. Frames of partials are ignored, and so are those
 * that come less than 7.5 ms after the last instant that was taken, or before
 * it. Pull until %NULL after each push, or the events pile up.
 *
 * Since: 0.2
 */
SM_API void sm_note_tracker_push (SmNoteTracker *self, const SmFrame *frame);

/**
 * sm_note_tracker_pull:
 * @self: a tracker
 *
 * Events come in order of time, and those of one instant begin with the notes
 * that end.
 *
 * Returns: (transfer none) (nullable): the next event, which is valid until the
 *   next call on this tracker, or %NULL if more frames are needed
 *
 * Since: 0.2
 */
SM_API const SmNoteEvent *sm_note_tracker_pull (SmNoteTracker *self);

/**
 * sm_note_tracker_drain:
 * @self: a tracker
 * @end_time: when the stream ended, in seconds
 *
 * Ends every note, so that the last events can be pulled. Reset before pushing
 * again.
 *
 * Since: 0.2
 */
SM_API void sm_note_tracker_drain (SmNoteTracker *self, double end_time);

/**
 * sm_note_tracker_reset:
 * @self: a tracker
 *
 * Starts a new stream, and drops the events that were not pulled.
 *
 * Since: 0.2
 */
SM_API void sm_note_tracker_reset (SmNoteTracker *self);

/**
 * sm_note_tracker_get_latency:
 * @self: a tracker
 *
 * Returns: seconds; an event can be pulled once a frame that is so much later
 *   has been taken
 *
 * Since: 0.2
 */
SM_API double sm_note_tracker_get_latency (const SmNoteTracker *self);

/**
 * sm_note_tracker_free:
 * @self: (nullable): a tracker
 *
 * Frees the tracker.
 *
 * Since: 0.2
 */
SM_API void sm_note_tracker_free (SmNoteTracker *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmNoteTracker, sm_note_tracker_free)

G_END_DECLS
