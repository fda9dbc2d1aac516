/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A beam search over segmentations: Viterbi decoding of a semi-Markov model, by
 * token passing (Young, Russell and Thornton, 1989). As in Tony (Mauch and
 * others, 2015), a note is a state with a constant pitch on a grid finer than
 * the keys. Here it also has a style, which says how far the curve may stray,
 * and it is cheaper to start where the level or the spectrum shows an onset. */
#include "pitch/notes/segmenter.h"

#include "dsp/maths.h"

/* Chosen, to bound the work. */
#define MAX_TOKENS 64
#define BEAM 60.0
#define STEADY_GRID 0.1f /* semitones */
#define STEADY_REACH 4   /* steps of the grid that a note's start may be off */
#define LOOSE_GRID 0.25f
#define LOOSE_REACH 6

/* Chosen, in seconds. */
#define FRAME_TIME 0.01         /* that the model's costs are for */
#define LONGEST_FRAME 0.2       /* a longer one weighs no more */
#define HALF_VIBRATO 0.085      /* from 5 to 7 Hz */
#define HALF_SLOW_VIBRATO 0.105 /* from 4 to 5 Hz */
#define ROUGHNESS_TIME 0.25
#define ATTACK_DELAY 0.01 /* from an onset to the peak of its strength */
#define ATTACK_WIDTH 0.04 /* each side of that, in which it is the highest */

/* Chosen, in dB: a true attack adds no more than this to the roughness. */
#define MOST_ROUGHNESS 3.0f

/* Chosen: small, so that it only puts a boundary in the middle of a glide. */
#define TIE_SLOPE 0.02f

/* Chosen: what a distance counts for at the very start of a scoop. */
#define SCOOP_SHARE 0.1f

typedef enum {
  STEADY,
  LOOSE,
  VIBRATO,
} Style;

/* The best segmentation that ends in an unfinished note of this kind. */
typedef struct {
  Style style;
  float centre;
  gint64 start;
  double start_time, cost;
  float gain; /* of its first point */
} Token;

struct SmSegmenter {
  SmRing *points;
  double min_length;
  gint64 next_start; /* the first point at which no note has been tried */
  Token rest, tokens[MAX_TOKENS];
  int n_tokens;
  float roughness;
  SmSegment last; /* of the best segmentation, which may be unfinished */
};

SmSegmenter *
sm_segmenter_new (SmRing *points, double min_length)
{
  SmSegmenter *self = g_new0 (SmSegmenter, 1);

  self->points = points;
  self->min_length = min_length;
  return self;
}

void
sm_segmenter_free (SmSegmenter *self)
{
  g_free (self);
}

void
sm_segmenter_reset (SmSegmenter *self)
{
  self->next_start = self->points->end - 1;
  self->rest = (Token){ .centre = NAN };
  self->n_tokens = 0;
  self->roughness = 0;
  self->last = (SmSegment){ 0, self->next_start, NAN };
}

static SmNotePoint *
get_point (const SmSegmenter *self, gint64 number)
{
  return sm_ring_get (self->points, number);
}

static void
describe_motion (const SmSegmenter *self, const SmNoteModel *model, gint64 now)
{
  SmNotePoint *point = get_point (self, now);
  const SmNotePoint *a = get_point (self, now - 2),
                    *b = get_point (self, now - 1);

  if (a && b) {
    const double first = (b->pitch - a->pitch) / a->duration;
    const double second = (point->pitch - b->pitch) / b->duration;

    point->glides = first * second > 0 && fabs (first) > model->glide_speed &&
        fabs (second) > model->glide_speed;
  }
  while (b && point->time - b->time < HALF_VIBRATO)
    b = get_point (self, --now - 1);
  point->mid_pitch = b ? (float) (point->pitch + b->pitch) / 2 : NAN;
  while (b && point->time - b->time < HALF_SLOW_VIBRATO)
    b = get_point (self, --now - 1);
  point->slow_mid_pitch = b && !isnan (b->pitch)
      ? (float) (point->pitch + b->pitch) / 2
      : point->mid_pitch;
}

/* Vibrato in a room makes the harmonics of a held note rise and fall. */
static void
follow_roughness (SmSegmenter *self, SmNotePoint *point)
{
  point->roughness = self->roughness;
  if (!isnan (point->pitch))
    self->roughness += (float) MIN (point->duration / ROUGHNESS_TIME, 1) *
        (sm_minf (point->onset_strength, MOST_ROUGHNESS) - self->roughness);
}

