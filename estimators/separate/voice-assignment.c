/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "separate/voice-assignment.h"

#include "dsp/maths.h"
#include "dsp/ring.h"
#include "separate/output-map.h"

#define VOICES SM_SEPARATOR_MAX_VOICES
#define UNASSIGNED (-1)

/* Chosen: the size of the search, and the costs of single events. */
#define BEAM 32
#define BEAM_WIDTH 18.0f       /* the most cost above the best that is kept */
#define MAX_ALIKE 4            /* hypotheses that differ only in their past */
#define DISAGREEMENT_COST 1.0f /* for each frame that was decided otherwise */
#define SWITCH_COST 10.0f      /* for a tracklet that changes its voice */

/* Chosen. Costs a second. */
#define CROSSING_COST 25.0f         /* two parts out of their usual order */
#define CLUTTER_COST 15.0f          /* a pitch that no track gets */
#define CERTAIN_CLUTTER_COST 300.0f /* more, at full weight */
#define PIN_REWARD 300.0f           /* a pitch that goes where it is pinned */

/* Chosen: over how long speech is told from music, and the range of mean
 * probabilities that leaves a doubt. */
#define SPEECH_SECONDS 3.0f
#define SPEECH_DOUBT 0.4f

/* Chosen. How long a spare track is kept after its last pitch is decided. */
#define SPARE_SECONDS 0.3f

/* Chosen. How far ahead the output map is told what is likely to come. */
#define PREVIEW_SECONDS 0.35

typedef struct {
  float cost;
  guint8 parent;       /* among the choices of the frame before */
  gint8 taken[VOICES]; /* each track's observation, or UNASSIGNED */
} Choice;

/* The cheapest first. */
typedef struct {
  int count;
  Choice all[BEAM];
} Choices;

typedef struct {
  float frequencies[VOICES], weights[VOICES]; /* of the observations */
  Choice choices[BEAM];
} Frame;

typedef struct {
  float cost;
  SmVoiceModel tracks[VOICES];
} Hypothesis;

struct SmVoiceAssignment {
  int n_voices, delay;
  float step;
  SmPitchRange pins[VOICES];
  SmOutputMap outputs;
  float speech;               /* 0 in music, and 1 in talk */
  float mean_speech, seconds; /* of the recent pitches */

  SmRing frames; /* those not yet decided */
  SmTrackPitches *preview;
  int n_preview, n_alive;
  Hypothesis *alive, *spare; /* BEAM each; `alive` matches the last choices */
};

static bool
is_pinned (const SmVoiceAssignment *self, int track)
{
  return self->pins[track].min_frequency > 0 ||
      self->pins[track].max_frequency > 0;
}

SmVoiceAssignment *
sm_voice_assignment_new (
    const SmSeparatorConfig *config, double step, int delay)
{
  SmVoiceAssignment *self = g_new0 (SmVoiceAssignment, 1);
  guint pinned = 0;

  self->n_voices = config->voices;
  self->delay = delay;
  self->step = (float) step;
  memcpy (self->pins, config->pins, sizeof self->pins);
  for (int track = 0; track < self->n_voices; track++)
    pinned |= (guint) is_pinned (self, track) << track;
  sm_output_map_init (&self->outputs, self->n_voices, pinned, self->step);
  sm_ring_init (&self->frames, sizeof (Frame), delay + 1);
  self->n_preview = MIN ((int) (PREVIEW_SECONDS / step), delay) + 1;
  self->preview = g_new0 (SmTrackPitches, self->n_preview);
  self->n_alive = 1;
  self->alive = g_new0 (Hypothesis, BEAM);
  self->spare = g_new0 (Hypothesis, BEAM);
  return self;
}

void
sm_voice_assignment_free (SmVoiceAssignment *self)
{
  sm_ring_clear (&self->frames);
  g_free (self->preview);
  g_free (self->alive);
  g_free (self->spare);
  g_free (self);
}

void
sm_voice_assignment_reset (SmVoiceAssignment *self)
{
  sm_ring_reset (&self->frames);
  self->n_alive = 1;
  self->alive[0].cost = 0;
  for (int track = 0; track < self->n_voices; track++)
    sm_voice_model_update (&self->alive[0].tracks[track], NULL, 1);
}

