/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The base of the elements that pass their audio on untouched, with the frames
 * of an SmAnalyser as metas and messages. It has the pads and the properties
 * that they share. */
#pragma once

#include <sinemodel/analyser.h>

#include "gstsineelement.h"

G_BEGIN_DECLS

#define GST_TYPE_SINE_ANALYSER (gst_sine_analyser_get_type ())
G_DECLARE_DERIVABLE_TYPE (
    GstSineAnalyser, gst_sine_analyser, GST, SINE_ANALYSER, GstSineElement)

struct _GstSineAnalyserClass {
  GstSineElementClass parent_class;

  /* Adds the subclass's own settings to these, and makes the analyser. */
  SmAnalyser *(*create) (
      GstSineAnalyser *self, const SmAnalysisConfig *config, GError **error);

  /*< private >*/
  SmFrameKind kind;
  SmAnalysisConfig defaults;
};

/* The subclass numbers its properties from here, and its set_property and
 * get_property hand those that they do not know to the two below. */
#define GST_SINE_ANALYSER_PROP_LAST 32

/* Installs the shared properties with the subclass's defaults. Call it after
 * setting set_property and get_property. */
void gst_sine_analyser_class_install (GstSineAnalyserClass *klass,
    SmFrameKind kind, const SmAnalysisConfig *defaults);

/* Call these without the object lock. */
void gst_sine_analyser_set_property (
    GObject *object, guint id, const GValue *value, GParamSpec *pspec);
void gst_sine_analyser_get_property (
    GObject *object, guint id, GValue *value, GParamSpec *pspec);

G_END_DECLS
