/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The features of the plugin. */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

GST_ELEMENT_REGISTER_DECLARE (sinedec);
GST_ELEMENT_REGISTER_DECLARE (sineenc);
GST_ELEMENT_REGISTER_DECLARE (sineenhance);
GST_ELEMENT_REGISTER_DECLARE (sinepartials);
GST_ELEMENT_REGISTER_DECLARE (sinepitch);
GST_ELEMENT_REGISTER_DECLARE (sinescope);
GST_ELEMENT_REGISTER_DECLARE (sineseparate);
GST_ELEMENT_REGISTER_DECLARE (sinesynth);
GST_TYPE_FIND_REGISTER_DECLARE (sinemodel);

G_END_DECLS
