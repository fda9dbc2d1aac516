/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "analyser/frame-scheduler.h"

#include <string.h>

#include "dsp/config.h"
#include "dsp/cpu.h"
#include "dsp/ring.h"

/* Chosen: a block is this long, or this many frames if that is less, so that
 * handing it to a thread costs little. */
#define LEAST_BLOCK_MS 160
#define MOST_BLOCK 512
/* The stages of an estimator pass on whole spectra, so its blocks are cut to
 * this size. */
#define MOST_STAGED_BYTES (1 << 20)
/* Each thread adds a reset period to the latency. */
#define LONGEST_RESET_PERIOD_MS 3000
#define LONGEST_WAIT (20 * G_TIME_SPAN_MILLISECOND)

typedef struct {
  SmFrameEstimator *estimator; /* shared by all, if it is never reset */
  guint8 *measurements;
  float *samples; /* a copy, since the framer moves on; NULL on one thread */
  gint64 first_frame;
  int n_frames;
  bool done;
} Block;

struct SmFrameScheduler {
  int channels, channel, hop, reset_period;
  const SmFrameEstimator *estimator; /* the first */
  SmStage stages[SM_MAX_PREPARATIONS + 1];
  int n_stages;
  SmFramer *framer;
  size_t stride; /* of the measurements */
  gint64 next_frame;
  bool drained;

  /* Those under way. On one thread there is a single block of a single frame.
   */
  SmRing blocks;
  int block_frames;
  int n_read; /* frames of the oldest block */

  GThreadPool *pool;
  gint abandoned; /* atomic: nobody will read the blocks under way */
  GMutex lock;
  GCond block_done, turn_ended;
  gint64 turns[SM_MAX_PREPARATIONS + 1]; /* each stage's next frame */
};

static void
run_stage (
    const SmFrameScheduler *self, int stage, Block *block, const float *centre)
{
  SmFrameEstimator *estimator = block->estimator;

  for (int i = 0; i < block->n_frames; i++, centre += self->hop) {
    gint64 frame = block->first_frame + i;
    if (g_atomic_int_get (&self->abandoned))
      return;
    if (stage == 0 && estimator->reset &&
        (self->reset_period ? frame % self->reset_period : frame) == 0)
      estimator->reset (estimator);
    self->stages[stage](
        estimator, centre, block->measurements + i * self->stride);
  }
}

static void
measure_here (const SmFrameScheduler *self, Block *block, const float *centre)
{
  guint saved = sm_cpu_ignore_denormals ();

  for (int stage = 0; stage < self->n_stages; stage++)
    run_stage (self, stage, block, centre);
  sm_cpu_restore_denormals (saved);
}

/* Blocks that share an estimator take turns at each stage. The pool starts them
 * in order, so the one that is waited for already has a thread. */
static void
work (gpointer data, gpointer user_data)
{
  SmFrameScheduler *self = user_data;
  Block *block = data;
  guint saved = sm_cpu_ignore_denormals ();

  g_mutex_lock (&self->lock);
  for (int stage = 0; stage < self->n_stages; stage++) {
    while (self->reset_period == 0 && self->turns[stage] != block->first_frame)
      g_cond_wait (&self->turn_ended, &self->lock);
    g_mutex_unlock (&self->lock);
    run_stage (
        self, stage, block, block->samples + block->estimator->half_span);
    g_mutex_lock (&self->lock);
    self->turns[stage] = block->first_frame + block->n_frames;
    g_cond_broadcast (&self->turn_ended);
  }
  block->done = true;
  g_cond_signal (&self->block_done);
  g_mutex_unlock (&self->lock);
  sm_cpu_restore_denormals (saved);
}

/* Returns false if the block is not done within LONGEST_WAIT. */
static bool
wait_for (SmFrameScheduler *self, const Block *block)
{
  if (!self->pool)
    return true;

  const gint64 end = g_get_monotonic_time () + LONGEST_WAIT;
  g_mutex_lock (&self->lock);
  while (
      !block->done && g_cond_wait_until (&self->block_done, &self->lock, end))
    continue;
  const bool done = block->done;
  g_mutex_unlock (&self->lock);
  return done;
}

static size_t
count_samples (const SmFrameScheduler *self, int n_frames)
{
  return (size_t) (n_frames - 1) * self->hop +
      2 * (size_t) self->estimator->half_span + 1;
}

static int
count_threads (const SmFrameScheduler *self, const SmAnalysisConfig *config)
{
  int wanted =
      config->n_threads ? config->n_threads : (int) g_get_num_processors ();

  return MIN (wanted, self->reset_period ? SM_MAX_THREADS : self->n_stages);
}

static int
count_frames (const SmFrameScheduler *self, double ms, int rate)
{
  return MAX (1, sm_ms_to_samples (ms, rate) / self->hop);
}

static size_t
round_up (size_t n, size_t step)
{
  return (n + step - 1) / step * step;
}

static int
choose_block_frames (const SmFrameScheduler *self, int rate)
{
  int frames = MIN (count_frames (self, LEAST_BLOCK_MS, rate), MOST_BLOCK);

  if (self->reset_period > 0)
    return (int) round_up (frames, self->reset_period);
  return CLAMP ((int) (MOST_STAGED_BYTES / self->stride), 1, frames);
}

static void
list_stages (SmFrameScheduler *self, const SmFrameEstimator *estimator)
{
  for (int i = 0; i < SM_MAX_PREPARATIONS && estimator->prepare[i]; i++)
    self->stages[self->n_stages++] = estimator->prepare[i];
  self->stages[self->n_stages++] = estimator->measure;
}

