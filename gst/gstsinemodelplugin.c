/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "config.h"

#include <gst/gst.h>

#define FEATURE(function) extern gboolean function (GstPlugin *plugin);
PLUGIN_FEATURES
#undef FEATURE

static gboolean
plugin_init (GstPlugin *plugin)
{
  gboolean ok = TRUE;

#define FEATURE(function) ok &= function (plugin);
  PLUGIN_FEATURES
  return ok;
}

/* The source is LGPL, but a binary linked to FFTW falls under the GPL. */
GST_PLUGIN_DEFINE (GST_VERSION_MAJOR, GST_VERSION_MINOR, sinemodel,
    "Analyses, separates and resynthesises audio as moving sinusoids",
    plugin_init, VERSION, "GPL", PACKAGE, "Unknown package origin")
