/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/track.h"

#include "dsp/maths.h"

/* Chosen. The gain of a perfect link. Each mismatch takes its square off it. */
#define FULL_GAIN 13.f
#define HINT_GAIN 3
#define GATE_SIGMAS 3
#define WANDER_BINS 1.0f

void
sm_track_end_init (
    SmTrackEnd *self, const SmPeak *peak, const SmPathPoint *points, bool late)
{
  const SmPartial *p = &peak->partial;
  SmPathPoint point = { 0, p->frequency, p->amplitude, p->phase };

  /* Paths are compared where they meet (Master, section 2.5). */
  if (p->n_points > 0)
    point = points[p->first_point + (late ? p->n_points - 1 : 0)];
  *self = (SmTrackEnd){
    .frequency = point.frequency,
    .turns = point.phase * (1 / SM_TWO_PI),
    .offset = (float) point.offset,
    .slope = (float) p->frequency_slope,
    .level = 2 * sm_power_to_db (sm_maxf ((float) point.amplitude, 1e-20f)),
    .level_slope = (float) p->amplitude_slope,
    .weight = sqrtf ((float) point.amplitude),
    .resolution = peak->resolution,
    .track_hint = peak->track_hint,
  };
}

/* Hz. A measurement errs by a share of a bin, and a voice may wander by half
 * its frequency in a second, though its slopes tell of all but a bin or so in
 * each window. */
static float
frequency_sigma (const SmTrackEnd *end, float resolution, float span)
{
  return 0.4f * resolution +
      span *
      sm_minf (
          0.5f * (float) end->frequency, WANDER_BINS * resolution * resolution);
}

void
sm_track_get_range (const SmTrack *self, double span, double *low, double *high)
{
  const SmTrackEnd *end = &self->end;
  double ahead = end->frequency + end->slope * (span - end->offset);
  double radius =
      GATE_SIGMAS * frequency_sigma (end, end->resolution, (float) span);

  *low = MIN (end->frequency, ahead) - radius;
  *high = MAX (end->frequency, ahead) + radius;
  if (self->trajectory.crossing) {
    *low = self->trajectory.frequency - GATE_SIGMAS * end->resolution;
    *high = self->trajectory.frequency + GATE_SIGMAS * end->resolution;
  }
}

/* Like x^2 for a small mismatch, but never over `most`: one wild measurement
 * must not break a track. */
static float
soft_cost (float x, float most)
{
  return most * x * x / (most + x * x);
}

static float
cost_of_step (const SmTrack *self, const SmTrackEnd *to, double span)
{
  const SmTrackEnd *from = &self->end;
  double between = span + to->offset - from->offset;
  float time = (float) between;
  float resolution = sm_maxf (from->resolution, to->resolution);

  /* Slopes are noisy, so a step that fits without them is nearly as good. */
  float step = (float) (to->frequency - from->frequency);
  float glide = (from->slope + to->slope) / 2 * time;
  float per_sigma = 1 / frequency_sigma (from, resolution, (float) span);
  float miss = (step - glide) * per_sigma, plain_miss = step * per_sigma;
  float cost = sm_minf (miss * miss, 1 + plain_miss * plain_miss);

  cost += soft_cost ((to->slope - from->slope) * time * per_sigma, 1.5f);

  float rise = to->level - from->level;
  float swell = (from->level_slope + to->level_slope) / 2 * time;
  cost += soft_cost (sm_minf (fabsf (rise), fabsf (rise - swell)) / 4, 7);

  double slip = to->turns - from->turns -
      between * (from->frequency + to->frequency) / 2 -
      (from->slope - to->slope) * between * between / 12;
  cost += soft_cost ((float) (slip - sm_round (slip)) * 10, 2.5f);

  cost += self->missed ? 2 : 0;
  if (from->track_hint && from->track_hint == to->track_hint)
    cost -= HINT_GAIN;
  return cost;
}

float
sm_track_rate_link (const SmTrack *self, const SmTrackEnd *peak, double span)
{
  float cost;

  if (self->trajectory.crossing &&
      !(peak->track_hint && peak->track_hint == self->end.track_hint)) {
    float miss = ((float) peak->frequency - self->trajectory.frequency) /
        (0.25f * peak->resolution);
    cost = miss * miss - HINT_GAIN;
  } else {
    cost = cost_of_step (self, peak, span);
  }

  /* Where tracks compete, the link that carries more sound counts for more, and
   * so does an old track. */
  float weight = sm_minf (self->end.weight, peak->weight) *
      (1 + 2 * (float) self->age / SM_TRACK_MAX_AGE);
  return (FULL_GAIN - cost) * weight;
}
