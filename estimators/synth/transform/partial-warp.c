/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/partial-warp.h"

#include "dsp/maths.h"
#include "synth/transform/polyphony.h"

/* Chosen. Bands of the spectral envelope. */
#define MAX_BANDS 512

/* The spectral envelope of a frame: its power in bands one harmonic wide,
 * joined by straight lines in decibels. */
typedef struct {
  float width; /* Hz; band b is centred on (b + 1) widths */
  int n_bands;
  float levels[MAX_BANDS]; /* log2 of amplitude */
} Envelope;

/* Chosen. Sound that has less of its power on a series gets bands of a plain
 * width. */
#define LEAST_SHARE 0.6
#define PLAIN_WIDTH 250.0f /* Hz */
/* Hz; narrower ones mean a subharmonic or a chord. */
#define LEAST_WIDTH 80.0f
/* A harmonic that the analysis missed must not leave a deep hole. */
#define STEEPEST_FALL 3.0f /* a band: 18 dB */
#define DEEPEST 13.0f      /* below the top: 78 dB */

static void
fill_holes (Envelope *self)
{
  float *levels = self->levels, top = levels[0];

  for (int b = 1; b < self->n_bands; b++) {
    top = sm_maxf (levels[b], top);
    levels[b] = sm_maxf (levels[b], levels[b - 1] - STEEPEST_FALL);
  }
  for (int b = self->n_bands - 2; b >= 0; b--)
    levels[b] = sm_maxf (levels[b], levels[b + 1] - STEEPEST_FALL);
  for (int b = 0; b < self->n_bands; b++)
    levels[b] = sm_maxf (levels[b], top - DEEPEST);
}

static void
envelope_measure (Envelope *self, const SmPartial *partials, guint n,
    const SmHarmonicF0 *fundamental)
{
  float *power = self->levels;

  self->width = PLAIN_WIDTH;
  if (fundamental->share >= LEAST_SHARE)
    self->width =
        (float) (fundamental->f0 * ceil (LEAST_WIDTH / fundamental->f0));
  self->n_bands = 2;
  memset (self->levels, 0, sizeof self->levels);

  for (guint i = 0; i < n; i++) {
    float place = sm_clampf (
        (float) partials[i].frequency / self->width - 1, 0, MAX_BANDS - 3);
    int band = (int) place;
    /* Only a partial well between two bands is shared by them. */
    float upper = sm_clampf (2 * (place - (float) band) - 0.5f, 0, 1);
    float own = (float) sm_square (partials[i].amplitude);

    power[band] += (1 - upper) * own;
    power[band + 1] += upper * own;
    self->n_bands = MAX (self->n_bands, band + 3);
  }
  for (int b = 0; b < self->n_bands; b++)
    self->levels[b] = sm_log2f (sm_maxf (power[b], 1e-30f)) / 2;
  fill_holes (self);
}

/* log2 of the amplitude. */
static float
envelope_at (const Envelope *self, double frequency)
{
  const float last = (float) self->n_bands - 1;
  float place = sm_maxf ((float) frequency / self->width - 1, 0);

  if (place >= last)
    return self->levels[self->n_bands - 1] - STEEPEST_FALL * (place - last);

  int band = (int) place;
  return self->levels[band] +
      (place - (float) band) * (self->levels[band + 1] - self->levels[band]);
}

/* Chosen. Partials fade out over these bands as they are moved out of range. */
#define BOTTOM_EDGE_HZ 20.0
#define TOP_EDGE 0.025 /* of the sample rate */

/* Chosen. The envelope of one frame is rough; this evens out each track's gain.
 */
#define FORMANT_SECONDS 0.008
#define MOST_FORMANT_GAIN 6.0f /* log2: 36 dB */

/* Chosen: how long it takes to leave the partials to the residual, and to take
 * them back. */
#define LEAVING_SECONDS 0.25
#define RETURNING_SECONDS 0.02

struct SmPartialWarp {
  int rate;
  bool moved; /* has any frame been changed? */
  SmControlPoint last;
  SmPhaseOffsets now, before;
  SmPolyphony polyphony;
  double share; /* of the partials that is not left to the residual */

  SmFrameBuffer *frame;
};

/* What a control point does to frequencies. */
typedef struct {
  double ratio, shift; /* Hz */
} Map;

