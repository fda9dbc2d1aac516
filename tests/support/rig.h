/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A GstHarness that speaks in samples and frames. */
#pragma once

#include <gst/audio/audio.h>
#include <gst/check/gstcheck.h>
#include <gst/check/gstharness.h>
#include <gst/sinemodel/gstsinemeta.h>

#include "support/signals.h"

typedef struct {
  GstHarness *harness;
  GstBus *bus;
  gboolean refused; /* the line did not start, and pushes fail */
  GstAudioInfo info;
  GstClockTime start; /* the time of position 0 */
  guint64 position;   /* of the next sample to push */

  /* What has come out so far. */
  GPtrArray *buffers;
  GByteArray *bytes;
  GPtrArray *frames[2]; /* by SmFrameKind, of SmFrame, repeats included */
  GArray *serials[2];   /* of guint64 */
} Rig;

/* `line` is as for gst-launch. */
Rig *rig_new (
    const gchar *line, GstAudioFormat format, gint rate, gint channels);
void rig_free (Rig *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Rig, rig_free)

/* Sends new caps, and counts positions afresh from the present time. */
void rig_set_format (
    Rig *self, GstAudioFormat format, gint rate, gint channels);

/* The next n interleaved samples, in the rig's format and with their times. */
GstBuffer *rig_make_buffer (Rig *self, const float *samples, gsize n);

GstFlowReturn rig_push_buffer (Rig *self, GstBuffer *buffer);

/* In buffers of `cut` samples, until one fails. */
GstFlowReturn rig_push (Rig *self, const float *samples, gsize n, gsize cut);

void rig_push_event (Rig *self, GstEvent *event);

/* Pushes all of it, and then EOS. */
void rig_run (Rig *self, const float *samples, gsize n, gsize cut);

/* A segment, and samples after it, that start at this time. */
void rig_start_segment (Rig *self, GstClockTime time);

/* The same, but it follows on in running time, as in a loop. */
void rig_continue_in_segment (Rig *self, GstClockTime time);

/* Takes the output up to such an event, which another thread may send. */
void rig_wait_for_event (Rig *self, GstEventType type);

/* A flush, then a segment and samples that start at this time. */
void rig_seek (Rig *self, GstClockTime time);

/* Takes a buffer as if it had come out. */
void rig_add_output (Rig *self, GstBuffer *buffer);

void rig_clear_output (Rig *self);

/* The output of a rig of F32 samples, and its length per channel. */
const float *rig_get_floats (const Rig *self, gsize *n);

/* The text of the next warning or error, or NULL. Free it. */
gchar *rig_pop_problem (Rig *self, GstMessageType type);

/* Requires an error whose text has each of the words, which spaces separate. */
void rig_expect_error (Rig *self, const gchar *words);

/* The first element of the line that has this property. It stays the rig's. */
GstElement *rig_find_owner (const Rig *self, const gchar *property);
