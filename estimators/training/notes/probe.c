/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives the trainer the library's pitch, and the note tracker with its
 * features. probe.py is the other side. A track has `voices` records for each
 * frame. */
#include <sinemodel/pitch.h>
#include <string.h>

#include "pitch/notes/note-voice.h"

typedef struct {
  SmPitch *records;
  int n_frames, voices;
  double hop; /* seconds */
} Track;

/* A point among those of one voice, which are [first, end). */
typedef struct {
  gint64 first, number, end;
} Place;

void probe_notes_track (
    const float *samples, int n_samples, int rate, const Track *track);
int probe_notes_get_point_size (void);
void probe_notes_list_points (const Track *track, SmNotePoint *points);
void probe_notes_describe (SmNotePoint *points, const Place *places,
    int n_places, SmOnsetFeatures *features);
float probe_notes_get_odds (
    const guint8 *weights, gsize size, SmNotePoint *points, const Place *place);
int probe_notes_hear (const guint8 *weights, gsize size, const Track *track,
    double lookahead_ms, double (*notes)[3], int most);

static SmFrame
get_frame (const Track *track, ptrdiff_t k)
{
  return (SmFrame){ SM_FRAME_PITCH, SM_DOWNMIX, .time = (double) k * track->hop,
    .n_pitches = track->voices, .pitches = track->records + k * track->voices };
}

void
probe_notes_track (
    const float *samples, int n_samples, int rate, const Track *track)
{
  SmPitchConfig config;
  const SmFrame *frame;

  sm_pitch_config_init (&config);
  config.voices = track->voices;
  config.analysis.rate = rate;
  config.analysis.hop_ms = 1000 * track->hop;
  config.analysis.min_frequency = 45;
  config.analysis.max_frequency = 2000;

  g_autoptr (SmAnalyser) analyser = sm_pitch_analyser_new (&config, NULL);
  sm_analyser_push (analyser, samples, n_samples);
  sm_analyser_drain (analyser);
  for (ptrdiff_t k = 0;
       k < track->n_frames && (frame = sm_analyser_pull (analyser)); k++)
    memcpy (track->records + k * track->voices, frame->pitches,
        frame->n_pitches * sizeof (SmPitch));
}

int
probe_notes_get_point_size (void)
{
  return sizeof (SmNotePoint);
}

/* The points are [voice][frame]. */
void
probe_notes_list_points (const Track *track, SmNotePoint *points)
{
  const ptrdiff_t n = track->n_frames;
  SmNoteChannel channel;

  sm_note_channel_init (&channel, SM_DOWNMIX);
  for (ptrdiff_t k = 0; k < n; k++) {
    const SmFrame frame = get_frame (track, k);

    for (ptrdiff_t v = 0; v < track->voices; v++)
      points[v * n + k] = (SmNotePoint){ frame.time, track->hop, .pitch = NAN };
    for (const SmPitch *pitch = frame.pitches;
         pitch < frame.pitches + frame.n_pitches; pitch++) {
      if (sm_note_is_voiced (pitch) && pitch->voice < frame.n_pitches) {
        SmNotePoint *point = &points[pitch->voice * n + k];

        *point = sm_note_channel_describe (&channel, &frame, pitch);
        point->duration = track->hop;
      }
    }
    sm_note_channel_remember (&channel, &frame);
  }
}

static SmRing
view (SmNotePoint *points, const Place *place)
{
  return (SmRing){ place->first, place->end, G_MAXINT, sizeof *points,
    (guint8 *) points };
}

void
probe_notes_describe (SmNotePoint *points, const Place *places, int n_places,
    SmOnsetFeatures *features)
{
  for (int i = 0; i < n_places; i++) {
    const SmRing ring = view (points, &places[i]);

    sm_onset_describe (&ring, places[i].number, &features[i]);
  }
}

float
probe_notes_get_odds (
    const guint8 *weights, gsize size, SmNotePoint *points, const Place *place)
{
  SmOnsetNetwork *network =
      sm_onset_network_new (&(SmWeightFile){ weights, size });
  const SmRing ring = view (points, place);

  points[place->number].foresight = 0;

  const float odds = sm_onset_network_get_odds (network, &ring, place->number);
  sm_onset_network_free (network);
  return odds;
}

/* Writes rows of onset, offset and key, and returns how many. */
int
probe_notes_hear (const guint8 *weights, gsize size, const Track *track,
    double lookahead_ms, double (*notes)[3], int most)
{
  SmNoteConfig config;
  int count = 0;

  sm_note_config_init (&config);
  config.lookahead_ms = lookahead_ms;

  g_autoptr (SmNoteTracker) tracker = sm_note_tracker_new_with_weights (
      &config, &(SmWeightFile){ weights, size }, NULL);
  for (int k = 0; k <= track->n_frames; k++) {
    const SmFrame frame = get_frame (track, k);

    if (k < track->n_frames)
      sm_note_tracker_push (tracker, &frame);
    else
      sm_note_tracker_drain (tracker, frame.time);
    for (const SmNoteEvent *event; (event = sm_note_tracker_pull (tracker));)
      if (event->kind == SM_NOTE_OFF && count < most)
        memcpy (notes[count++],
            (double[]){ event->onset, event->time, event->key }, sizeof *notes);
  }
  return count;
}
