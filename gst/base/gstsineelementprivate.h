/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files of GstSineElement share. Subclasses have no use for it. */
#pragma once

#include "base/gstsineelement.h"
#include "base/gstsinehandover.h"
#include "base/gstsineretime.h"
#include "base/gstsinetimer.h"

#define GST_CAT_DEFAULT (GST_SINE_ELEMENT_GET_CLASS (self)->debug)

/* Set in the event of a segment that is done, once an element has waited for
 * the next in vain. */
#define WAITED_FIELD "sinemodel-waited"

typedef struct {
  GstPad *sinkpad, *srcpad;

  /* With the stream lock. */
  GstSineCursor input, output;
  GQueue held; /* buffers and serialised events, oldest first */
  GstSineRetimer retimer;
  GstSineHandover handover;
  GstSineTimer *timer; /* made when a segment is first waited for */
  GArray *scratch;
  guint64 pulled; /* the position that the engine's output has reached */
  guint64 latency, max_piece;
  GstFlowReturn drain_flow; /* of the last drain */
  gboolean was_cut;         /* the oldest held buffer is the rest of one */
  gboolean configured, warned_of_samples, warned_of_rate;
  GstSineDownmixCheck downmix;

  /* With the object lock. */
  GstClockTime latency_time;

  gint needs_setup; /* atomic */
} GstSineElementPrivate;

GstSineElementPrivate *gst_sine_element_get_private (GstSineElement *self);
#define PRIVATE(self) gst_sine_element_get_private (self)

static inline gsize
count_samples (const GstSineCursor *at, GstBuffer *buffer)
{
  return gst_buffer_get_size (buffer) / at->info.bpf;
}

/* gstsineelementinput.c */

gboolean gst_sine_element_setup (GstSineElement *self);

GstFlowReturn gst_sine_element_chain (
    GstPad *pad, GstObject *parent, GstBuffer *owned);

/* gstsineelementoutput.c */

gboolean gst_sine_element_forward_event (GstSineElement *self, GstEvent *event);

/* Sends on the events that no held audio precedes. */
void gst_sine_element_release_events (GstSineElement *self);

/* Gives the engine's outputs for the samples at the output cursor. */
GstFlowReturn gst_sine_element_pull (
    GstSineElement *self, gsize n_samples, float **outputs);

/* Sends on everything that is held before the position `until`. */
GstFlowReturn gst_sine_element_release (GstSineElement *self, guint64 until);

/* Drops the audio that is still held, and the events that go with it. Tags and
 * the like stay, as they outlive a flush. */
void gst_sine_element_end_run (GstSineElement *self, const gchar *cause);

void gst_sine_element_drain (GstSineElement *self, const gchar *cause);

void gst_sine_element_flush (GstSineElement *self, const gchar *cause);

/* The end of a segment does not say whether another will follow. A loop must
 * not drain the engine, and a last segment must not lose its end. Upstream's
 * thread has to return for a loop to go on, so another one does the waiting. */
void gst_sine_element_await_segment (GstSineElement *self);