static void
offer (Choices *choices, const Choice *choice)
{
  if (choices->count == BEAM && choice->cost >= choices->all[BEAM - 1].cost)
    return;

  int place = choices->count < BEAM ? choices->count++ : BEAM - 1;
  for (; place > 0 && choices->all[place - 1].cost > choice->cost; place--)
    choices->all[place] = choices->all[place - 1];
  choices->all[place] = *choice;
}

/* The cost of a track for an observation, whatever the other tracks take. */
static float
get_track_cost (const SmVoiceAssignment *self, const SmVoiceModel *tracks,
    int track, const SmPitchObservation *observation)
{
  const SmPitchRange *pin = &self->pins[track];

  if (observation->frequency < pin->min_frequency ||
      (pin->max_frequency > 0 && observation->frequency > pin->max_frequency))
    return INFINITY;

  float cost = sm_voice_model_get_cost (
      &tracks[track], observation, self->speech, self->step);
  if (is_pinned (self, track))
    cost -= PIN_REWARD * self->step;
  for (int other = 0; other < self->n_voices; other++) {
    if (tracks[other].tracklet == observation->tracklet &&
        tracks[track].tracklet != observation->tracklet)
      return cost + SWITCH_COST;
  }
  return cost;
}

/* The observations that are taken already are the higher ones. */
static float
get_order_cost (const SmVoiceAssignment *self, const Choice *choice, int track)
{
  const SmVoiceModel *tracks = self->alive[choice->parent].tracks;
  float cost = 0;

  for (int other = 0; other < self->n_voices; other++) {
    if (choice->taken[other] != UNASSIGNED)
      cost += CROSSING_COST * (1 - self->speech) * self->step *
          sm_voice_model_lies_above (&tracks[track], &tracks[other]);
  }
  return cost;
}

/* Offers every way to go on from one choice with observation `index`. */
static void
branch (const SmVoiceAssignment *self, const Choice *from, const float *costs,
    const SmPitchObservation *observation, int index, Choices *out)
{
  const SmVoiceModel *tracks = self->alive[from->parent].tracks;
  bool offered_birth = false;
  Choice choice = *from;

  choice.cost +=
      self->step * (CLUTTER_COST + CERTAIN_CLUTTER_COST * observation->weight);
  offer (out, &choice);
  for (int track = 0; track < self->n_voices; track++) {
    bool is_birth = !tracks[track].tracklet && !is_pinned (self, track);

    if (from->taken[track] != UNASSIGNED || (is_birth && offered_birth))
      continue;
    offered_birth |= is_birth;
    choice = *from;
    choice.taken[track] = (gint8) index;
    choice.cost += costs[track] + get_order_cost (self, from, track);
    offer (out, &choice);
  }
}

static Choices
search (const SmVoiceAssignment *self, const SmPitchObservation *observations,
    int n)
{
  Choices choices = { 0 };

  for (int i = 0; i < self->n_alive; i++) {
    Choice choice = { .cost = self->alive[i].cost, .parent = (guint8) i };

    memset (choice.taken, UNASSIGNED, sizeof choice.taken);
    offer (&choices, &choice);
  }
  for (int index = 0; index < n; index++) {
    float costs[BEAM][VOICES];
    Choices next = { 0 };

    for (int i = 0; i < self->n_alive; i++) {
      for (int track = 0; track < self->n_voices; track++)
        costs[i][track] = get_track_cost (
            self, self->alive[i].tracks, track, &observations[index]);
    }
    for (int i = 0; i < choices.count; i++)
      branch (self, &choices.all[i], costs[choices.all[i].parent],
          &observations[index], index, &next);
    choices = next;
  }
  return choices;
}

static int
count_alike (const SmVoiceAssignment *self, const Hypothesis *all, int newest)
{
  int count = 0;

  for (int i = 0; i < newest; i++) {
    int track = 0;

    while (track < self->n_voices &&
        all[i].tracks[track].tracklet == all[newest].tracks[track].tracklet)
      track++;
    count += track == self->n_voices;
  }
  return count;
}

static SmTrackPitches
get_track_pitches (
    const SmVoiceAssignment *self, const Frame *frame, const Choice *choice)
{
  SmTrackPitches pitches = { 0 };

  for (int track = 0; track < self->n_voices; track++) {
    if (choice->taken[track] != UNASSIGNED) {
      pitches.frequencies[track] = frame->frequencies[choice->taken[track]];
      pitches.weights[track] = frame->weights[choice->taken[track]];
    }
  }
  return pitches;
}

