/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The search deals in roles. The roster says which voice each one is. */
#include "separate/voice-assignment.h"

#include "dsp/maths.h"
#include "dsp/ring.h"
#include "separate/output-map.h"

#define VOICES SM_SEPARATOR_MAX_VOICES
#define NOBODY (-1)

#define BEAM 32
#define BEAM_WIDTH 25.0f /* the most cost above the best that is kept */
#define MAX_ALIKE 4      /* hypotheses that differ only in their past */
#define DISSENT 1.0f     /* for each frame that was decided otherwise */
#define HANDOVER 6.0f    /* for a stroke that changes its voice */

/* Costs a second. */
#define CROSSING 80.0f          /* two voices out of their usual order */
#define IGNORING 15.0f          /* a pitch that nobody gets */
#define IGNORING_CERTAIN 300.0f /* more, at full confidence */
#define PIN_REWARD 300.0f       /* a pitch that goes where it is pinned */

/* How far ahead the roster is told what is likely to come. */
#define PREVIEW_SECONDS 0.35

typedef struct {
  float cost;
  guint8 parent;       /* among the choices of the frame before */
  gint8 takes[VOICES]; /* each role's sighting, or NOBODY */
} Choice;

/* The cheapest first. */
typedef struct {
  int count;
  Choice all[BEAM];
} Choices;

typedef struct {
  float frequencies[VOICES], weights[VOICES]; /* of the sightings */
  Choice choices[BEAM];
} Frame;

typedef struct {
  float cost;
  SmPortrait roles[VOICES];
} Hypothesis;

struct SmCasting {
  int n_voices, delay;
  float step;
  SmPitchRange pins[VOICES];
  SmRoster roster;
  SmMetric metric;

  SmRing frames; /* those not yet decided */
  SmLineup *preview;
  int n_preview, n_alive;
  Hypothesis *alive, *spare; /* BEAM each; `alive` matches the last choices */
};

static bool
is_pinned (const SmCasting *self, int role)
{
  return self->pins[role].min_frequency > 0 ||
      self->pins[role].max_frequency > 0;
}

SmCasting *
sm_casting_new (const SmSeparatorConfig *config, double step, int delay)
{
  SmCasting *self = g_new0 (SmCasting, 1);
  guint pinned = 0;

  self->n_voices = config->voices;
  self->delay = delay;
  self->step = (float) step;
  memcpy (self->pins, config->pins, sizeof self->pins);
  for (int role = 0; role < self->n_voices; role++)
    pinned |= (guint) is_pinned (self, role) << role;
  sm_roster_init (&self->roster, self->n_voices, pinned, self->step);
  sm_metric_init (&self->metric);
  sm_ring_init (&self->frames, sizeof (Frame), delay + 1);
  self->n_preview = MIN ((int) (PREVIEW_SECONDS / step), delay) + 1;
  self->preview = g_new0 (SmLineup, self->n_preview);
  self->n_alive = 1;
  self->alive = g_new0 (Hypothesis, BEAM);
  self->spare = g_new0 (Hypothesis, BEAM);
  return self;
}

void
sm_casting_free (SmCasting *self)
{
  sm_ring_clear (&self->frames);
  g_free (self->preview);
  g_free (self->alive);
  g_free (self->spare);
  g_free (self);
}

