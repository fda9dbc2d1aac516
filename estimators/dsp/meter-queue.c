/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "dsp/meter-queue.h"

#include <string.h>

#include "dsp/config.h"
#include "dsp/cpu.h"

/* A block is this long, or this many frames if that is less, so that handing it
 * to a thread costs little. */
#define LEAST_BLOCK_MS 160
#define MOST_BLOCK 512
/* Each thread holds a run back, so runs are cut to this. */
#define LONGEST_RUN_MS 3000

typedef struct {
  SmMeter *meter;
  guint8 *measurements;
  float *samples; /* a copy, since the framer moves on; NULL on one thread */
  gint64 first_frame;
  int n_frames;
  gint done;
} Block;

struct SmMeterQueue {
  int channels, channel, hop, run;
  SmFramer *framer;
  size_t stride; /* of the measurements */
  gint64 next_frame;
  bool drained;

  /* A ring. On one thread it is a single block of a single frame. */
  Block *blocks;
  int n_blocks, block_frames;
  int oldest, n_started, n_read;

  GThreadPool *pool;
  GMutex lock;
  GCond block_done;
};

static void
measure_block (const SmMeterQueue *self, Block *block, const float *centre)
{
  SmMeter *meter = block->meter;
  guint saved = sm_cpu_ignore_denormals ();

  for (int i = 0; i < block->n_frames; i++, centre += self->hop) {
    gint64 frame = block->first_frame + i;
    if (meter->forget && (self->run ? frame % self->run : frame) == 0)
      meter->forget (meter);
    meter->measure (meter, centre, block->measurements + i * self->stride);
  }
  sm_cpu_restore_denormals (saved);
}

static void
work (gpointer data, gpointer user_data)
{
  SmMeterQueue *self = user_data;
  Block *block = data;

  measure_block (self, block, block->samples + block->meter->reach);
  g_mutex_lock (&self->lock);
  block->done = true;
  g_cond_signal (&self->block_done);
  g_mutex_unlock (&self->lock);
}

static void
wait_for (SmMeterQueue *self, const Block *block)
{
  if (!self->pool)
    return;
  g_mutex_lock (&self->lock);
  while (!block->done)
    g_cond_wait (&self->block_done, &self->lock);
  g_mutex_unlock (&self->lock);
}

static size_t
count_samples (const SmMeterQueue *self, int n_frames)
{
  return (size_t) (n_frames - 1) * self->hop +
      2 * (size_t) self->blocks[0].meter->reach + 1;
}

static int
count_threads (const SmAnalysisConfig *config, const SmMeter *meter)
{
  if (meter->run == 0)
    return 1;
  if (config->n_threads == 0)
    return (int) MIN (g_get_num_processors (), SM_MAX_THREADS);
  return config->n_threads;
}

static int
count_frames (const SmMeterQueue *self, double ms, int rate)
{
  return MAX (1, sm_ms_to_samples (ms, rate) / self->hop);
}

SmMeterQueue *
sm_meter_queue_new (const SmAnalysis *analysis, const SmAnalysisConfig *config,
    int channel, GError **error)
{
  SmMeter *meter = analysis->new_meter (config, error);
  if (!meter)
    return NULL;

  SmMeterQueue *self = g_new0 (SmMeterQueue, 1);
  int n_threads = count_threads (config, meter);

  self->channels = config->channels;
  self->channel = channel;
  self->hop = sm_ms_to_samples (config->hop_ms, config->rate);
  self->run =
      MIN (meter->run, count_frames (self, LONGEST_RUN_MS, config->rate));
  self->framer = sm_framer_new (meter->reach, meter->reach);
  self->stride = (meter->measurement_size + 63) / 64 * 64;
  self->n_blocks = self->block_frames = 1;
  g_mutex_init (&self->lock);
  g_cond_init (&self->block_done);
  if (n_threads > 1) {
    int least =
        MIN (count_frames (self, LEAST_BLOCK_MS, config->rate), MOST_BLOCK);

    /* One block is being read while the threads measure the others. */
    self->n_blocks = n_threads + 1;
    self->block_frames = (1 + (least - 1) / self->run) * self->run;
    self->pool = g_thread_pool_new (work, self, n_threads, FALSE, NULL);
  }

  self->blocks = g_new0 (Block, self->n_blocks);
  for (int i = 0; i < self->n_blocks; i++) {
    Block *block = &self->blocks[i];
    block->meter = i == 0 ? meter : analysis->new_meter (config, NULL);
    block->measurements = g_malloc0_n (self->block_frames, self->stride);
    if (self->pool)
      block->samples = g_new (float, count_samples (self, self->block_frames));
  }
  return self;
}

void
sm_meter_queue_free (SmMeterQueue *self)
{
  if (!self)
    return;
  sm_meter_queue_reset (self);
  if (self->pool)
    g_thread_pool_free (self->pool, FALSE, TRUE);
  for (int i = 0; i < self->n_blocks; i++) {
    self->blocks[i].meter->free (self->blocks[i].meter);
    g_free (self->blocks[i].measurements);
    g_free (self->blocks[i].samples);
  }
  g_free (self->blocks);
  sm_framer_free (self->framer);
  g_mutex_clear (&self->lock);
  g_cond_clear (&self->block_done);
  g_free (self);
}

void
sm_meter_queue_reset (SmMeterQueue *self)
{
  for (int i = 0; i < self->n_started; i++)
    wait_for (self, &self->blocks[(self->oldest + i) % self->n_blocks]);
  self->n_started = self->n_read = 0;
  self->next_frame = 0;
  self->drained = false;
  sm_framer_reset (self->framer);
}

void
sm_meter_queue_push (SmMeterQueue *self, const float *samples, size_t n_samples)
{
  sm_framer_push (
      self->framer, samples, n_samples, self->channels, self->channel);
}

void
sm_meter_queue_drain (SmMeterQueue *self)
{
  self->drained = true;
  sm_framer_drain (self->framer);
}

static bool
start_block (SmMeterQueue *self)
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
  Block *block =
      &self->blocks[(self->oldest + self->n_started++) % self->n_blocks];
  block->first_frame = self->next_frame;
  block->n_frames = n_frames;
  if (self->pool) {
    memcpy (block->samples, centre - block->meter->reach,
        count_samples (self, n_frames) * sizeof (float));
    block->done = false;
    g_thread_pool_push (self->pool, block, NULL);
  } else {
    measure_block (self, block, centre);
  }
  self->next_frame += n_frames;
  sm_framer_release (self->framer, self->next_frame * self->hop);
  return true;
}

const void *
sm_meter_queue_pull (SmMeterQueue *self)
{
  if (self->n_started && self->n_read == self->blocks[self->oldest].n_frames) {
    self->oldest = (self->oldest + 1) % self->n_blocks;
    self->n_started--;
    self->n_read = 0;
  }
  while (self->n_started < self->n_blocks && start_block (self))
    continue;
  /* Waiting for a block while the ring has room would leave threads idle. */
  if (self->n_started < (self->drained ? 1 : self->n_blocks))
    return NULL;

  const Block *block = &self->blocks[self->oldest];
  if (self->n_read == 0)
    wait_for (self, block);
  return block->measurements + self->n_read++ * self->stride;
}

const SmMeter *
sm_meter_queue_get_meter (const SmMeterQueue *self)
{
  return self->blocks[0].meter;
}

gint64
sm_meter_queue_get_latency (const SmMeterQueue *self)
{
  return self->blocks[0].meter->reach +
      ((gint64) self->n_blocks * self->block_frames - 1) * self->hop;
}
