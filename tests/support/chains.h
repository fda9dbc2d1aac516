/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Random chains of our elements, with random settings that are valid. */
#pragma once

#include <gst/audio/audio.h>

#define PICK(random, array) \
  ((array)[g_rand_int_range ((random), 0, G_N_ELEMENTS (array))])

/* One to three stages from audio to audio, as for gst-launch. Free it. */
gchar *random_chain (GRand *random);

void random_format (GRand *random, GstAudioInfo *info);

/* Sets one property of one of our elements in the bin. If it is `running`, that
 * is a property that may change then. `stretch` is left alone. */
void change_random_property (GRand *random, GstElement *bin, gboolean running);