static inline double
get_frame_cost (
    const SmNoteModel *model, const Token *token, const SmNotePoint *point)
{
  const double weight = MIN (point->duration, LONGEST_FRAME) / FRAME_TIME;
  const float distance = fabsf ((float) point->pitch - token->centre);
  const float age = (float) (point->time - token->start_time);
  const float settled = sm_minf (SCOOP_SHARE + age / model->scoop_time, 1);
  float cost;

  if (isnan (point->pitch))
    return weight * model->gap_cost;
  if (token->style == STEADY)
    cost = model->steady_slope * distance;
  else if (token->style == LOOSE)
    cost = model->loose_floor + settled * model->loose_slope * distance;
  else if (age < HALF_VIBRATO || isnan (point->mid_pitch))
    cost = model->vibrato_floor + settled * model->vibrato_slope * distance / 2;
  else
    cost = model->vibrato_floor +
        settled * model->vibrato_slope *
            sm_minf (fabsf (point->mid_pitch - token->centre),
                fabsf (point->slow_mid_pitch - token->centre));
  cost =
      sm_minf (cost, point->glides ? model->glide_cost : model->outlier_cost);
  return weight * (cost + TIE_SLOPE * distance);
}

/* The onset strength just after a point, if that is a peak. */
static float
measure_attack (const SmSegmenter *self, gint64 start)
{
  const SmNotePoint *peak = get_point (self, start),
                    *next = get_point (self, start + 1), *p;

  if (next && next->time - peak->time < 1.5 * ATTACK_DELAY)
    peak = get_point (self, ++start);
  for (gint64 i = start - 1;
       (p = get_point (self, i)) && peak->time - p->time < ATTACK_WIDTH; i--)
    if (p->onset_strength >= peak->onset_strength)
      return 0;
  for (gint64 i = start + 1;
       (p = get_point (self, i)) && p->time - peak->time < ATTACK_WIDTH; i++)
    if (p->onset_strength > peak->onset_strength)
      return 0;
  return peak->onset_strength;
}

/* How far the level has sunk at a point, if it then comes back. Less is known
 * of what follows, so half of the way back is enough. */
static float
measure_valley (const SmSegmenter *self, gint64 start)
{
  const SmNotePoint *point = get_point (self, start), *p;
  float fall = 0, rise = 0;

  for (gint64 i = start - 1;
       (p = get_point (self, i)) && point->time - p->time < SM_NOTE_HISTORY;
       i--)
    if (p->level != 0)
      fall = sm_maxf (fall, p->level - point->level);
  for (gint64 i = start + 1; (p = get_point (self, i)); i++)
    if (p->level != 0)
      rise = sm_maxf (rise, p->level - point->level);
  return sm_minf (fall, 2 * rise);
}

static float
measure_gain (const SmSegmenter *self, const SmNoteModel *model, gint64 start)
{
  const SmNotePoint *before = get_point (self, start - 1);
  const float gain = model->attack_gain *
          sm_minf (measure_attack (self, start), model->attack_limit) +
      model->valley_gain *
          sm_minf (measure_valley (self, start), model->valley_limit) -
      model->roughness_debit * get_point (self, start)->roughness;

  return sm_maxf (
      gain, before && !isnan (before->pitch) ? 0 : model->voicing_gain);
}

/* Keeps the better of two tokens of a kind, and when full drops the worst. */
static void
offer (SmSegmenter *self, const Token *token)
{
  Token *rival = self->tokens;

  for (Token *t = self->tokens; t < self->tokens + self->n_tokens; t++) {
    if (t->centre == token->centre && t->style == token->style) {
      *t = token->cost < t->cost ? *token : *t;
      return;
    }
    rival = t->cost > rival->cost ? t : rival;
  }
  if (self->n_tokens < MAX_TOKENS)
    self->tokens[self->n_tokens++] = *token;
  else if (token->cost < rival->cost)
    *rival = *token;
}

/* Tries each style at each centre near a pitch. */
static void
try_notes (
    SmSegmenter *self, const SmNoteModel *model, Token token, double pitch)
{
  Token tokens[2 * STEADY_REACH + 1 + 2 * (2 * LOOSE_REACH + 1)], *end = tokens;

  for (token.style = STEADY; token.style <= VIBRATO; token.style++) {
    const float grid = token.style == STEADY ? STEADY_GRID : LOOSE_GRID;
    const int reach = token.style == STEADY ? STEADY_REACH : LOOSE_REACH;
    const float nearest = sm_roundf ((float) pitch / grid);

    for (int step = -reach; step <= reach; step++) {
      token.centre = grid * (nearest + (float) step);
      *end++ = token;
    }
  }
  for (gint64 i = token.start; i < self->points->end; i++) {
    const SmNotePoint *point = get_point (self, i);

    for (Token *t = tokens; t < end; t++)
      t->cost += get_frame_cost (model, t, point);
  }
  for (const Token *t = tokens; t < end; t++)
    offer (self, t);
}

