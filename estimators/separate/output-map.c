/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/output-map.h"

#include "dsp/maths.h"

#define VOICES SM_SEPARATOR_MAX_VOICES
#define NONE (-1)

/* Proof is so many seconds of sure company: the first figure where two voices
 * are allowed, rising to the second, since more roles have more chances of
 * false company. It leaks away, so that the brief overlaps of a melody's notes
 * never add up to it, and unless it was once firm it lapses at a share of
 * itself. */
#define PROOF_SECONDS 0.003f
#define FIRM_PROOF_SECONDS 0.05f
#define LAPSE 0.3f
#define LEAK_SECONDS 1.5f
#define LESSER_PROOF 0.3f /* of that: for a third voice, and for each role */

/* With less activity than this, pitches are the accidents of noise. */
#define LEAST_ACTIVITY_SECONDS 0.01f

/* Company counts for less between roles of one register, which are often a note
 * and the echo of the last, and between a pitch and its harmonic. */
#define SAME_REGISTER 2.7f /* semitones */
#define SAME_REGISTER_WORTH 0.3f
#define HARMONIC_TOLERANCE 0.02f
#define HARMONIC_WORTH 0.1f

/* Voices that start within this time of each other enter together. */
#define TOGETHER_SECONDS 0.15f

void
sm_roster_init (SmRoster *self, int n_voices, guint pinned, float step)
{
  *self = (SmRoster){
    .n_voices = n_voices, .step = step, .pinned = pinned, .n_proven = 1
  };
  for (int role = 0; role < VOICES; role++)
    self->voice_of_role[role] = pinned >> role & 1 ? role : NONE;
}

static float
get_proof (const SmRoster *self, bool lesser)
{
  const double seconds = PROOF_SECONDS * pow (self->n_voices - 1, 3);

  return sm_minf ((float) seconds, FIRM_PROOF_SECONDS) *
      (lesser ? LESSER_PROOF : 1);
}

static float
weigh_company (const SmLineup *lineup, const SmPortrait *roles, int a, int b)
{
  const float weight = sm_minf (lineup->weights[a], lineup->weights[b]);

  if (weight == 0)
    return 0;

  const float apart = roles[a].mean_pitch - roles[b].mean_pitch;
  const float interval = lineup->frequencies[a] / lineup->frequencies[b];
  const float ratio = sm_maxf (interval, 1 / interval);
  const float harmonic =
      sm_fall_off ((ratio / sm_roundf (ratio) - 1) / HARMONIC_TOLERANCE);
  return weight *
      (SAME_REGISTER_WORTH + 1 - sm_fall_off (apart / SAME_REGISTER)) *
      (1 - (1 - HARMONIC_WORTH) * harmonic);
}

/* Takes the soloist's voice from all but the first of the unpinned roles. */
static void
dismiss (SmRoster *self)
{
  const int first = g_bit_nth_lsf (~self->pinned, -1);

  self->n_proven = 1;
  for (int role = 0; role < self->n_voices; role++) {
    if (!(self->pinned >> role & 1) && self->voice_of_role[role] != first)
      self->voice_of_role[role] = NONE;
  }
}

void
sm_roster_observe (
    SmRoster *self, const SmLineup *lineup, const SmPortrait *roles)
{
  const float *weights = lineup->weights, kept = 1 - self->step / LEAK_SECONDS;

  self->activity *= kept;
  for (int role = 0; role < self->n_voices; role++)
    self->activity += self->step * weights[role] * weights[role];

  for (int role = 0; role < self->n_voices && self->n_voices > 1; role++) {
    int companion = role == 0, rank = 0;

    for (int other = 0; other < self->n_voices; other++) {
      if (other != role && weights[other] > weights[companion])
        companion = other;
      rank += weights[other] > weights[role] ||
          (weights[other] == weights[role] && other < role);
    }

    const float gained =
        self->step * weigh_company (lineup, roles, role, companion);
    self->company[role] = kept * self->company[role] + gained;
    self->crowds[rank] = kept * self->crowds[rank] + gained;
    if (self->crowds[rank] > get_proof (self, rank > 1))
      self->n_proven = MAX (self->n_proven, rank + 1);
  }
  self->is_ensemble |= self->crowds[1] > FIRM_PROOF_SECONDS;
  if (!self->is_ensemble && self->n_proven > 1 &&
      self->crowds[1] < get_proof (self, false) * LAPSE)
    dismiss (self);
}

static bool
lacks_a_voice (const SmRoster *self, const SmLineup *lineup)
{
  for (int role = 0; role < self->n_voices; role++) {
    if (lineup->frequencies[role] > 0 && self->voice_of_role[role] == NONE)
      return true;
  }
  return false;
}

static guint
get_taken_voices (const SmRoster *self)
{
  guint taken = 0;

  for (int role = 0; role < self->n_voices; role++) {
    if (self->voice_of_role[role] != NONE)
      taken |= 1u << self->voice_of_role[role];
  }
  return taken;
}

