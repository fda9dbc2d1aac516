/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The base of the elements that pass their audio on untouched, with the frames
 * of an SmAnalyser as metas and messages. It has the pads and the properties
 * that they share. */
#pragma once

#include <sinemodel/analyser.h>

#include "base/gstsineelement.h"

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

/* Installs the shared properties with the subclass's defaults. */
void gst_sine_analyser_class_install (GstSineAnalyserClass *klass,
    SmFrameKind kind, const SmAnalysisConfig *defaults);

G_END_DECLS
