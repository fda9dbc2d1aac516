/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/output-map.h"

#include "dsp/maths.h"

#define VOICES SM_SEPARATOR_MAX_VOICES
#define NONE (-1)

/* Chosen. A second voice is confirmed by so many seconds of overlap: the first
 * figure where two voices are allowed, rising to the second, since more tracks
 * overlap more often by mistake. The sum leaks away, so that the brief overlaps
 * of a melody's notes never add up to it. Unless it once reached the second
 * figure, the confirmation lapses at HYSTERESIS times the threshold. */
#define OVERLAP_SECONDS 0.003f
#define SURE_OVERLAP_SECONDS 0.05f
#define HYSTERESIS 0.3f
#define LEAK_SECONDS 1.5f
#define LESSER_SHARE 0.3f /* of that: for a third voice, and for each track */

/* Chosen. With less activity than this, pitches are the accidents of noise. */
#define LEAST_ACTIVITY_SECONDS 0.01f

/* Chosen. Overlap counts for less between tracks of one register, which are
 * often a note and the echo of the last, and between a pitch and its harmonic.
 */
#define SAME_REGISTER 2.7f /* semitones */
#define SAME_REGISTER_WEIGHT 0.3f
#define HARMONIC_TOLERANCE 0.02f
#define HARMONIC_WEIGHT 0.1f

/* Chosen. Voices that start within this time of each other enter together. */
#define TOGETHER_SECONDS 0.15f

void
sm_output_map_init (SmOutputMap *self, int n_voices, guint pinned, float step)
{
  *self = (SmOutputMap){
    .n_voices = n_voices, .step = step, .pinned = pinned, .n_confirmed = 1
  };
  for (int track = 0; track < VOICES; track++)
    self->voice_of_track[track] = pinned >> track & 1 ? track : NONE;
}

static float
get_overlap_threshold (const SmOutputMap *self, bool lesser)
{
  const double seconds = OVERLAP_SECONDS * pow (self->n_voices - 1, 3);

  return sm_minf ((float) seconds, SURE_OVERLAP_SECONDS) *
      (lesser ? LESSER_SHARE : 1);
}

static float
weigh_overlap (
    const SmTrackPitches *pitches, const SmVoiceModel *tracks, int a, int b)
{
  const float weight = sm_minf (pitches->weights[a], pitches->weights[b]);

  if (weight == 0)
    return 0;

  const float apart = tracks[a].mean_pitch - tracks[b].mean_pitch;
  const float interval = pitches->frequencies[a] / pitches->frequencies[b];
  const float ratio = sm_maxf (interval, 1 / interval);
  const float harmonic =
      sm_fall_off ((ratio / sm_roundf (ratio) - 1) / HARMONIC_TOLERANCE);
  return weight *
      (SAME_REGISTER_WEIGHT + 1 - sm_fall_off (apart / SAME_REGISTER)) *
      (1 - (1 - HARMONIC_WEIGHT) * harmonic);
}

/* Takes the soloist's voice from all but the first of the unpinned tracks. */
static void
merge_outputs (SmOutputMap *self)
{
  const int first = g_bit_nth_lsf (~self->pinned, -1);

  self->n_confirmed = 1;
  for (int track = 0; track < self->n_voices; track++) {
    if (!(self->pinned >> track & 1) && self->voice_of_track[track] != first)
      self->voice_of_track[track] = NONE;
  }
}

void
sm_output_map_observe (SmOutputMap *self, const SmTrackPitches *pitches,
    const SmVoiceModel *tracks)
{
  const float *weights = pitches->weights, kept = 1 - self->step / LEAK_SECONDS;

  self->activity *= kept;
  for (int track = 0; track < self->n_voices; track++)
    self->activity += self->step * weights[track] * weights[track];

  for (int track = 0; track < self->n_voices && self->n_voices > 1; track++) {
    int strongest_other = track == 0, rank = 0;

    for (int other = 0; other < self->n_voices; other++) {
      if (other != track && weights[other] > weights[strongest_other])
        strongest_other = other;
      rank += weights[other] > weights[track] ||
          (weights[other] == weights[track] && other < track);
    }

    const float gained =
        self->step * weigh_overlap (pitches, tracks, track, strongest_other);
    self->overlap[track] = kept * self->overlap[track] + gained;
    self->polyphony[rank] = kept * self->polyphony[rank] + gained;
    if (self->polyphony[rank] > get_overlap_threshold (self, rank > 1))
      self->n_confirmed = MAX (self->n_confirmed, rank + 1);
  }
  self->is_ensemble |= self->polyphony[1] > SURE_OVERLAP_SECONDS;
  if (!self->is_ensemble && self->n_confirmed > 1 &&
      self->polyphony[1] < get_overlap_threshold (self, false) * HYSTERESIS)
    merge_outputs (self);
}

static bool
lacks_a_voice (const SmOutputMap *self, const SmTrackPitches *pitches)
{
  for (int track = 0; track < self->n_voices; track++) {
    if (pitches->frequencies[track] > 0 && self->voice_of_track[track] == NONE)
      return true;
  }
  return false;
}

