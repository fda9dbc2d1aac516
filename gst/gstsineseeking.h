/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Seeks and queries on audio of a known duration, which the segment holds. Only
 * time can be used while the audio's format is unknown. */
#pragma once

#include <gst/audio/audio.h>

G_BEGIN_DECLS

/* Returns FALSE, with the segment as it was, for a seek that is not possible,
 * such as one to play backwards. */
gboolean gst_sine_seeking_apply (
    GstSegment *segment, const GstAudioInfo *info, GstEvent *event);

/* Whether the query is one for gst_sine_seeking_answer(). */
gboolean gst_sine_seeking_is_asked (GstQuery *query);
gboolean gst_sine_seeking_answer (
    const GstSegment *segment, const GstAudioInfo *info, GstQuery *query);

G_END_DECLS