SmFrameScheduler *
sm_frame_scheduler_new (const SmAnalysis *analysis,
    const SmAnalysisConfig *config, int channel, GError **error)
{
  SmFrameEstimator *estimator = analysis->new_estimator (config, error);
  if (!estimator)
    return NULL;

  SmFrameScheduler *self = g_new0 (SmFrameScheduler, 1);

  list_stages (self, estimator);
  self->estimator = estimator;
  self->channels = config->channels;
  self->channel = channel;
  self->hop = sm_ms_to_samples (config->hop_ms, config->rate);
  self->reset_period = MIN (estimator->reset_period,
      count_frames (self, LONGEST_RESET_PERIOD_MS, config->rate));
  self->framer = sm_framer_new (estimator->half_span, estimator->half_span);
  self->stride = sm_align (estimator->measurement_size);
  self->block_frames = 1;
  g_mutex_init (&self->lock);
  g_cond_init (&self->block_done);
  g_cond_init (&self->turn_ended);

  int n_threads = count_threads (self, config);
  if (n_threads > 1) {
    self->block_frames = choose_block_frames (self, config->rate);
    self->pool = g_thread_pool_new (work, self, n_threads, FALSE, NULL);
  }

  /* One block is being read while the threads measure the others. */
  sm_ring_init (&self->blocks, sizeof (Block), self->pool ? n_threads + 1 : 1);
  for (int i = 0; i < self->blocks.capacity; i++) {
    Block *block = sm_ring_at (&self->blocks, i);
    block->estimator = i == 0 || self->reset_period == 0
        ? estimator
        : analysis->new_estimator (config, NULL);
    block->measurements =
        sm_aligned_new (guint8, self->block_frames * self->stride);
    if (self->pool)
      block->samples = g_new (float, count_samples (self, self->block_frames));
  }
  return self;
}

void
sm_frame_scheduler_free (SmFrameScheduler *self)
{
  if (!self)
    return;
  sm_frame_scheduler_reset (self);
  if (self->pool)
    g_thread_pool_free (self->pool, FALSE, TRUE);
  for (int i = 0; i < self->blocks.capacity; i++) {
    Block *block = sm_ring_at (&self->blocks, i);

    if (i == 0 || self->reset_period > 0)
      block->estimator->free (block->estimator);
    g_aligned_free (block->measurements);
    g_free (block->samples);
  }
  sm_ring_clear (&self->blocks);
  sm_framer_free (self->framer);
  g_mutex_clear (&self->lock);
  g_cond_clear (&self->block_done);
  g_cond_clear (&self->turn_ended);
  g_free (self);
}

void
sm_frame_scheduler_reset (SmFrameScheduler *self)
{
  g_atomic_int_set (&self->abandoned, true);
  while (sm_ring_get_length (&self->blocks) > 0) {
    const Block *block = sm_ring_pop (&self->blocks);

    while (!wait_for (self, block))
      continue;
  }
  g_atomic_int_set (&self->abandoned, false);
  self->n_read = 0;
  self->next_frame = 0;
  memset (self->turns, 0, sizeof self->turns);
  self->drained = false;
  sm_framer_reset (self->framer);
}

void
sm_frame_scheduler_push (
    SmFrameScheduler *self, const float *samples, size_t n_samples)
{
  sm_framer_push (
      self->framer, samples, n_samples, self->channels, self->channel);
}

void
sm_frame_scheduler_drain (SmFrameScheduler *self)
{
  self->drained = true;
  sm_framer_drain (self->framer);
}

static bool
start_block (SmFrameScheduler *self)
{
  gint64 first = self->next_frame * self->hop;
  gint64 left = sm_framer_get_length (self->framer) - first;
  int n_frames =
      (int) MIN ((left + self->hop - 1) / self->hop, self->block_frames);

  if (left <= 0 || (n_frames < self->block_frames && !self->drained) ||
      !sm_framer_peek (
          self->framer, first + (gint64) (n_frames - 1) * self->hop))
    return false;

  const float *centre = sm_framer_peek (self->framer, first);
  Block *block = sm_ring_push (&self->blocks);
  block->first_frame = self->next_frame;
  block->n_frames = n_frames;
  if (self->pool) {
    memcpy (block->samples, centre - block->estimator->half_span,
        count_samples (self, n_frames) * sizeof (float));
    block->done = false;
    g_thread_pool_push (self->pool, block, NULL);
  } else {
    measure_here (self, block, centre);
  }
  self->next_frame += n_frames;
  sm_framer_release (self->framer, self->next_frame * self->hop);
  return true;
}

const void *
sm_frame_scheduler_pull (SmFrameScheduler *self, bool *busy)
{
  SmRing *blocks = &self->blocks;
  const Block *block = sm_ring_get (blocks, blocks->first);

  *busy = false;
  if (block && self->n_read == block->n_frames) {
    sm_ring_pop (blocks);
    self->n_read = 0;
  }
  while (sm_ring_get_length (blocks) < blocks->capacity && start_block (self))
    continue;
  /* Waiting for a block while the ring has room would leave threads idle. */
  if (sm_ring_get_length (blocks) < (self->drained ? 1 : blocks->capacity))
    return NULL;

  block = sm_ring_at (blocks, blocks->first);
  *busy = self->n_read == 0 && !wait_for (self, block);
  return *busy ? NULL : block->measurements + self->n_read++ * self->stride;
}

const SmFrameEstimator *
sm_frame_scheduler_get_estimator (const SmFrameScheduler *self)
{
  return self->estimator;
}

gint64
sm_frame_scheduler_get_latency (const SmFrameScheduler *self)
{
  return self->estimator->half_span +
      ((gint64) self->blocks.capacity * self->block_frames - 1) * self->hop;
}
