/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Seeks, and queries about time, for an element that makes its own segment. */
#pragma once

#include <gst/audio/audio.h>

/* Returns FALSE, with the segment as it was, for a seek that is not possible,
 * such as one to play backwards. */
gboolean gst_sine_seeking_apply (
    GstSegment *segment, const GstAudioInfo *info, GstEvent *event);

/* Whether the query is one for gst_sine_seeking_answer(). */
gboolean gst_sine_seeking_is_asked (GstQuery *query);

gboolean gst_sine_seeking_answer (
    const GstSegment *segment, const GstAudioInfo *info, GstQuery *query);
