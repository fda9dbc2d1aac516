/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whole pipelines, with files in a temporary folder. */
#pragma once

#include "support/rig.h"

#define PATIENCE (120 * GST_SECOND) /* longer is a hang */
#define FLOATS "audio/x-raw,format=" GST_AUDIO_NE (F32)

/* A fixture, which makes the folder the working one. */
void enter_temporary_folder (void);
void remove_temporary_folder (void);
const gchar *get_temporary_folder (void);

/* If the state is PAUSED, it waits for the preroll. */
GstElement *start_pipeline (const gchar *line, GstState state);

GstMessage *wait_for_message (GstElement *pipeline, GstMessageType types);

/* Plays to the end and stops. Returns the first error's text, or NULL. */
gchar *play_pipeline (GstElement *pipeline);

/* `words` are those that its error must have, or NULL if it must have none. */
void run_pipeline (const gchar *words, const gchar *format, ...)
    G_GNUC_PRINTF (2, 3);
