/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Properties that are fields of a struct in the object, such as an engine's
 * configuration. They are read and written with the object lock. */
#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_SINE_PARAM_FLAGS \
  (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING)

typedef struct {
  gsize offset, size;
} GstSineField;

#define GST_SINE_FIELD(Struct, member) \
  ((GstSineField){ offsetof (Struct, member), sizeof ((Struct *) 0)->member })

/* A double, int, uint, uint64, enumeration or boolean, which is a C bool. */
typedef struct {
  GstSineField field;
  GParamSpec *pspec;
} GstSineProperty;

/* Called after a property has got a new value, without the object lock. */
typedef void (*GstSinePropertyChanged) (GstObject *object);

/* Installs the properties up to one without a pspec, and sets the class's
 * set_property and get_property. Their struct lies at `offset` in the object.
 * `changed` may be NULL. */
void gst_sine_properties_install (GObjectClass *klass, gssize offset,
    const GstSineProperty *properties, GstSinePropertyChanged changed);

/* The values of the properties installed so, as gst-launch takes them. */
gchar *gst_sine_properties_to_string (gpointer object);

/* Those that several elements have. The ranges of f0 start at `least` Hz. */
GParamSpec *gst_sine_param_spec_min_f0 (gdouble least, gdouble default_value);
GParamSpec *gst_sine_param_spec_max_f0 (gdouble least, gdouble default_value);
GParamSpec *gst_sine_param_spec_lookahead (gdouble default_value);

G_END_DECLS
