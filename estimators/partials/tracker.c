/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/tracker.h"

#include "dsp/assignment.h"
#include "dsp/config.h"
#include "partials/frame-delay.h"
#include "partials/track.h"

#define DEFAULT_LOOKAHEAD_MS 20
#define MAX_DELAY 64 /* frames */
/* A track outlives a gap of this long, or of the look-ahead if longer, once
 * it has been seen in LEAST_AGE frames. */
#define GAP_MS 25
#define LEAST_AGE 4
#define CROSSING_GAP_SECONDS 1.0
#define LINKS_PER_TRACK 8

/* The new peaks that could continue a track. */
typedef struct {
  guint first;
  double highest; /* Hz */
} Reach;

typedef struct {
  SmFollower follower;
  double hop; /* seconds */
  int max_gap;
  guint64 *next_id;

  SmTrack *tracks, *next_tracks;
  int n_tracks, max_tracks;
  Reach *reaches;   /* of the tracks */
  SmTrackEnd *ends; /* the early ends of the new peaks */
  int *track_of;    /* each new peak */
  SmCourse **firm_courses;
  SmAssignment *assignment;
  SmFrameDelay *frames;
} Tracker;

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
get_span (const Tracker *self, const SmTrack *track)
{
  return (track->missed + 1) * self->hop;
}

/* In a loop of their own the searches overlap in the processor. */
static void
find_reaches (Tracker *self, const SmPeaks *peaks)
{
  for (int row = 0; row < self->n_tracks; row++) {
    const SmTrack *track = &self->tracks[row];
    double lowest;

    sm_track_get_range (
        track, get_span (self, track), &lowest, &self->reaches[row].highest);
    self->reaches[row].first = find_first_above (peaks, lowest);
  }
}

static void
offer_links (Tracker *self, int row, const SmPeaks *peaks)
{
  const SmTrack *track = &self->tracks[row];
  const Reach reach = self->reaches[row];
  const double span = get_span (self, track);
  int offered = 0;

  for (guint i = reach.first;
       i < peaks->n_peaks && peaks->peaks[i].partial.frequency <= reach.highest;
       i++) {
    float gain = sm_track_rate_link (track, &self->ends[i], span);
    if (gain > 0 && offered++ < LINKS_PER_TRACK)
      sm_assignment_offer (self->assignment, row, (int) i, gain);
  }
}

static void
continue_track (
    Tracker *self, SmTrack *track, const SmTrack *old, SmPartial *partial)
{
  static const SmTrack unborn;

  track->last = *partial;
  track->last.track = partial->track =
      old ? old->last.track : (*self->next_id)++;
  old = old ? old : &unborn;
  track->age = MIN (old->age + 1, SM_TRACK_MAX_AGE);
  track->missed = 0;
  track->course = old->course;
  if (old->missed > 0)
    sm_frame_delay_fill_gap (self->frames, &old->last, partial, old->missed,
        self->hop, old->end.resolution);
}

static void
advance_courses (Tracker *self)
{
  int n_firm = 0;

  for (int row = 0; row < self->n_tracks; row++) {
    SmCourse *course = &self->tracks[row].course;

    sm_course_advance (course, (float) self->hop);
    self->firm_courses[n_firm] = course;
    n_firm += sm_course_is_firm (course);
  }
  sm_courses_find_crossings (self->firm_courses, n_firm);
}

static bool
survives_gap (const Tracker *self, const SmTrack *track)
{
  if (track->course.crossing)
    return track->missed * self->hop < CROSSING_GAP_SECONDS;
  return track->age >= LEAST_AGE && track->missed < self->max_gap;
}

static void
push (SmFollower *follower, const void *measurement)
{
  Tracker *self = (Tracker *) follower;
  const SmPeaks *peaks = measurement;
  const SmPathPoint *points = sm_peaks_get_points (peaks);
  SmPartial *partials = sm_frame_delay_push (self->frames, peaks);
  SmTrack *next = self->next_tracks;
  int n = (int) peaks->n_peaks;

  for (int i = 0; i < n; i++) {
    sm_track_end_init (&self->ends[i], &peaks->peaks[i], points, false);
    self->track_of[i] = -1;
  }
  advance_courses (self);
  find_reaches (self, peaks);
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
    sm_course_follow (&next[i].course, (float) partials[i].frequency,
        self->ends[i].slope, self->ends[i].resolution, (float) self->hop);
  }

  self->next_tracks = self->tracks;
  self->tracks = next;
  self->n_tracks = n_next;
}

static bool
pull (SmFollower *follower, bool draining, SmFrame *frame)
{
  return sm_frame_delay_pull (((Tracker *) follower)->frames, draining, frame);
}

static void
reset (SmFollower *follower)
{
  Tracker *self = (Tracker *) follower;

  self->n_tracks = 0;
  sm_frame_delay_reset (self->frames);
}

static void
free_tracker (SmFollower *follower)
{
  Tracker *self = (Tracker *) follower;

  g_free (self->tracks);
  g_free (self->next_tracks);
  g_free (self->reaches);
  g_free (self->ends);
  g_free (self->track_of);
  g_free (self->firm_courses);
  sm_assignment_free (self->assignment);
  sm_frame_delay_free (self->frames);
  g_free (self);
}

SmFollower *
sm_tracker_new (
    const SmPartialsConfig *config, guint max_path, guint64 *next_id)
{
  const SmAnalysisConfig *analysis = &config->analysis;
  Tracker *self = g_new0 (Tracker, 1);
  int hop = sm_ms_to_samples (analysis->hop_ms, analysis->rate);
  double hop_ms = 1000.0 * hop / analysis->rate;
  double lookahead_ms = analysis->lookahead_ms < 0 ? DEFAULT_LOOKAHEAD_MS
                                                   : analysis->lookahead_ms;
  int delay = (int) MIN (lookahead_ms / hop_ms + 1e-9, MAX_DELAY);

  self->follower = (SmFollower){ push, pull, reset, free_tracker, delay };
  self->hop = hop_ms / 1000;
  self->max_gap = MAX (delay, (int) (GAP_MS / hop_ms));
  self->next_id = next_id;
  self->max_tracks = 2 * config->max_partials;
  self->tracks = g_new (SmTrack, self->max_tracks);
  self->next_tracks = g_new (SmTrack, self->max_tracks);
  self->reaches = g_new (Reach, self->max_tracks);
  self->ends = g_new (SmTrackEnd, config->max_partials);
  self->track_of = g_new (int, config->max_partials);
  self->firm_courses = g_new (SmCourse *, self->max_tracks);
  self->assignment = sm_assignment_new (self->max_tracks, config->max_partials,
      LINKS_PER_TRACK * self->max_tracks);
  self->frames = sm_frame_delay_new (delay, config->max_partials, max_path);
  return &self->follower;
}
