/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/store/complete.h"

#include "dsp/assignment.h"
#include "formats/decoder.h"
#include "formats/store/frame-rows.h"

/* A curve that is drawn with fewer points, or more thinly, has no rests: it
 * glides from each point to the next. */
#define FEWEST_INSTANTS 5
#define LONGEST_HOP 0.05

/* In octaves: any two pitches are nearer than FAR, and a voice that rests is
 * this much further away than it was. */
#define FAR 32.0
#define REST_PENALTY 0.1

/* Four voices at this level do not clip. */
#define N_HARMONICS 6
#define TONE_AMPLITUDE 0.15

/* The voices of one channel, for files that do not name them. */
typedef struct {
  double octaves[SM_FILE_MAX_VOICES]; /* where each was last heard */
  bool sounding[SM_FILE_MAX_VOICES];
  int n_voices;
} Voices;

/* Keeps the voiced records, or else a single unvoiced one. Of those that share
 * a voice, the last counts. */
static void
drop_unvoiced (GArray *pitches)
{
  SmPitch *all = (gpointer) pitches->data;
  SmPitch unvoiced = { .note = -1 };
  guint n = 0;

  for (guint i = 0; i < pitches->len; i++) {
    const bool named = all[i].voice != SM_UNKNOWN_VOICE;
    bool replaced = false;

    for (guint k = i + 1; k < pitches->len && named; k++)
      replaced |= all[k].voice == all[i].voice;
    if (all[i].frequency > 0 && !replaced)
      all[n++] = all[i];
    else if (all[i].frequency == 0 && named)
      unvoiced = all[i];
  }
  g_array_set_size (pitches, n);
  if (n == 0)
    g_array_append_val (pitches, unvoiced);
}

/* Each pitch joins the voice that moves the least for it. */
static void
assign_voices (Voices *voices, GArray *pitches, SmAssignment *assignment)
{
  SmPitch *all = (gpointer) pitches->data;
  const int n = (int) pitches->len;

  for (int i = 0; i < n; i++) {
    for (int v = 0; v < voices->n_voices && all[i].voice == SM_UNKNOWN_VOICE;
         v++) {
      const double move = fabs (log2 (all[i].frequency) - voices->octaves[v]) +
          (voices->sounding[v] ? 0 : REST_PENALTY);
      sm_assignment_offer (assignment, i, v, FAR * FAR - move * move);
    }
  }

  const int *links = sm_assignment_solve (assignment, n, voices->n_voices);
  memset (voices->sounding, 0, sizeof voices->sounding);
  for (int i = 0; i < n; i++) {
    if (all[i].voice != SM_UNKNOWN_VOICE)
      continue;

    const int v = links[i] >= 0 ? links[i] : voices->n_voices++;
    all[i].voice = (guint64) v;
    voices->octaves[v] = log2 (all[i].frequency);
    voices->sounding[v] = true;
  }
}

static void
write_unvoiced (SmTable *table, const SmTiming *timing, double time)
{
  for (guint i = 0; i < timing->n_channels; i++) {
    const SmRow row = { time, timing->channels[i], SM_ROW_PITCH,
      .pitch.note = -1 };
    sm_table_append (table, &row, 1);
  }
}

/* Files such as a PitchTier leave their unvoiced frames out. */
static void
write_rest (SmTable *table, const SmTiming *timing, double from, double to)
{
  const double hops = (to - from) / timing->hop;

  if (timing->n_instants < FEWEST_INSTANTS || timing->hop > LONGEST_HOP ||
      !(hops > (timing->regular ? 1.5 : 5)))
    return;
  write_unvoiced (table, timing, from + timing->hop);
  if (hops > 2.5)
    write_unvoiced (table, timing, to - timing->hop);
}

SmTable *
sm_complete_pitch (
    SmTable *table, const SmTiming *timing, bool rests, GError **failure)
{
  SmTable *completed = sm_table_new (failure);
  SmAssignment *assignment = sm_assignment_new (SM_FILE_MAX_VOICES,
      SM_FILE_MAX_VOICES, SM_FILE_MAX_VOICES * SM_FILE_MAX_VOICES);
  g_autoptr (SmCursor) cursor = sm_cursor_new (table);
  g_autoptr (SmFrameBuffer) buffer = sm_frame_buffer_new (SM_FRAME_PITCH);
  Voices *voices = g_new0 (Voices, timing->n_channels);
  double before = NAN;

  for (const SmRow *row; (row = sm_cursor_peek (cursor));) {
    const double time = row->time;

    if (rests)
      write_rest (completed, timing, before, time);
    for (guint i = 0; i < timing->n_channels; i++) {
      sm_frame_buffer_read (buffer, cursor, time, timing->channels[i], failure);
      if (*failure)
        break;
      drop_unvoiced (buffer->records);
      assign_voices (&voices[i], buffer->records, assignment);
      sm_frame_buffer_write (buffer, completed);
    }
    before = time;
  }
  sm_assignment_free (assignment);
  g_free (voices);
  return completed;
}

SmTable *
sm_pitch_to_tones (SmTable *pitch, GError **failure)
{
  SmTable *tones = sm_table_new (failure);
  g_autoptr (SmCursor) cursor = sm_cursor_new (pitch);

  for (const SmRow *row; (row = sm_cursor_next (cursor));) {
    SmRow tone = { row->time, row->channel, SM_ROW_FRAME };

    if (row->pitch.frequency == 0)
      sm_table_append (tones, &tone, 1);
    tone.type = SM_ROW_PARTIAL;
    for (int k = 1; k <= N_HARMONICS && row->pitch.frequency > 0; k++) {
      tone.partial = (SmPartial){
        .track = row->pitch.voice * N_HARMONICS + k,
        .frequency = k * row->pitch.frequency,
        .amplitude = TONE_AMPLITUDE / (k * k),
      };
      sm_table_append (tones, &tone, 1);
    }
  }
  return tones;
}
