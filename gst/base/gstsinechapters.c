/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsinechapters.h"

static void
take_toc (GstToc **place, GstToc *toc)
{
  if (*place)
    gst_toc_unref (*place);
  *place = toc;
}

void
gst_sine_chapters_clear (GstSineChapters *self)
{
  for (guint i = 0; i < G_N_ELEMENTS (self->received); i++) {
    take_toc (&self->received[i], NULL);
    take_toc (&self->sent[i], NULL);
  }
}

static GstEvent *
gst_sine_chapters_map (GstSineChapters *self, const GstSineTimeline *timeline,
    guint i, gboolean updated)
{
  take_toc (&self->sent[i],
      gst_sine_timeline_map_toc (timeline, self->received[i], self->sent[i]));
  return gst_event_new_toc (self->sent[i], updated);
}

GstEvent *
gst_sine_chapters_take (
    GstSineChapters *self, const GstSineTimeline *timeline, GstEvent *event)
{
  gboolean updated;
  GstToc *toc;

  gst_event_parse_toc (event, &toc, &updated);
  gst_event_unref (event);

  const guint i = gst_toc_get_scope (toc) == GST_TOC_SCOPE_CURRENT;
  take_toc (&self->received[i], toc);
  take_toc (&self->sent[i], NULL);
  return gst_sine_chapters_map (self, timeline, i, updated);
}

GList *
gst_sine_chapters_update (
    GstSineChapters *self, const GstSineTimeline *timeline)
{
  GList *events = NULL;

  for (guint i = 0; i < G_N_ELEMENTS (self->received); i++) {
    if (self->received[i])
      events = g_list_append (
          events, gst_sine_chapters_map (self, timeline, i, TRUE));
  }
  return events;
}