SmPartialWarp *
sm_partial_warp_new (int rate)
{
  SmPartialWarp *self = g_new0 (SmPartialWarp, 1);

  self->rate = rate;
  self->share = 1;
  self->now.time = -INFINITY;
  self->now.items = g_array_new (FALSE, FALSE, sizeof (SmPhaseOffset));
  self->before.items = g_array_new (FALSE, FALSE, sizeof (SmPhaseOffset));
  self->now.lost = g_array_new (FALSE, FALSE, sizeof (SmPhaseOffset));
  self->before.lost = g_array_new (FALSE, FALSE, sizeof (SmPhaseOffset));
  self->frame = sm_frame_buffer_new (SM_FRAME_PARTIALS);
  return self;
}

void
sm_partial_warp_free (SmPartialWarp *self)
{
  g_array_unref (self->now.items);
  g_array_unref (self->before.items);
  g_array_unref (self->now.lost);
  g_array_unref (self->before.lost);
  sm_frame_buffer_free (self->frame);
  g_free (self);
}

static Map
get_map (const SmPartialWarp *self, const SmControlPoint *control)
{
  return (Map){ exp2 (control->transpose / 12), control->shift * self->rate };
}

static double
map_frequency (Map map, double frequency)
{
  return map.ratio * frequency + map.shift;
}

static void
advance_offsets (SmPartialWarp *self, double time,
    const SmControlPoint *control, const SmAnchor *onset,
    const SmPartialWarp *neighbour)
{
  const SmPartial *partials = sm_frame_buffer_get_partials (self->frame);
  const guint n = self->frame->records->len;
  SmPhaseOffsets spare = self->before;
  double speed = 1;

  self->before = self->now;
  self->now = spare;
  self->now.time = time;
  self->now.attack_lead = onset
      ? sm_anchor_get_lead (onset, control->input, control->output,
            get_map (self, control).ratio) /
          self->rate
      : NAN;
  self->now.fundamental =
      sm_harmonic_f0_find (partials, n, self->before.fundamental.f0);
  if (self->before.items->len > 0 && control->input > self->last.input)
    speed =
        (get_map (self, control).ratio + get_map (self, &self->last).ratio) /
        2 * (control->output - self->last.output) /
        (control->input - self->last.input);
  sm_phase_offsets_advance (&self->now, &self->before, partials, n, speed);
  if (neighbour && neighbour->now.time == time)
    sm_phase_offsets_lock (
        &self->now, &neighbour->now, time - self->before.time);
  self->last = *control;
}

/* Dense sound is left to the residual if that is moved and mixed just as the
 * partials are. */
static void
update_share (SmPartialWarp *self, const SmControlPoint *control)
{
  const double span = self->now.time - self->before.time;
  const bool alike = control->following == 1 &&
      control->sines_gain == control->residual_gain &&
      sm_control_point_moves_both (control);

  sm_polyphony_update (&self->polyphony, &self->now, span);

  const double goal =
      alike ? 1 - sm_polyphony_get_density (&self->polyphony) : 1;
  self->share = CLAMP (goal, self->share - span / LEAVING_SECONDS,
      self->share + span / RETURNING_SECONDS);
}

/* Sets the gain that puts each moved partial on the frame's envelope. Returns
 * the further gain that keeps the frame's power. */
static double
keep_formants (SmPartialWarp *self, Map map, double amount)
{
  const SmPartial *partials = sm_frame_buffer_get_partials (self->frame);
  SmPhaseOffset *offsets = (SmPhaseOffset *) self->now.items->data;
  const float keep =
      (float) exp ((self->before.time - self->now.time) / FORMANT_SECONDS);
  double had = 0, has = 0;
  Envelope envelope;

  envelope_measure (
      &envelope, partials, self->frame->records->len, &self->now.fundamental);
  for (guint i = 0; i < self->frame->records->len; i++) {
    const double frequency = partials[i].frequency;
    float gain = envelope_at (&envelope, map_frequency (map, frequency)) -
        envelope_at (&envelope, frequency);

    gain = (float) amount *
        sm_clampf (gain, -3 * MOST_FORMANT_GAIN, MOST_FORMANT_GAIN);
    if (!isnan (offsets[i].formant_gain))
      gain += keep * (offsets[i].formant_gain - gain);
    offsets[i].formant_gain = gain;
    had += sm_square (partials[i].amplitude);
    has += sm_square (partials[i].amplitude * sm_exp2f (gain));
  }
  return has > 0 ? MIN (sqrt (had / has), exp2f (MOST_FORMANT_GAIN)) : 1;
}