/* Notes enter the search when they have the least length. Their first and
 * middle points must be voiced. */
static void
start_notes (SmSegmenter *self, const SmNoteModel *model, gint64 start)
{
  SmNotePoint *point = get_point (self, start);
  const SmNotePoint *before = get_point (self, start - 1);
  const double middle =
      get_point (self, (start + self->points->end) / 2)->pitch;
  Token token = {
    .start = start, .start_time = point->time, .cost = before ? before->cost : 0
  };

  if (isnan (point->pitch) || isnan (middle))
    return;
  if (point->level != 0)
    token.gain = point->gain = measure_gain (self, model, start);
  token.cost += point->level != 0 ? model->note_cost - point->gain
                                  : model->unmeasured_note_cost;
  try_notes (self, model, token, middle);
}

static void
extend_rest (SmSegmenter *self, const SmNoteModel *model, gint64 now)
{
  const SmNotePoint *point = get_point (self, now),
                    *before = get_point (self, now - 1);

  if (before && before->cost < self->rest.cost)
    self->rest = (Token){ .centre = NAN, .start = now, .cost = before->cost };
  if (!isnan (point->pitch))
    self->rest.cost +=
        model->rest_cost * MIN (point->duration, LONGEST_FRAME) / FRAME_TIME;
}

/* What a note's brevity costs. A consonant and its vowel each have an attack,
 * but must not make two notes. */
static double
get_end_cost (const SmNoteModel *model, const Token *token, double time)
{
  const double length = time - token->start_time;
  const bool steady = token->style == STEADY;
  const float cost = steady ? model->brevity_cost : model->loose_brevity_cost;
  const float enough = steady ? model->brevity_time : model->loose_brevity_time;

  return cost * MAX (1 - length / enough, 0) +
      token->gain * MAX (1 - length / model->forfeit_time, 0);
}

/* Finds the best segmentations, finished and not, and prunes the others. */
static void
conclude (SmSegmenter *self, const SmNoteModel *model, gint64 now)
{
  SmNotePoint *point = get_point (self, now);
  double best = point->cost = self->rest.cost;
  int n_kept = 0;

  self->last = point->segment = (SmSegment){ self->rest.start, now + 1, NAN };
  for (const Token *t = self->tokens; t < self->tokens + self->n_tokens; t++) {
    const SmSegment segment = { t->start, now + 1, t->centre };
    const double finished =
        t->cost + get_end_cost (model, t, point->time + point->duration);

    if (t->cost < best) {
      best = t->cost;
      self->last = segment;
    }
    if (finished < point->cost) {
      point->cost = finished;
      point->segment = segment;
    }
  }
  for (int i = 0; i < self->n_tokens; i++)
    if (self->tokens[i].cost < best + BEAM)
      self->tokens[n_kept++] = self->tokens[i];
  self->n_tokens = n_kept;
}

void
sm_segmenter_advance (SmSegmenter *self, const SmNoteModel *model)
{
  const gint64 now = self->points->end - 1;
  const SmNotePoint *point = get_point (self, now);
  const double latest_start =
      point->time + point->duration - self->min_length + SM_NOTE_TIME_SLACK;

  describe_motion (self, model, now);
  follow_roughness (self, get_point (self, now));
  extend_rest (self, model, now);
  for (Token *t = self->tokens; t < self->tokens + self->n_tokens; t++)
    t->cost += get_frame_cost (model, t, point);
  while (self->next_start <= now &&
      get_point (self, self->next_start)->time <= latest_start)
    start_notes (self, model, self->next_start++);
  conclude (self, model, now);
}

void
sm_segmenter_finish (SmSegmenter *self)
{
  self->last = get_point (self, self->points->end - 1)->segment;
}

SmSegment
sm_segmenter_find (const SmSegmenter *self, gint64 number)
{
  SmSegment segment = self->last;

  while (segment.start > number)
    segment = get_point (self, segment.start - 1)->segment;
  return segment;
}
