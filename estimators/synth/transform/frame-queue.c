/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth/transform/frame-queue.h"

typedef struct {
  SmFrame frame;
  GArray *partials, *points;
} Copy;

static Copy *
copy_new (void)
{
  Copy *copy = g_new0 (Copy, 1);

  copy->partials = g_array_new (FALSE, FALSE, sizeof (SmPartial));
  copy->points = g_array_new (FALSE, FALSE, sizeof (SmPathPoint));
  return copy;
}

static void
copy_free (gpointer data)
{
  Copy *copy = data;

  g_array_unref (copy->partials);
  g_array_unref (copy->points);
  g_free (copy);
}

static gconstpointer
refill (GArray *array, gconstpointer records, guint n)
{
  return g_array_append_vals (g_array_set_size (array, 0), records, n)->data;
}

void
sm_backlog_add (SmBacklog *self, const SmFrame *frame)
{
  GList *link = g_queue_pop_head_link (&self->spare);
  if (!link)
    link = g_list_prepend (NULL, copy_new ());

  Copy *copy = link->data;
  copy->frame = *frame;
  copy->frame.partials =
      refill (copy->partials, frame->partials, frame->n_partials);
  copy->frame.points = refill (copy->points, frame->points, frame->n_points);
  g_queue_push_tail_link (&self->frames, link);
}

void
sm_backlog_release (SmBacklog *self, double time)
{
  for (const SmFrame *frame;
       (frame = g_queue_peek_head (&self->frames)) && frame->time < time;)
    g_queue_push_head_link (
        &self->spare, g_queue_pop_head_link (&self->frames));
}

void
sm_backlog_clear (SmBacklog *self)
{
  g_queue_clear_full (&self->frames, copy_free);
  g_queue_clear_full (&self->spare, copy_free);
}