void
sm_casting_reset (SmCasting *self)
{
  sm_ring_reset (&self->frames);
  self->n_alive = 1;
  self->alive[0].cost = 0;
  for (int role = 0; role < self->n_voices; role++)
    sm_portrait_update (&self->alive[0].roles[role], NULL, 1);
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

/* The cost of a role for a sighting, whatever the other roles take. */
static float
judge (const SmCasting *self, const SmPortrait *roles, int role,
    const SmSighting *sighting)
{
  const SmPitchRange *pin = &self->pins[role];

  if (sighting->frequency < pin->min_frequency ||
      (pin->max_frequency > 0 && sighting->frequency > pin->max_frequency))
    return INFINITY;

  float cost =
      sm_portrait_judge (&roles[role], &self->metric, sighting, self->step);
  if (is_pinned (self, role))
    cost -= PIN_REWARD * self->step;
  for (int other = 0; other < self->n_voices; other++) {
    if (roles[other].stroke == sighting->stroke &&
        roles[role].stroke != sighting->stroke)
      return cost + HANDOVER;
  }
  return cost;
}

/* The sightings that are taken already are the higher ones. */
static float
judge_order (const SmCasting *self, const Choice *choice, int role)
{
  const SmPortrait *roles = self->alive[choice->parent].roles;
  float cost = 0;

  for (int other = 0; other < self->n_voices; other++) {
    if (choice->takes[other] != NOBODY)
      cost += CROSSING * self->step *
          sm_portrait_lies_above (&roles[role], &roles[other]);
  }
  return cost;
}

/* Offers every way to go on from one choice with sighting `index`. */
static void
branch (const SmCasting *self, const Choice *from, const float *costs,
    const SmSighting *sighting, int index, Choices *out)
{
  const SmPortrait *roles = self->alive[from->parent].roles;
  bool offered_newcomer = false;
  Choice choice = *from;

  choice.cost += self->step *
      (IGNORING +
          IGNORING_CERTAIN *
              (sighting->weight + sighting->confidence * sighting->confidence) /
              2);
  offer (out, &choice);
  for (int role = 0; role < self->n_voices; role++) {
    bool is_newcomer = !roles[role].stroke && !is_pinned (self, role);

    if (from->takes[role] != NOBODY || (is_newcomer && offered_newcomer))
      continue;
    offered_newcomer |= is_newcomer;
    choice = *from;
    choice.takes[role] = (gint8) index;
    choice.cost += costs[role] + judge_order (self, from, role);
    offer (out, &choice);
  }
}

static Choices
search (const SmCasting *self, const SmSighting *sightings, int n)
{
  Choices choices = { 0 };

  for (int i = 0; i < self->n_alive; i++) {
    Choice choice = { .cost = self->alive[i].cost, .parent = (guint8) i };

    memset (choice.takes, NOBODY, sizeof choice.takes);
    offer (&choices, &choice);
  }
  for (int index = 0; index < n; index++) {
    float costs[BEAM][VOICES];
    Choices next = { 0 };

    for (int i = 0; i < self->n_alive; i++) {
      for (int role = 0; role < self->n_voices; role++)
        costs[i][role] =
            judge (self, self->alive[i].roles, role, &sightings[index]);
    }
    for (int i = 0; i < choices.count; i++)
      branch (self, &choices.all[i], costs[choices.all[i].parent],
          &sightings[index], index, &next);
    choices = next;
  }
  return choices;
}

static int
count_alike (const SmCasting *self, const Hypothesis *all, int newest)
{
  int count = 0;

  for (int i = 0; i < newest; i++) {
    int role = 0;

    while (role < self->n_voices &&
        all[i].roles[role].stroke == all[newest].roles[role].stroke)
      role++;
    count += role == self->n_voices;
  }
  return count;
}

static SmLineup
get_lineup (const SmCasting *self, const Frame *frame, const Choice *choice)
{
  SmLineup lineup = { 0 };

  for (int role = 0; role < self->n_voices; role++) {
    if (choice->takes[role] != NOBODY) {
      lineup.frequencies[role] = frame->frequencies[choice->takes[role]];
      lineup.weights[role] = frame->weights[choice->takes[role]];
    }
  }
  return lineup;
}

static void
learn_metric (SmCasting *self, const Choice *best, const SmSighting *sightings)
{
  for (int role = 0; role < self->n_voices; role++) {
    if (best->takes[role] == NOBODY)
      continue;

    const SmSighting *sighting = &sightings[best->takes[role]];
    sm_metric_learn (&self->metric, sighting->timbre,
        self->alive[0].roles[role].timbre, self->step * sighting->confidence);
  }
}

void
sm_casting_push (SmCasting *self, const SmSighting *sightings, int n)
{
  const Choices found = search (self, sightings, n);
  Frame *frame = sm_ring_push (&self->frames);
  Hypothesis *next = self->spare;
  int kept = 0;

  for (int i = 0; i < n; i++) {
    frame->frequencies[i] = sightings[i].frequency;
    frame->weights[i] = sightings[i].weight;
  }
  for (const Choice *choice = found.all; choice < found.all + found.count &&
       choice->cost <= found.all[0].cost + BEAM_WIDTH;
       choice++) {
    next[kept].cost = choice->cost - found.all[0].cost;
    for (int role = 0; role < self->n_voices; role++) {
      const int index = (int) choice->takes[role];

      next[kept].roles[role] = self->alive[choice->parent].roles[role];
      sm_portrait_update (&next[kept].roles[role],
          index == NOBODY ? NULL : &sightings[index], self->step);
    }
    if (count_alike (self, next, kept) < MAX_ALIKE)
      frame->choices[kept++] = *choice;
  }
  self->spare = self->alive;
  self->alive = next;
  self->n_alive = kept;
  learn_metric (self, &found.all[0], sightings);

  const SmLineup newest = get_lineup (self, frame, &found.all[0]);
  sm_roster_observe (&self->roster, &newest, self->alive[0].roles);
}

/* Follows every hypothesis back to the frame that is due, where `choices` gets
 * the index of its choice, and sets the preview from the best. */
static void
trace_back (SmCasting *self, guint8 *choices)
{
  for (int i = 0; i < self->n_alive; i++)
    choices[i] = (guint8) i;
  for (int ahead = sm_ring_get_length (&self->frames) - 1; ahead >= 0;
       ahead--) {
    const Frame *frame = sm_ring_at (&self->frames, self->frames.first + ahead);

    if (ahead < self->n_preview)
      self->preview[ahead] =
          get_lineup (self, frame, &frame->choices[choices[0]]);
    for (int i = 0; ahead > 0 && i < self->n_alive; i++)
      choices[i] = frame->choices[choices[i]].parent;
  }
}

bool
sm_casting_pull (SmCasting *self, bool ended, SmVoicing *voicing)
{
  const int n_waiting = sm_ring_get_length (&self->frames);
  guint8 choices[BEAM] = { 0 };

  if (n_waiting <= (ended ? 0 : self->delay))
    return false;
  trace_back (self, choices);

  const Choice *due = ((const Frame *) sm_ring_pop (&self->frames))->choices;
  for (int i = 1; i < self->n_alive; i++) {
    if (memcmp (due[choices[i]].takes, due[choices[0]].takes, VOICES) != 0)
      self->alive[i].cost += DISSENT;
  }
  sm_roster_assign (&self->roster, self->preview,
      MIN (n_waiting, self->n_preview), self->alive[0].roles, voicing);
  return true;
}
