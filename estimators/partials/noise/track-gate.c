/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* In each frame a track is either a sinusoid or noise. Its prominence is the
 * evidence, and a change of state has a cost, as have a sinusoid's birth and
 * its death. The best state is found by Viterbi's algorithm, forwards over the
 * track's past and backwards over a few later frames. With two states, a pass
 * is a running sum that is clamped to the cost of a change. */
#include "partials/noise/track-gate.h"

#include <stdlib.h>

#include "dsp/config.h"
#include "dsp/frame-buffer.h"
#include "dsp/maths.h"
#include "dsp/ring.h"
#include "partials/noise/prominence.h"

/* Chosen. Prominence is measured this often, and at a track's birth. */
#define PERIOD_MS 10
/* Chosen: the look-ahead, unless less is asked for. */
#define LOOKAHEAD_MS 50
#define MAX_DELAY 64 /* frames */

/* Chosen on the training recordings, in dB of prominence over one period.
 * Evidence counts from NEUTRAL. Little counts against a sinusoid, because an
 * attack or a fast glide hides one for a while. */
#define NEUTRAL 11.5f
#define LEAST_EVIDENCE (-1)
#define MOST_EVIDENCE 16
#define CHANGE_COST 20
#define END_COST 7
/* Chosen. A frame tells of no more periods than this, however long the hop. */
#define MOST_PERIODS 2

/* A track in one frame. Scores favour a sinusoid if they are positive. */
typedef struct {
  guint64 track;
  guint index;    /* among the frame's partials */
  int next;       /* its node in the next frame, or -1 */
  float evidence; /* of this frame */
  float forward;  /* of all frames up to this one */
} Node;

typedef struct {
  SmFrameBuffer *frame;
  Node *nodes; /* by rising track */
} Slot;

struct SmTrackGate {
  SmProminence *prominence;
  int period, delay; /* frames */
  float weight;      /* of a measurement, in periods */
  SmRing slots;
  bool *is_kept; /* of a frame's partials */
  SmFrameBuffer *out;
};

SmTrackGate *
sm_track_gate_new (const SmPartialsConfig *config, int method_half_span)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  const double hop_ms = 1000.0 *
      sm_ms_to_samples (analysis->hop_ms, analysis->rate) / analysis->rate;
  const double lookahead_ms = analysis->lookahead_ms < 0
      ? LOOKAHEAD_MS
      : MIN (analysis->lookahead_ms, LOOKAHEAD_MS);
  SmTrackGate *self = g_new0 (SmTrackGate, 1);

  self->prominence = sm_prominence_new (analysis->rate, method_half_span);
  self->period = (int) MAX (1, lround (PERIOD_MS / hop_ms));
  self->delay = (int) MIN (lround (lookahead_ms / hop_ms), MAX_DELAY);
  self->weight = (float) MIN (self->period * hop_ms / PERIOD_MS, MOST_PERIODS);
  /* One more, for the frame before the newest when there is no delay. */
  sm_ring_init (&self->slots, sizeof (Slot), self->delay + 2);
  for (int i = 0; i < self->slots.capacity; i++)
    *(Slot *) sm_ring_at (&self->slots, i) = (Slot){
      sm_frame_buffer_sized_new (SM_FRAME_PARTIALS, config->max_partials, 0),
      g_new (Node, config->max_partials),
    };
  self->is_kept = g_new (bool, config->max_partials);
  self->out =
      sm_frame_buffer_sized_new (SM_FRAME_PARTIALS, config->max_partials, 0);
  return self;
}

void
sm_track_gate_free (SmTrackGate *self)
{
  for (int i = 0; i < self->slots.capacity; i++) {
    const Slot *slot = sm_ring_at (&self->slots, i);

    sm_frame_buffer_free (slot->frame);
    g_free (slot->nodes);
  }
  sm_ring_clear (&self->slots);
  sm_prominence_free (self->prominence);
  g_free (self->is_kept);
  sm_frame_buffer_free (self->out);
  g_free (self);
}

