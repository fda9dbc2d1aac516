/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* IRCAM's chord sequences, as AudioSculpt and OpenMusic write them. In 1MRK
 * frames, a partial is held from the 1BEG matrix that has its id to the 1END
 * matrix that has, with the values that a 1TRC matrix gives for that id. */
#pragma once

#include "formats/sdif/sdif-parse.h"

typedef struct SmSdifChords SmSdifChords;

SmSdifChords *sm_sdif_chords_new (void);
void sm_sdif_chords_free (SmSdifChords *self);

/* For a row of 1BEG, 1TRC and 1END. They add breakpoints to the input. */
void sm_sdif_chords_begin (
    SmSdifChords *self, SmInput *in, const SmSdifFrame *frame, double id);
void sm_sdif_chords_set (SmSdifChords *self, SmInput *in,
    const SmSdifFrame *frame, double id, SmPartial partial);
void sm_sdif_chords_end (
    SmSdifChords *self, SmInput *in, const SmSdifFrame *frame, double id);

/* Ends the partials that are still held, and commits them. */
void sm_sdif_chords_finish (SmSdifChords *self, SmInput *in, double time);
