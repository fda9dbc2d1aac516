/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Recognises the files that sinedec reads, so that decodebin plugs it. */
#include "gstsineelements.h"

#include <sinemodel/reader.h>

#include "base/gstsineformat.h"

/* A stream of unknown length only tells whether it has so many bytes. */
static guint
count_available (GstTypeFind *find)
{
  guint low = 0, high = SM_DETECT_SIZE;

  for (guint size = high; low < high; size = (low + high + 1) / 2) {
    if (gst_type_find_peek (find, 0, size))
      low = size;
    else
      high = size - 1;
  }
  return low;
}

static void
find_type (GstTypeFind *find, gpointer unused)
{
  const guint size = count_available (find);
  const guint8 *data = size > 0 ? gst_type_find_peek (find, 0, size) : NULL;
  const SmFormat format =
      data ? sm_format_detect (data, size) : SM_FORMAT_UNKNOWN;

  if (format != SM_FORMAT_UNKNOWN) {
    g_autoptr (GstCaps) caps =
        gst_caps_truncate (gst_sine_format_to_caps (format));
    gst_type_find_suggest (find, GST_TYPE_FIND_MAXIMUM, caps);
  }
}

static gboolean
register_finder (GstPlugin *plugin)
{
  g_autoptr (GstCaps) caps = gst_sine_formats_to_caps (TRUE);

  /* Ahead of MPEG audio's finder, which can take UTF-16 for its own. */
  return gst_type_find_register (plugin, "sinemodel-analysis",
      GST_RANK_PRIMARY + 1, find_type,
      "sdif,spear,pitchtier,PitchTier,jsonl,csv", caps, NULL, NULL);
}

GST_TYPE_FIND_REGISTER_DEFINE_CUSTOM (sinemodel, register_finder);