/* A track that has no voice of its own and has fallen silent is dropped, so
 * that it is free for a newcomer. */
static void
free_spare_tracks (SmVoiceAssignment *self)
{
  const float seconds = (float) self->delay * self->step + SPARE_SECONDS;

  for (int track = 0; track < self->n_voices; track++) {
    if (self->outputs.voice_of_track[track] >= 0 ||
        self->alive[0].tracks[track].rested < seconds)
      continue;
    for (int i = 0; i < self->n_alive; i++) {
      if (self->alive[i].tracks[track].rested >= seconds)
        self->alive[i].tracks[track] = (SmVoiceModel){ 0 };
    }
  }
}

static void
follow_speech (SmVoiceAssignment *self, const SmPitchObservation *observation)
{
  const float seconds = self->step * observation->weight + 1e-9f;

  self->seconds = sm_minf (self->seconds + seconds, SPEECH_SECONDS);
  self->mean_speech +=
      (observation->speech - self->mean_speech) * seconds / self->seconds;
  self->speech =
      sm_clampf (0.5f + (self->mean_speech - 0.5f) / SPEECH_DOUBT, 0, 1);
}

void
sm_voice_assignment_push (
    SmVoiceAssignment *self, const SmPitchObservation *observations, int n)
{
  for (int i = 0; i < n; i++)
    follow_speech (self, &observations[i]);

  const Choices found = search (self, observations, n);
  Frame *frame = sm_ring_push (&self->frames);
  Hypothesis *next = self->spare;
  int kept = 0;

  for (int i = 0; i < n; i++) {
    frame->frequencies[i] = observations[i].frequency;
    frame->weights[i] = observations[i].weight;
  }
  for (const Choice *choice = found.all; choice < found.all + found.count &&
       choice->cost <= found.all[0].cost + BEAM_WIDTH;
       choice++) {
    next[kept].cost = choice->cost - found.all[0].cost;
    for (int track = 0; track < self->n_voices; track++) {
      const int index = (int) choice->taken[track];

      next[kept].tracks[track] = self->alive[choice->parent].tracks[track];
      sm_voice_model_update (&next[kept].tracks[track],
          index == UNASSIGNED ? NULL : &observations[index], self->step);
    }
    if (count_alike (self, next, kept) < MAX_ALIKE)
      frame->choices[kept++] = *choice;
  }
  self->spare = self->alive;
  self->alive = next;
  self->n_alive = kept;
  free_spare_tracks (self);

  const SmTrackPitches newest = get_track_pitches (self, frame, &found.all[0]);
  sm_output_map_observe (
      &self->outputs, &newest, self->alive[0].tracks, self->speech);
}

/* Follows every hypothesis back to the frame that is due, where `choices` gets
 * the index of its choice, and sets the preview from the best. */
static void
trace_back (SmVoiceAssignment *self, guint8 *choices)
{
  for (int i = 0; i < self->n_alive; i++)
    choices[i] = (guint8) i;
  for (int ahead = sm_ring_get_length (&self->frames) - 1; ahead >= 0;
       ahead--) {
    const Frame *frame = sm_ring_at (&self->frames, self->frames.first + ahead);

    if (ahead < self->n_preview)
      self->preview[ahead] =
          get_track_pitches (self, frame, &frame->choices[choices[0]]);
    for (int i = 0; ahead > 0 && i < self->n_alive; i++)
      choices[i] = frame->choices[choices[i]].parent;
  }
}

bool
sm_voice_assignment_pull (
    SmVoiceAssignment *self, bool ended, SmVoicing *voicing)
{
  const int n_waiting = sm_ring_get_length (&self->frames);
  guint8 choices[BEAM] = { 0 };

  if (n_waiting <= (ended ? 0 : self->delay))
    return false;
  trace_back (self, choices);

  const Choice *due = ((const Frame *) sm_ring_pop (&self->frames))->choices;
  for (int i = 1; i < self->n_alive; i++) {
    if (memcmp (due[choices[i]].taken, due[choices[0]].taken, VOICES) != 0)
      self->alive[i].cost += DISAGREEMENT_COST;
  }
  sm_output_map_assign (
      &self->outputs, self->preview, MIN (n_waiting, self->n_preview), voicing);
  return true;
}