static guint
get_taken_voices (const SmOutputMap *self)
{
  guint taken = 0;

  for (int track = 0; track < self->n_voices; track++) {
    if (self->voice_of_track[track] != NONE)
      taken |= 1u << self->voice_of_track[track];
  }
  return taken;
}

/* The highest of the tracks that sound, have no voice, and have had that much
 * overlap. */
static int
find_highest (const SmOutputMap *self, const float *frequencies, float overlap)
{
  int highest = NONE;

  for (int track = 0; track < self->n_voices; track++) {
    if (self->voice_of_track[track] == NONE &&
        self->overlap[track] >= overlap &&
        frequencies[track] > (highest == NONE ? 0 : frequencies[highest]))
      highest = track;
  }
  return highest;
}

/* Gives voices, from high to low, to the entering tracks that have earned one.
 */
static void
admit (SmOutputMap *self, const SmTrackPitches *frames, int n_frames)
{
  const int n = MIN (n_frames, 1 + (int) (TOGETHER_SECONDS / self->step));
  float entries[VOICES] = { 0 };

  for (int i = 0; i < n; i++) {
    for (int track = 0; track < self->n_voices; track++) {
      if (frames[i].frequencies[track] > 0)
        entries[track] = frames[i].frequencies[track];
    }
  }
  for (;;) {
    const guint taken = get_taken_voices (self);
    const int n_unpinned = __builtin_popcount (taken & ~self->pinned);
    int track = NONE;

    if (self->n_confirmed > 1 && n_unpinned < self->n_confirmed)
      track = find_highest (self, entries, get_overlap_threshold (self, true));
    if (track == NONE && n_unpinned == 0)
      track = find_highest (self, entries, 0);
    if (track == NONE)
      return;
    self->voice_of_track[track] = g_bit_nth_lsf (~taken, -1);
  }
}

static int
find_nearest_voice (
    const SmOutputMap *self, const SmVoiceModel *tracks, int track)
{
  float least = INFINITY;
  int nearest = NONE;

  for (int other = 0; other < self->n_voices; other++) {
    float distance =
        fabsf (tracks[other].mean_pitch - tracks[track].mean_pitch);

    if (self->voice_of_track[other] != NONE && !(self->pinned >> other & 1) &&
        distance < least) {
      least = distance;
      nearest = self->voice_of_track[other];
    }
  }
  return nearest;
}

static void
get_frequencies (const SmOutputMap *self, const SmTrackPitches *pitches,
    const SmVoiceModel *tracks, float *frequencies)
{
  float weights[VOICES] = { 0 };

  memset (frequencies, 0, self->n_voices * sizeof *frequencies);
  for (int track = 0; track < self->n_voices; track++) {
    if (pitches->frequencies[track] == 0)
      continue;

    int voice = self->voice_of_track[track];
    if (voice == NONE)
      voice = find_nearest_voice (self, tracks, track);
    if (voice != NONE && pitches->weights[track] >= weights[voice]) {
      weights[voice] = pitches->weights[track];
      frequencies[voice] = pitches->frequencies[track];
    }
  }
}

/* While tracks share the soloist's voice, it belongs to the one that has been
 * heard most, which then keeps it when the others get their own. */
static void
update_shared_output (SmOutputMap *self, const SmTrackPitches *pitches)
{
  const guint unpinned = get_taken_voices (self) & ~self->pinned;
  int holder = NONE, loudest = NONE;

  if (__builtin_popcount (unpinned) != 1)
    return;
  for (int track = 0; track < self->n_voices; track++) {
    if (self->pinned >> track & 1)
      continue;
    self->sounded[track] += self->step *
        (pitches->weights[track] - self->sounded[track] / LEAK_SECONDS);
    if (self->voice_of_track[track] != NONE)
      holder = track;
    if (loudest == NONE || self->sounded[track] > self->sounded[loudest])
      loudest = track;
  }
  if (holder != NONE &&
      self->sounded[loudest] > self->sounded[holder] + TOGETHER_SECONDS) {
    self->voice_of_track[loudest] = self->voice_of_track[holder];
    self->voice_of_track[holder] = NONE;
  }
}

void
sm_output_map_assign (SmOutputMap *self, const SmTrackPitches *frames,
    int n_frames, const SmVoiceModel *tracks, SmVoicing *voicing)
{
  for (int voice = 0; voice < self->n_voices; voice++) {
    voicing->frequencies[voice] = 0;
    voicing->waits[voice] = INFINITY;
  }
  if (self->activity < LEAST_ACTIVITY_SECONDS)
    return;
  update_shared_output (self, &frames[0]);

  /* Early, so that a voice has its first consonant. */
  for (int i = 0; i < n_frames; i++) {
    if (lacks_a_voice (self, &frames[i])) {
      if (i == 0 || i + (int) (TOGETHER_SECONDS / self->step) < n_frames)
        admit (self, frames + i, n_frames - i);
      break;
    }
  }

  /* Backwards, so that the frequencies end as those of the first frame. */
  for (int i = n_frames - 1; i >= 0; i--) {
    get_frequencies (self, &frames[i], tracks, voicing->frequencies);
    for (int voice = 0; voice < self->n_voices; voice++) {
      if (voicing->frequencies[voice] > 0)
        voicing->waits[voice] = (float) i * self->step;
    }
  }
}
