/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Partial tracking by global nearest neighbour. Tracks are born, continue and
 * die as in McAulay and Quatieri (1986), but each frame's peaks are matched to
 * the tracks by optimal linear assignment and not greedily, as Neri and Depalle
 * (2018) also do. A gate in frequency limits the pairs, and track.c gives each
 * pair's gain.
 *
 * A track without a peak coasts for a short time. If it resumes while its
 * frames are still held back, the gap is filled by interpolation. */
#include "partials/tracker.h"

#include "dsp/assignment.h"
#include "dsp/config.h"
#include "dsp/cubic.h"
#include "dsp/frame-buffer.h"
#include "dsp/ring.h"
#include "partials/track.h"

/* Chosen: the frames that are held back, which gaps can be filled in. */
#define DEFAULT_LOOKAHEAD_MS 20
#define MAX_DELAY 64 /* frames */
/* A track outlives a gap of this long, or of the look-ahead if longer, once
 * it has been seen in LEAST_AGE frames. */
#define GAP_MS 25
#define LEAST_AGE 4
#define CROSSING_GAP_SECONDS 1.0
#define LINKS_PER_TRACK 8

/* The frames that the tracker holds back, so that it can still add to them. */
typedef struct {
  SmRing ring; /* of pointers to SmFrameBuffer */
  guint max_partials;
} Delay;

static SmFrameBuffer *
get_held (const Delay *self, gint64 number)
{
  return *(SmFrameBuffer **) sm_ring_at (&self->ring, number);
}

static Delay *
delay_new (int delay, guint max_partials, guint max_path)
{
  Delay *self = g_new0 (Delay, 1);

  self->max_partials = max_partials;
  sm_ring_init (&self->ring, sizeof (SmFrameBuffer *), delay + 1);
  for (int i = 0; i <= delay; i++)
    *(SmFrameBuffer **) sm_ring_at (&self->ring, i) =
        sm_frame_buffer_sized_new (
            SM_FRAME_PARTIALS, max_partials, max_partials * max_path);
  return self;
}

static void
delay_free (Delay *self)
{
  for (int i = 0; i < self->ring.capacity; i++)
    sm_frame_buffer_free (get_held (self, i));
  sm_ring_clear (&self->ring);
  g_free (self);
}

/* Adds a frame with these peaks, and returns its partials. */
static SmPartial *
delay_push (Delay *self, const SmPeaks *peaks)
{
  SmFrameBuffer *held = *(SmFrameBuffer **) sm_ring_push (&self->ring);

  sm_frame_buffer_set (held,
      &(SmFrame){ .kind = SM_FRAME_PARTIALS,
          .n_points = peaks->n_points,
          .points = sm_peaks_get_points (peaks) });
  g_array_set_size (held->records, peaks->n_peaks);

  SmPartial *partials = sm_frame_buffer_get_partials (held);
  for (guint i = 0; i < peaks->n_peaks; i++)
    partials[i] = peaks->peaks[i].partial;
  return partials;
}

static void
insert (SmFrameBuffer *held, const SmPartial *partial)
{
  const SmPartial *partials = sm_frame_buffer_get_partials (held);
  guint i = held->records->len;

  while (i > 0 && partials[i - 1].frequency > partial->frequency)
    i--;
  g_array_insert_vals (held->records, i, partial, 1);
}

/* A neighbour of some strength has taken in the missing partial's sound. */
static bool
is_covered (const SmFrameBuffer *held, double frequency, double amplitude,
    double resolution)
{
  for (guint i = 0; i < held->records->len; i++) {
    const SmPartial *other = &sm_frame_buffer_get_partials (held)[i];
    if (fabs (other->frequency - frequency) < 4 * resolution &&
        other->amplitude > 0.25 * amplitude)
      return true;
  }
  return false;
}

/* Interpolates a track through the `missed` frames before the newest, where
 * they are all still held, have room, and have no other partial in its place.
 * `hop` is in seconds and `resolution` in hertz. */
