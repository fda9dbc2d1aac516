/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lets fit.py run the library's pitch analyser once, and its note tracker many
 * times. A track has `voices` records for each frame of 10 ms. */
#include <sinemodel/pitch.h>
#include <string.h>

#include "pitch/notes/note-model.h"

#define HOP 0.01

void probe_pitch (const float *samples, int n_samples, int rate, int voices,
    SmPitch *track, int n_frames);
int probe_notes (const SmPitch *track, int n_frames, int voices,
    const SmNoteModels *models, double (*notes)[3], int most);

void
probe_pitch (const float *samples, int n_samples, int rate, int voices,
    SmPitch *track, int n_frames)
{
  SmPitchConfig config;

  sm_pitch_config_init (&config);
  config.voices = voices;
  config.analysis.rate = rate;
  config.analysis.min_frequency = 45;
  config.analysis.max_frequency = 2000;

  g_autoptr (SmAnalyser) analyser = sm_pitch_analyser_new (&config, NULL);
  sm_analyser_push (analyser, samples, n_samples);
  sm_analyser_drain (analyser);
  for (const SmFrame *frame;
       n_frames-- > 0 && (frame = sm_analyser_pull (analyser)); track += voices)
    memcpy (track, frame->pitches, frame->n_pitches * sizeof *track);
}

/* Writes rows of onset, offset and key, and returns how many. */
int
probe_notes (const SmPitch *track, int n_frames, int voices,
    const SmNoteModels *models, double (*notes)[3], int most)
{
  SmNoteConfig config;
  int count = 0;

  sm_note_config_init (&config);

  g_autoptr (SmNoteTracker) tracker = sm_note_tracker_new (&config, NULL);
  sm_note_tracker_set_models (tracker, models);
  for (int k = 0; k <= n_frames; k++, track += voices) {
    const SmFrame frame = { SM_FRAME_PITCH, SM_DOWNMIX, .time = k * HOP,
      .n_pitches = voices, .pitches = track };

    if (k < n_frames)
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
