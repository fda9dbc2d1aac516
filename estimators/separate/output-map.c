/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/output-map.h"

#include "dsp/maths.h"

#define VOICES SM_SEPARATOR_MAX_VOICES
#define NONE (-1)

/* Chosen, on mixtures of the training recordings, for talk unless the name says
 * otherwise. A track gets a voice at the first log-odds of being distinct, and
 * loses it at the others. */
#define DISTINCT 4.0f
#define ALIKE (-3.0f)
#define MUSIC_ALIKE 1.0f

/* Likewise. Each second of overlap adds this to the log-odds. The evidence
 * leaks away, so that the brief overlaps of a melody's notes never add up,
 * unless it once reaches the last figure. */
#define OVERLAP_RATE 60.0f
#define MUSIC_OVERLAP_RATE 100.0f
#define LEAK_SECONDS 3.0f
#define SURE_OVERLAP_SECONDS 0.35f

/* Likewise. The tracks' sounds count in full once both have been heard this
 * long, and hardly in music, where one voice has many registers. */
#define HEARD_SECONDS 0.6f
#define MUSIC_SOUND_SHARE 0.05f

/* Likewise. Tracks that follow each other in quick turn are often one talker's
 * high and low syllables. Each recent change but one lowers the log-odds. */
#define ALTERNATION_COST 1.0f

/* Chosen. Voices that start within this time of each other enter together. */
#define TOGETHER_SECONDS 0.15f

void
sm_output_map_init (SmOutputMap *self, int n_voices, guint pinned, float step)
{
  *self = (SmOutputMap){
    .n_voices = n_voices, .step = step, .pinned = pinned, .last_alone = NONE
  };
  for (int track = 0; track < VOICES; track++)
    self->voice_of_track[track] = pinned >> track & 1 ? track : NONE;
}

static bool
has_unpinned_voice (const SmOutputMap *self, int track)
{
  return self->voice_of_track[track] != NONE && !(self->pinned >> track & 1);
}

/* Of the other tracks with an unpinned voice, the least distinct, or NONE. */
static int
find_likest (const SmOutputMap *self, int track)
{
  const float *distinctness = self->distinctness[track];
  int likest = NONE;

  for (int other = 0; other < self->n_voices; other++) {
    if (other != track && has_unpinned_voice (self, other) &&
        (likest == NONE || distinctness[other] < distinctness[likest]))
      likest = other;
  }
  return likest;
}

/* Two tracks that are alike keep the first of their voices, and it belongs to
 * the one that has been heard more. */
static void
merge (SmOutputMap *self, const SmVoiceModel *tracks, int track, int likest)
{
  int *voices = self->voice_of_track;
  const int voice = voices[track] == NONE ? voices[likest]
                                          : MIN (voices[track], voices[likest]);

  voices[track] = voices[likest] = NONE;
  voices[tracks[track].seconds >= tracks[likest].seconds ? track : likest] =
      voice;
}

static void
count_alternation (SmOutputMap *self, const SmTrackPitches *pitches)
{
  const int last = self->last_alone;
  int alone = NONE;

  for (int track = 0; track < self->n_voices; track++) {
    if (pitches->weights[track] < 0.5f)
      continue;
    if (alone != NONE)
      return;
    alone = track;
  }
  if (alone == NONE || alone == last)
    return;
  if (last != NONE)
    self->alternations[MAX (alone, last)][MIN (alone, last)]++;
  self->last_alone = alone;
}