static void
fill_gap (Delay *self, const SmPartial *from, const SmPartial *to, int missed,
    double hop, double resolution)
{
  if (missed >= sm_ring_get_length (&self->ring))
    return;

  double span = (missed + 1) * hop, turns[4], here[4];
  double glide = (to->frequency - from->frequency) / span;
  double swell = (to->amplitude - from->amplitude) / span;

  sm_cubic_join_phases (turns, span, from->phase / SM_TWO_PI, from->frequency,
      to->phase / SM_TWO_PI, to->frequency);
  for (int k = 1; k <= missed; k++) {
    SmFrameBuffer *held = get_held (self, self->ring.end - 2 - missed + k);
    double time = k * hop, amplitude = from->amplitude + swell * time;

    if (held->records->len == self->max_partials ||
        is_covered (
            held, from->frequency + glide * time, amplitude, resolution))
      continue;
    sm_cubic_shift (here, turns, time);
    insert (held,
        &(SmPartial){
            .track = from->track,
            .frequency = from->frequency + glide * time,
            .amplitude = amplitude,
            .phase = sm_wrap_phase (SM_TWO_PI * here[0]),
            .frequency_slope = glide,
            .amplitude_slope = SM_DB_PER_NEPER * swell / amplitude,
        });
  }
}

/* The new peaks that could continue a track. */
typedef struct {
  guint first;
  double highest; /* Hz */
} Gate;

typedef struct {
  SmTracker tracker;
  double hop; /* seconds */
  int max_gap;
  guint64 *next_id;

  SmTrack *tracks, *next_tracks;
  int n_tracks, max_tracks;
  Gate *gates;      /* of the tracks */
  SmTrackEnd *ends; /* the early ends of the new peaks */
  int *track_of;    /* each new peak */
  SmTrajectory **established;
  SmAssignment *assignment;
  Delay *frames;
} PartialTracker;

static guint
find_first_above (const SmPeaks *peaks, double frequency)
{
  const SmPeak *first = peaks->peaks;

  for (size_t n = peaks->n_peaks; n > 0; n /= 2) {
    const SmPeak *later = first + (n + 1) / 2;
    first = later[-1].partial.frequency < frequency ? later : first;
  }
  return (guint) (first - peaks->peaks);
}

/* Seconds from a track's last peak to the new ones. */
static double
get_span (const PartialTracker *self, const SmTrack *track)
{
  return (track->missed + 1) * self->hop;
}

/* In a loop of their own the searches overlap in the processor. */
static void
find_gates (PartialTracker *self, const SmPeaks *peaks)
{
  for (int row = 0; row < self->n_tracks; row++) {
    const SmTrack *track = &self->tracks[row];
    double lowest;

    sm_track_get_range (
        track, get_span (self, track), &lowest, &self->gates[row].highest);
    self->gates[row].first = find_first_above (peaks, lowest);
  }
}

static void
offer_links (PartialTracker *self, int row, const SmPeaks *peaks)
{
  const SmTrack *track = &self->tracks[row];
  const Gate gate = self->gates[row];
  const double span = get_span (self, track);
  int offered = 0;

  for (guint i = gate.first;
       i < peaks->n_peaks && peaks->peaks[i].partial.frequency <= gate.highest;
       i++) {
    float gain = sm_track_rate_link (track, &self->ends[i], span);
    if (gain > 0 && offered++ < LINKS_PER_TRACK)
      sm_assignment_offer (self->assignment, row, (int) i, gain);
  }
}

static void
continue_track (PartialTracker *self, SmTrack *track, const SmTrack *old,
    SmPartial *partial)
{
  static const SmTrack unborn;

  track->last = *partial;
  track->last.track = partial->track =
      old ? old->last.track : (*self->next_id)++;
  old = old ? old : &unborn;
  track->age = MIN (old->age + 1, SM_TRACK_MAX_AGE);
  track->missed = 0;
  track->trajectory = old->trajectory;
  if (old->missed > 0)
    fill_gap (self->frames, &old->last, partial, old->missed, self->hop,
        old->end.resolution);
}

static void
advance_trajectories (PartialTracker *self)
{
  int n_established = 0;

  for (int row = 0; row < self->n_tracks; row++) {
    SmTrajectory *trajectory = &self->tracks[row].trajectory;

    sm_trajectory_advance (trajectory, (float) self->hop);
    self->established[n_established] = trajectory;
    n_established += sm_trajectory_is_established (trajectory);
  }
  sm_trajectories_find_crossings (self->established, n_established);
}

static bool
survives_gap (const PartialTracker *self, const SmTrack *track)
{
  if (track->trajectory.crossing)
    return track->missed * self->hop < CROSSING_GAP_SECONDS;
  return track->age >= LEAST_AGE && track->missed < self->max_gap;
}

