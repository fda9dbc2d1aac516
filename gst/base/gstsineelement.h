/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The base of the elements that look ahead in their audio.
 *
 * It holds each buffer back, with the events around it, until the engine has
 * seen the latency's worth of later samples, cutting buffers there so that the
 * delay is exactly what the latency query says. A run is a stretch of unbroken
 * audio: EOS, a discontinuity, a gap, a new segment and new caps drain it, and
 * a flush discards it. Positions count samples from the run's start.
 *
 * A flush or a stop waits for the streaming thread, so long buffers are worked
 * on in pieces, and a subclass whose frames can be slow returns
 * GST_FLOW_FLUSHING between them if gst_sine_element_is_flushing(). That ends
 * the run.
 *
 * A subclass adds a "sink" template and source templates. Those that are always
 * there get pads, and the first is `srcpad`. */
#pragma once

#include "base/gstsineaudio.h"
#include "base/gstsineproperty.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_ELEMENT (gst_sine_element_get_type ())
G_DECLARE_DERIVABLE_TYPE (
    GstSineElement, gst_sine_element, GST, SINE_ELEMENT, GstElement)

/* The streaming thread calls all of these but stop(). */
struct _GstSineElementClass {
  GstElementClass parent_class;

  /* The subclass's own, in which this class logs too. */
  GstDebugCategory *debug;
  /* FALSE where an analyser upstream has warned already. */
  gboolean warns_of_broken_samples;

  /* Makes the engine, in place of any old one, and sets the latency. */
  gboolean (*setup) (
      GstSineElement *self, const GstAudioInfo *info, GError **error);
  /* Readies the engine for a run. */
  void (*reset) (GstSineElement *self);
  /* Gives it a writable piece, whose audio `samples` holds as interleaved
   * floats. */
  GstFlowReturn (*feed) (GstSineElement *self, GstBuffer *buffer,
      const float *samples, gsize n_samples);
  /* Tells it that the run has ended. May be NULL. */
  void (*drain) (GstSineElement *self);
  /* Takes a writable piece of the input and pushes the output for it. */
  GstFlowReturn (*emit) (GstSineElement *self, GstBuffer *buffer,
      guint64 position, gsize n_samples);
  /* Takes each event from upstream in its turn. By default it goes to every
   * source pad. */
  gboolean (*push_event) (GstSineElement *self, GstEvent *event);
  /* Frees the engine, on the way to READY. */
  void (*stop) (GstSineElement *self);
};

/* Installs properties that need a new engine: setting one reconfigures the
 * element. The arguments are those of gst_sine_properties_install(). */
void gst_sine_element_class_install_settings (
    GstSineElementClass *klass, gssize offset, const GstSineProperty *settings);

/* Whether a flow ends the run. Behind a tee, an unlinked or finished branch
 * still gets audio, so those two do not. */
static inline gboolean
gst_sine_flow_is_fatal (GstFlowReturn flow)
{
  return flow == GST_FLOW_FLUSHING || flow <= GST_FLOW_NOT_NEGOTIATED;
}

/* Adds "sink" and "src" templates for GST_SINE_AUDIO_CAPS. */
void gst_sine_element_class_add_pads (GstSineElementClass *klass);

/* Pushes on `srcpad`. */
GstFlowReturn gst_sine_element_push (GstSineElement *self, GstBuffer *buffer);

/* Gives a further source pad the caps and latency behaviour of `srcpad`. */
void gst_sine_element_prepare_src_pad (GstPad *pad);

void gst_sine_element_set_latency (GstSineElement *self, guint64 n_samples);

/* For setup(): feed() and emit() get no more than this at a time. */
void gst_sine_element_limit_pieces (GstSineElement *self, guint64 n_samples);

/* From any thread: the next buffer drains the run and calls setup() again. */
void gst_sine_element_reconfigure (GstSineElement *self);

/* These are for the streaming thread. */
const GstAudioInfo *gst_sine_element_get_info (GstSineElement *self);
const GstSegment *gst_sine_element_get_segment (GstSineElement *self);
GstClockTime gst_sine_element_get_time (GstSineElement *self, guint64 position);
gboolean gst_sine_element_is_flushing (GstSineElement *self);

/* Sets the controlled properties for a timestamp of the input. */
void gst_sine_element_sync_values (
    GstSineElement *self, GstClockTime timestamp);

/* Room for n_samples of every channel, valid until feed() or emit() returns.
 * In feed() it may be where `samples` lies. */
float *gst_sine_element_get_scratch (GstSineElement *self, gsize n_samples);

G_END_DECLS