/* For b < a. */
static float
weigh_pair (SmOutputMap *self, const SmTrackPitches *pitches,
    const SmVoiceModel *tracks, float speech, int a, int b)
{
  const float both = pitches->weights[a] * pitches->weights[b];
  const float heard = sm_minf (tracks[a].seconds, tracks[b].seconds);
  float *overlap = &self->overlaps[a][b];

  float *alternations = &self->alternations[a][b];

  if (*overlap >= SURE_OVERLAP_SECONDS)
    return INFINITY;
  *overlap += self->step * (both * sqrtf (both) - *overlap / LEAK_SECONDS);
  *alternations *= 1 - self->step / LEAK_SECONDS;

  const float likeness = sm_minf (heard / HEARD_SECONDS, 1) *
          sm_voice_model_compare (&tracks[a], &tracks[b]) +
      ALTERNATION_COST * sm_maxf (*alternations - 1, 0);
  return sm_blend (MUSIC_OVERLAP_RATE, OVERLAP_RATE, speech) * *overlap -
      sm_blend (MUSIC_SOUND_SHARE, 1, speech) * likeness;
}

void
sm_output_map_observe (SmOutputMap *self, const SmTrackPitches *pitches,
    const SmVoiceModel *tracks, float speech)
{
  for (int a = 0; a < self->n_voices; a++) {
    for (int b = 0; b < a; b++)
      self->distinctness[a][b] = self->distinctness[b][a] =
          weigh_pair (self, pitches, tracks, speech, a, b);
  }
  for (int track = 0; track < self->n_voices; track++) {
    const int likest = find_likest (self, track);

    if (pitches->frequencies[track] > 0 && !(self->pinned >> track & 1) &&
        likest != NONE &&
        self->distinctness[track][likest] <
            sm_blend (MUSIC_ALIKE, ALIKE, speech))
      merge (self, tracks, track, likest);
  }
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

static int
find_free_voice (const SmOutputMap *self)
{
  guint taken = 0;

  for (int track = 0; track < self->n_voices; track++) {
    if (self->voice_of_track[track] != NONE)
      taken |= 1u << self->voice_of_track[track];
  }
  return g_bit_nth_lsf (~taken, -1);
}

/* The highest of the tracks that sound, have no voice, and are distinct. */
static int
find_highest (const SmOutputMap *self, const float *frequencies)
{
  int highest = NONE;

  for (int track = 0; track < self->n_voices; track++) {
    const int likest = find_likest (self, track);

    if (self->voice_of_track[track] == NONE &&
        (likest == NONE || self->distinctness[track][likest] > DISTINCT) &&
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
  for (int track; (track = find_highest (self, entries)) != NONE;)
    self->voice_of_track[track] = find_free_voice (self);
}

static void
map_pitches (
    const SmOutputMap *self, const SmTrackPitches *pitches, SmVoicing *voicing)
{
  for (int voice = 0; voice < self->n_voices; voice++)
    voicing->frequencies[voice] = voicing->weights[voice] = 0;
  for (int track = 0; track < self->n_voices; track++) {
    if (pitches->frequencies[track] == 0)
      continue;

    const int holder =
        self->voice_of_track[track] == NONE ? find_likest (self, track) : track;
    const int voice = holder == NONE ? NONE : self->voice_of_track[holder];
    if (voice != NONE && pitches->weights[track] >= voicing->weights[voice]) {
      voicing->weights[voice] = pitches->weights[track];
      voicing->frequencies[voice] = pitches->frequencies[track];
    }
  }
}

void
sm_output_map_assign (SmOutputMap *self, const SmTrackPitches *frames,
    int n_frames, SmVoicing *voicing)
{
  count_alternation (self, &frames[0]);

  /* Early, so that a voice has its first consonant. */
  for (int i = 0; i < n_frames; i++) {
    if (lacks_a_voice (self, &frames[i])) {
      if (i == 0 || i + (int) (TOGETHER_SECONDS / self->step) < n_frames)
        admit (self, frames + i, n_frames - i);
      break;
    }
  }

  for (int voice = 0; voice < self->n_voices; voice++)
    voicing->waits[voice] = INFINITY;
  /* Backwards, so that the frequencies end as those of the first frame. */
  for (int i = n_frames - 1; i >= 0; i--) {
    map_pitches (self, &frames[i], voicing);
    for (int voice = 0; voice < self->n_voices; voice++) {
      if (voicing->frequencies[voice] > 0)
        voicing->waits[voice] = (float) i * self->step;
    }
  }
}
