/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "config.h"

#include <gst/sinemodel/gstsinemeta.h>

#include "gstsineelements.h"

static gboolean
plugin_init (GstPlugin *plugin)
{
  /* A source such as unixfdsrc drops the metas that it cannot look up. */
  gst_sine_meta_register ();

  gboolean ok = GST_TYPE_FIND_REGISTER (sinemodel, plugin);

  ok &= GST_ELEMENT_REGISTER (sinepartials, plugin);
  ok &= GST_ELEMENT_REGISTER (sinepitch, plugin);
  ok &= GST_ELEMENT_REGISTER (sinesynth, plugin);
  ok &= GST_ELEMENT_REGISTER (sineseparate, plugin);
  ok &= GST_ELEMENT_REGISTER (sineenhance, plugin);
  ok &= GST_ELEMENT_REGISTER (sineenc, plugin);
  ok &= GST_ELEMENT_REGISTER (sinedec, plugin);
  ok &= GST_ELEMENT_REGISTER (sinescope, plugin);
  return ok;
}

/* The source is LGPL, but a binary linked to FFTW falls under the GPL. */
GST_PLUGIN_DEFINE (GST_VERSION_MAJOR, GST_VERSION_MINOR, sinemodel,
    "Analyses, separates and resynthesises audio as moving sinusoids",
    plugin_init, VERSION, "GPL", PACKAGE, "Unknown package origin")
