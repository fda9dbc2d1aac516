/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The chains that every rule about streams is tried on, and their checks. */
#pragma once

#include "support/rig.h"

#define SUBJECT_RATE 8000
#define SUBJECT_F0 220.0

typedef struct {
  const gchar *line;
  gboolean analyses; /* it passes the audio on, with frames of this kind */
  SmFrameKind kind;
  gdouble hop_ms;
} Subject;

/* The analysers come first. sineseparate comes last: it has several source
 * pads, and remembers its voices from one run to the next. */
#define N_ANALYSERS 3
#define N_PLAIN_SUBJECTS 5
#define N_SUBJECTS 6
extern const Subject subjects[N_SUBJECTS];

/* For mono F32 at SUBJECT_RATE. */
Rig *subject_rig_new (const gchar *line);

/* A voice at SUBJECT_F0 with some vibrato, over faint noise. Each channel is a
 * little weaker than the one before. Free it with g_free(). */
float *make_sound (gsize n, gint rate, gint channels);

/* The output so far is n samples that follow on from `start`. If the subject
 * analyses, each buffer has the frames of the grid that are centred in it. */
void check_run (
    const Subject *subject, const Rig *rig, GstClockTime start, gsize n);

/* The largest difference between the output of two rigs: in their samples, if
 * these are F32, and in their frames' amplitudes, confidences and relative
 * frequencies. It is infinite if counts differ. Times and ids are left out. */
gdouble measure_difference (const Rig *a, const Rig *b);

/* The rig's output is what the subject gives when these are all it hears. */
void check_as_if_fresh (
    const Subject *subject, const Rig *rig, const float *samples, gsize n);

/* Whether the frames are finite and, if asked, the F32 samples. */
gboolean is_output_finite (const Rig *rig, gboolean with_samples);

/* The frequency of a frame's first pitch, or of its strongest partial. */
gdouble get_main_frequency (const SmFrame *frame);

/* A suite of one case, which is returned in `tcase`. */
Suite *make_suite (const gchar *name, TCase **tcase);
