/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinetimer.h"

struct GstSineTimer {
  GstPad *pad;
  void (*expired) (gpointer data);
  gpointer data;
  GThread *thread;

  GMutex lock;
  GCond cond;
  gboolean quit;
  gint64 deadline; /* monotonic, or 0; changed with the stream lock too */
};

static void
set_deadline (GstSineTimer *self, gint64 deadline)
{
  g_mutex_lock (&self->lock);
  self->deadline = deadline;
  g_cond_signal (&self->cond);
  g_mutex_unlock (&self->lock);
}

/* The stream may have gone on while its lock was being taken. */
static void
expire (GstSineTimer *self, gint64 deadline)
{
  GST_PAD_STREAM_LOCK (self->pad);
  if (self->deadline == deadline) {
    set_deadline (self, 0);
    self->expired (self->data);
  }
  GST_PAD_STREAM_UNLOCK (self->pad);
}

static gpointer
run (gpointer data)
{
  GstSineTimer *self = data;

  g_mutex_lock (&self->lock);
  while (!self->quit) {
    const gint64 deadline = self->deadline;

    if (deadline == 0) {
      g_cond_wait (&self->cond, &self->lock);
    } else if (!g_cond_wait_until (&self->cond, &self->lock, deadline)) {
      g_mutex_unlock (&self->lock);
      expire (self, deadline);
      g_mutex_lock (&self->lock);
    }
  }
  g_mutex_unlock (&self->lock);
  return NULL;
}

GstSineTimer *
gst_sine_timer_new (GstPad *pad, void (*expired) (gpointer data), gpointer data)
{
  GstSineTimer *self = g_new (GstSineTimer, 1);

  *self = (GstSineTimer){ pad, expired, data };
  g_mutex_init (&self->lock);
  g_cond_init (&self->cond);
  self->thread = g_thread_new ("sine-timer", run, self);
  return self;
}

void
gst_sine_timer_free (GstSineTimer *self)
{
  g_mutex_lock (&self->lock);
  self->quit = TRUE;
  g_cond_signal (&self->cond);
  g_mutex_unlock (&self->lock);
  g_thread_join (self->thread);
  g_cond_clear (&self->cond);
  g_mutex_clear (&self->lock);
  g_free (self);
}

void
gst_sine_timer_start (GstSineTimer *self, GstClockTime wait)
{
  set_deadline (
      self, g_get_monotonic_time () + (gint64) GST_TIME_AS_USECONDS (wait));
}

void
gst_sine_timer_cancel (GstSineTimer *self)
{
  if (self && self->deadline != 0)
    set_deadline (self, 0);
}