/* The highest of the roles that sound, have no voice, and have had that much
 * company. */
static int
find_highest (const SmRoster *self, const float *frequencies, float company)
{
  int highest = NONE;

  for (int role = 0; role < self->n_voices; role++) {
    if (self->voice_of_role[role] == NONE && self->company[role] >= company &&
        frequencies[role] > (highest == NONE ? 0 : frequencies[highest]))
      highest = role;
  }
  return highest;
}

/* Gives voices, from high to low, to the entering roles that have earned one.
 */
static void
admit (SmRoster *self, const SmLineup *lineups, int n_lineups)
{
  const int n = MIN (n_lineups, 1 + (int) (TOGETHER_SECONDS / self->step));
  float entries[VOICES] = { 0 };

  for (int i = 0; i < n; i++) {
    for (int role = 0; role < self->n_voices; role++) {
      if (lineups[i].frequencies[role] > 0)
        entries[role] = lineups[i].frequencies[role];
    }
  }
  for (;;) {
    const guint taken = get_taken_voices (self);
    const int n_unpinned = __builtin_popcount (taken & ~self->pinned);
    int role = NONE;

    if (self->n_proven > 1 && n_unpinned < self->n_proven)
      role = find_highest (self, entries, get_proof (self, true));
    if (role == NONE && n_unpinned == 0)
      role = find_highest (self, entries, 0);
    if (role == NONE)
      return;
    self->voice_of_role[role] = g_bit_nth_lsf (~taken, -1);
  }
}

static int
find_nearest_voice (const SmRoster *self, const SmPortrait *roles, int role)
{
  float least = INFINITY;
  int nearest = NONE;

  for (int other = 0; other < self->n_voices; other++) {
    float distance = fabsf (roles[other].mean_pitch - roles[role].mean_pitch);

    if (self->voice_of_role[other] != NONE && !(self->pinned >> other & 1) &&
        distance < least) {
      least = distance;
      nearest = self->voice_of_role[other];
    }
  }
  return nearest;
}

static void
get_frequencies (const SmRoster *self, const SmLineup *lineup,
    const SmPortrait *roles, float *frequencies)
{
  float weights[VOICES] = { 0 };

  memset (frequencies, 0, self->n_voices * sizeof *frequencies);
  for (int role = 0; role < self->n_voices; role++) {
    if (lineup->frequencies[role] == 0)
      continue;

    int voice = self->voice_of_role[role];
    if (voice == NONE)
      voice = find_nearest_voice (self, roles, role);
    if (voice != NONE && lineup->weights[role] >= weights[voice]) {
      weights[voice] = lineup->weights[role];
      frequencies[voice] = lineup->frequencies[role];
    }
  }
}

/* While roles share the soloist's voice, it belongs to the one that has been
 * heard most, which then keeps it when the others get their own. */
static void
follow_soloist (SmRoster *self, const SmLineup *lineup)
{
  const guint unpinned = get_taken_voices (self) & ~self->pinned;
  int holder = NONE, loudest = NONE;

  if (__builtin_popcount (unpinned) != 1)
    return;
  for (int role = 0; role < self->n_voices; role++) {
    if (self->pinned >> role & 1)
      continue;
    self->heard[role] +=
        self->step * (lineup->weights[role] - self->heard[role] / LEAK_SECONDS);
    if (self->voice_of_role[role] != NONE)
      holder = role;
    if (loudest == NONE || self->heard[role] > self->heard[loudest])
      loudest = role;
  }
  if (holder != NONE &&
      self->heard[loudest] > self->heard[holder] + TOGETHER_SECONDS) {
    self->voice_of_role[loudest] = self->voice_of_role[holder];
    self->voice_of_role[holder] = NONE;
  }
}

void
sm_roster_assign (SmRoster *self, const SmLineup *lineups, int n_lineups,
    const SmPortrait *roles, SmVoicing *voicing)
{
  for (int voice = 0; voice < self->n_voices; voice++) {
    voicing->frequencies[voice] = 0;
    voicing->waits[voice] = INFINITY;
  }
  if (self->activity < LEAST_ACTIVITY_SECONDS)
    return;
  follow_soloist (self, &lineups[0]);

  /* Early, so that a voice has its first consonant. */
  for (int i = 0; i < n_lineups; i++) {
    if (lacks_a_voice (self, &lineups[i])) {
      if (i == 0 || i + (int) (TOGETHER_SECONDS / self->step) < n_lineups)
        admit (self, lineups + i, n_lineups - i);
      break;
    }
  }

  /* Backwards, so that the frequencies end as those of the first lineup. */
  for (int i = n_lineups - 1; i >= 0; i--) {
    get_frequencies (self, &lineups[i], roles, voicing->frequencies);
    for (int voice = 0; voice < self->n_voices; voice++) {
      if (voicing->frequencies[voice] > 0)
        voicing->waits[voice] = (float) i * self->step;
    }
  }
}