static void
push (SmTracker *tracker, const void *measurement)
{
  PartialTracker *self = (PartialTracker *) tracker;
  const SmPeaks *peaks = measurement;
  const SmPathPoint *points = sm_peaks_get_points (peaks);
  SmPartial *partials = delay_push (self->frames, peaks);
  SmTrack *next = self->next_tracks;
  int n = (int) peaks->n_peaks;

  for (int i = 0; i < n; i++) {
    sm_track_end_init (&self->ends[i], &peaks->peaks[i], points, false);
    self->track_of[i] = -1;
  }
  advance_trajectories (self);
  find_gates (self, peaks);
  for (int row = 0; row < self->n_tracks; row++)
    offer_links (self, row, peaks);
  const int *peak_of =
      sm_assignment_solve (self->assignment, self->n_tracks, n);

  int n_next = n;
  for (int row = 0; row < self->n_tracks; row++) {
    const SmTrack *track = &self->tracks[row];
    if (peak_of[row] >= 0) {
      self->track_of[peak_of[row]] = row;
    } else if (survives_gap (self, track) && n_next < self->max_tracks) {
      next[n_next] = *track;
      next[n_next++].missed++;
    }
  }
  for (int i = 0; i < n; i++) {
    int row = self->track_of[i];
    continue_track (
        self, &next[i], row < 0 ? NULL : &self->tracks[row], &partials[i]);
    next[i].end = self->ends[i];
    if (partials[i].n_points > 0)
      sm_track_end_init (&next[i].end, &peaks->peaks[i], points, true);
    sm_trajectory_update (&next[i].trajectory, (float) partials[i].frequency,
        self->ends[i].slope, self->ends[i].resolution, (float) self->hop);
  }

  self->next_tracks = self->tracks;
  self->tracks = next;
  self->n_tracks = n_next;
}

static bool
pull (SmTracker *tracker, bool draining, SmFrame *frame)
{
  SmRing *ring = &((PartialTracker *) tracker)->frames->ring;

  if (sm_ring_get_length (ring) < (draining ? 1 : ring->capacity))
    return false;
  *frame = *sm_frame_buffer_view (*(SmFrameBuffer **) sm_ring_pop (ring));
  return true;
}

static void
reset (SmTracker *tracker)
{
  PartialTracker *self = (PartialTracker *) tracker;

  self->n_tracks = 0;
  sm_ring_reset (&self->frames->ring);
}

static void
free_tracker (SmTracker *tracker)
{
  PartialTracker *self = (PartialTracker *) tracker;

  g_free (self->tracks);
  g_free (self->next_tracks);
  g_free (self->gates);
  g_free (self->ends);
  g_free (self->track_of);
  g_free (self->established);
  sm_assignment_free (self->assignment);
  delay_free (self->frames);
  g_free (self);
}

SmTracker *
sm_partial_tracker_new (
    const SmPartialsConfig *config, guint max_path, guint64 *next_id)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  PartialTracker *self = g_new0 (PartialTracker, 1);
  int hop = sm_ms_to_samples (analysis->hop_ms, analysis->rate);
  double hop_ms = 1000.0 * hop / analysis->rate;
  double lookahead_ms = analysis->lookahead_ms < 0 ? DEFAULT_LOOKAHEAD_MS
                                                   : analysis->lookahead_ms;
  int delay = (int) MIN (lookahead_ms / hop_ms + 1e-9, MAX_DELAY);

  self->tracker = (SmTracker){ push, pull, reset, free_tracker, delay };
  self->hop = hop_ms / 1000;
  self->max_gap = MAX (delay, (int) (GAP_MS / hop_ms));
  self->next_id = next_id;
  self->max_tracks = 2 * config->max_partials;
  self->tracks = g_new (SmTrack, self->max_tracks);
  self->next_tracks = g_new (SmTrack, self->max_tracks);
  self->gates = g_new (Gate, self->max_tracks);
  self->ends = g_new (SmTrackEnd, config->max_partials);
  self->track_of = g_new (int, config->max_partials);
  self->established = g_new (SmTrajectory *, self->max_tracks);
  self->assignment = sm_assignment_new (self->max_tracks, config->max_partials,
      LINKS_PER_TRACK * self->max_tracks);
  self->frames = delay_new (delay, config->max_partials, max_path);
  return &self->tracker;
}
