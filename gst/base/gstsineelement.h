/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The base of the elements that look ahead in their audio.
 *
 * It holds each buffer back, with the events around it, until the engine has
 * seen the latency's worth of later samples, and cuts buffers there so that the
 * delay is exactly what the latency query says. A run is audio that is
 * continuous in running time, whatever events come between. Its end drains the
 * engine, and a flush discards it. Positions count samples from its start.
 *
 * This is not a GstAudioFilter, because GstBaseTransform under it acts on caps,
 * segments and DISCONT flags when they arrive, while ours must wait in line
 * with the held audio. It also has exactly one source pad, and GstAudioFilter
 * has audio on it; sineseparate has several, and sinescope makes video.
 *
 * Subclasses are spared three things. In reverse playback they get mirrored
 * audio, frames and times, so that everything runs forwards. The frames from
 * upstream have been moved to the buffers' times. And when a setting changes,
 * the run goes on: a new engine is fed the recent audio again, and what it
 * makes is crossfaded with the old one's.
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
#include "base/gstsinedownmix.h"
#include "base/gstsineproperty.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_ELEMENT (gst_sine_element_get_type ())
G_DECLARE_DERIVABLE_TYPE (
    GstSineElement, gst_sine_element, GST, SINE_ELEMENT, GstElement)

/* check() and stop() are called by state changes, and the others with the
 * stream lock. Samples are interleaved floats, and are counted for each
 * channel. */
struct _GstSineElementClass {
  GstElementClass parent_class;

  /* The subclass's own, in which this class logs too. */
  GstDebugCategory *debug;
  /* It plays an analyser's frames. They must match the audio, and the analyser
   * has warned of broken samples already. */
  gboolean needs_frames;
  /* How many streams pull() writes. */
  guint n_outputs;

  /* Whether the settings suit some audio of this rate. May be NULL. */
  gboolean (*check) (GstSineElement *self, gint rate, GError **error);
  /* Makes the engine, in place of any old one, and sets the latency. */
  gboolean (*setup) (
      GstSineElement *self, const GstAudioInfo *info, GError **error);
  /* Readies the engine for samples from the position `start` on. Its output is
   * wanted from `resume` on. Both are 0 unless it takes over in mid-run. */
  void (*reset) (GstSineElement *self, guint64 start, guint64 resume);
  /* Gives it the next samples, and their buffer unless that has been sent on.
   * The buffer is writable the first time that it is fed. */
  GstFlowReturn (*feed) (GstSineElement *self, GstBuffer *buffer,
      const float *samples, guint64 position, gsize n_samples);
  /* Tells it that no more samples will come. */
  void (*drain) (GstSineElement *self);
  /* Writes the engine's next output to silent streams that lie one after
   * another. NULL if there is nothing to crossfade. */
  GstFlowReturn (*pull) (
      GstSineElement *self, float *outputs, guint64 position, gsize n_samples);
  /* Takes the piece of the input at the output cursor, and pushes the output
   * for it. `outputs` is what pull() wrote, and may be changed. */
  GstFlowReturn (*emit) (
      GstSineElement *self, GstBuffer *buffer, float *outputs, gsize n_samples);
  /* Takes a buffer at a rate that no engine works at. By default it is pushed.
   */
  GstFlowReturn (*pass_through) (GstSineElement *self, GstBuffer *buffer);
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

GstPad *gst_sine_element_get_srcpad (GstSineElement *self);

/* Pushes audio that emit() has made, and mirrors it back if need be. */
GstFlowReturn gst_sine_element_push (
    GstSineElement *self, GstPad *pad, GstBuffer *buffer);

/* Gives a further source pad the caps and latency behaviour of `srcpad`. */
void gst_sine_element_prepare_src_pad (GstPad *pad);

void gst_sine_element_set_latency (GstSineElement *self, guint64 n_samples);

/* For setup(): if the engine listens to the downmix, a sentence on what users
 * can do when the channels cancel in it; otherwise NULL. */
void gst_sine_element_use_downmix (GstSineElement *self, const gchar *remedy);

/* For setup(): feed() and emit() get no more than this at a time. */
void gst_sine_element_limit_pieces (GstSineElement *self, guint64 n_samples);

/* From any thread: the next buffer calls setup() again. */
void gst_sine_element_reconfigure (GstSineElement *self);

/* The rest are for the streaming thread. The input cursor is at the next sample
 * to be held, and the output cursor at the next to be sent on. */
const GstSineCursor *gst_sine_element_get_input (GstSineElement *self);
const GstSineCursor *gst_sine_element_get_output (GstSineElement *self);

/* Whichever of the two is in the segment of this position. */
const GstSineCursor *gst_sine_element_get_cursor (
    GstSineElement *self, guint64 position);

gboolean gst_sine_element_is_flushing (GstSineElement *self);
gboolean gst_sine_element_is_passthrough (GstSineElement *self);

/* Sets the controlled properties for a position. */
void gst_sine_element_sync_values (GstSineElement *self, guint64 position);

/* Silence for n_samples of every channel, valid until emit() returns. It is
 * where emit()'s `outputs` lies. */
float *gst_sine_element_get_scratch (GstSineElement *self, gsize n_samples);

G_END_DECLS