/* 1 in range, and falling to 0 at either end of it. */
static double
get_room (const SmPartialWarp *self, double frequency)
{
  double room = MIN (
      frequency / BOTTOM_EDGE_HZ, (0.5 - frequency / self->rate) / TOP_EDGE);

  return CLAMP (room, 0, 1);
}

/* A partial that began in an edge fades only as it goes deeper. */
static double
get_edge_gain (const SmPartialWarp *self, double from, double to)
{
  double had = get_room (self, from), has = get_room (self, to);

  return has < had ? has / had : 1;
}

/* Appends the path of a partial that has not been moved yet. */
static void
move_path (SmPartialWarp *self, const SmFrame *frame, const SmPartial *partial,
    const SmControlPoint *control, Map map, double gain, double offset)
{
  for (guint i = 0; i < partial->n_points; i++) {
    SmPathPoint point = frame->points[partial->first_point + i];
    double turns = sm_count_turns (point.offset, partial->phase / SM_TWO_PI,
        partial->frequency, point.phase / SM_TWO_PI, point.frequency);

    point.offset *= control->stretch;
    point.frequency = map_frequency (map, point.frequency);
    point.amplitude *= gain;
    point.phase += SM_TWO_PI *
        (offset + (map.ratio * control->stretch - 1) * turns +
            map.shift * point.offset);
    g_array_append_val (self->frame->points, point);
  }
}

static void
move_partials (
    SmPartialWarp *self, const SmFrame *frame, const SmControlPoint *control)
{
  const Map map = get_map (self, control);
  const bool reshaped =
      control->formants > 0 && (map.ratio != 1 || map.shift != 0);
  const double level =
      reshaped ? keep_formants (self, map, control->formants) : 1;

  g_array_set_size (self->frame->points, 0);
  for (guint i = 0; i < self->frame->records->len; i++) {
    SmPartial *partial = &g_array_index (self->frame->records, SmPartial, i);
    SmPhaseOffset *offset = &g_array_index (self->now.items, SmPhaseOffset, i);
    const double frequency = map_frequency (map, partial->frequency);
    const double turns = offset->value + control->shift_turns;
    const guint first_point = self->frame->points->len;
    double gain = get_edge_gain (self, partial->frequency, frequency);

    if (reshaped)
      gain *= level * sm_exp2f (offset->formant_gain);
    else
      offset->formant_gain = NAN;
    move_path (self, frame, partial, control, map, gain, turns);
    partial->first_point = first_point;
    /* The synthesiser leaves out those that are now out of range. */
    partial->frequency = frequency;
    partial->amplitude *= gain;
    partial->phase = sm_wrap_phase (partial->phase + SM_TWO_PI * turns);
    partial->frequency_slope *= map.ratio / control->stretch;
    partial->amplitude_slope /= control->stretch;
  }
}

SmFrameBuffer *
sm_partial_warp_apply (SmPartialWarp *self, const SmFrame *frame,
    const SmControlPoint *control, const SmAnchor *onset,
    const SmPartialWarp *neighbour)
{
  if (!(frame->time > self->now.time))
    return NULL;

  self->moved = self->moved || !sm_control_point_is_neutral (control);
  /* So that it makes no difference how many such frames it is shown. */
  if (!self->moved) {
    g_array_set_size (self->now.items, 0);
    g_array_set_size (self->now.lost, 0);
    self->now.fundamental.f0 = 0;
  }
  sm_frame_buffer_set (self->frame, frame);
  advance_offsets (self, frame->time, control, onset, neighbour);
  if (!self->moved)
    return self->frame;

  update_share (self, control);
  move_partials (self, frame, control);
  self->frame->time = control->output / self->rate;
  return self->frame;
}

const SmPhaseOffsets *
sm_partial_warp_get_offsets (const SmPartialWarp *self)
{
  return &self->now;
}

double
sm_partial_warp_get_share (const SmPartialWarp *self)
{
  return self->share;
}
