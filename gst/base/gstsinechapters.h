/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps upstream's tables of contents, so that they can be mapped through a
 * timeline again whenever its stretch changes. */
#pragma once

#include "base/gstsinetimeline.h"

G_BEGIN_DECLS

/* All zeros is an empty one. */
typedef struct {
  /* Upstream's and ours, global and current. */
  GstToc *received[2], *sent[2];
} GstSineChapters;

void gst_sine_chapters_clear (GstSineChapters *self);

/* Takes a TOC event, and returns it mapped. */
GstEvent *gst_sine_chapters_take (
    GstSineChapters *self, const GstSineTimeline *timeline, GstEvent *event);

/* Returns a list of events that update the tables sent so far. */
GList *gst_sine_chapters_update (
    GstSineChapters *self, const GstSineTimeline *timeline);

G_END_DECLS
