/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The presets that come with the elements.
 *
 * They are part of the plugin, because GStreamer looks for preset files only
 * under its own prefix. Presets in files work as usual, and one of the same
 * name is applied on top of ours. */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* For G_IMPLEMENT_INTERFACE (GST_TYPE_PRESET, ...). */
void gst_sine_preset_interface_init (GstPresetInterface *iface);

G_END_DECLS