void
sm_track_gate_reset (SmTrackGate *self)
{
  sm_ring_reset (&self->slots);
}

int
sm_track_gate_get_delay (const SmTrackGate *self)
{
  return self->delay;
}

static int
compare_tracks (const void *a, const void *b)
{
  const Node *x = a, *y = b;

  return (x->track > y->track) - (x->track < y->track);
}

/* What a score is worth one frame further on. */
static float
carry (float score)
{
  return sm_clampf (score, -CHANGE_COST, CHANGE_COST);
}

static float
weigh (SmTrackGate *self, const SmPartial *partial)
{
  const float prominence = sm_prominence_measure (
      self->prominence, partial, NEUTRAL + MOST_EVIDENCE);

  return self->weight *
      sm_clampf (prominence - NEUTRAL, LEAST_EVIDENCE, MOST_EVIDENCE);
}

void
sm_track_gate_push (
    SmTrackGate *self, const SmFrame *frame, const float *centre)
{
  const gint64 number = self->slots.end;
  const Slot *before =
      number > 0 ? sm_ring_at (&self->slots, number - 1) : NULL;
  const Slot *slot = sm_ring_push (&self->slots);

  sm_frame_buffer_set (slot->frame, frame);
  for (guint i = 0; i < frame->n_partials; i++)
    slot->nodes[i] = (Node){ frame->partials[i].track, i, -1 };
  qsort (slot->nodes, frame->n_partials, sizeof (Node), compare_tracks);

  sm_prominence_load (self->prominence, centre);
  for (guint i = 0; i < frame->n_partials; i++) {
    Node *node = &slot->nodes[i];
    Node *old = before
        ? bsearch (node, before->nodes, before->frame->records->len,
              sizeof (Node), compare_tracks)
        : NULL;

    if (!old || number % self->period == 0)
      node->evidence = weigh (self, &frame->partials[node->index]);
    node->forward = node->evidence + (old ? carry (old->forward) : -END_COST);
    if (old)
      old->next = (int) i;
  }
}

/* The score of what follows a node of the frame of this number. */
static float
look_ahead (const SmTrackGate *self, const Node *node, gint64 number)
{
  float evidence[MAX_DELAY];
  int n = 0;

  for (; node->next >= 0; n++) {
    const Slot *slot = sm_ring_at (&self->slots, ++number);

    node = &slot->nodes[node->next];
    evidence[n] = node->evidence;
  }

  float score = number + 1 < self->slots.end ? -END_COST : 0;
  while (n > 0)
    score = carry (score + evidence[--n]);
  return score;
}

static void
keep_partial (SmFrameBuffer *out, const SmFrameBuffer *frame, guint index)
{
  SmPartial partial = sm_frame_buffer_get_partials (frame)[index];
  const guint first_point = out->points->len;

  if (partial.n_points > 0) {
    g_array_append_vals (out->points,
        &g_array_index (frame->points, SmPathPoint, partial.first_point),
        partial.n_points);
  }
  partial.first_point = first_point;
  g_array_append_val (out->records, partial);
}

const SmFrame *
sm_track_gate_pull (SmTrackGate *self, bool draining)
{
  if (sm_ring_get_length (&self->slots) <= (draining ? 0 : self->delay))
    return NULL;

  const gint64 number = self->slots.first;
  const Slot *slot = sm_ring_pop (&self->slots);
  const guint n = slot->frame->records->len;

  for (const Node *node = slot->nodes; node < slot->nodes + n; node++)
    self->is_kept[node->index] =
        node->forward + look_ahead (self, node, number) > 0;

  sm_frame_buffer_set (self->out, &(SmFrame){ .kind = SM_FRAME_PARTIALS });
  for (guint i = 0; i < n; i++) {
    if (self->is_kept[i])
      keep_partial (self->out, slot->frame, i);
  }
  return sm_frame_buffer_view (self->out);
}
