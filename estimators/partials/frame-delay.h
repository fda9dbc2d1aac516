/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frames that the tracker holds back, so that it can still add to them. */
#pragma once

#include "partials/peak-selection.h"

typedef struct SmFrameDelay SmFrameDelay;

SmFrameDelay *sm_frame_delay_new (
    int delay, guint max_partials, guint max_path);
void sm_frame_delay_free (SmFrameDelay *self);
void sm_frame_delay_reset (SmFrameDelay *self);

/* Adds a frame with these peaks, and returns its partials. */
SmPartial *sm_frame_delay_push (SmFrameDelay *self, const SmPeaks *peaks);

/* Interpolates a track through the `missed` frames before the newest, where
 * they are all still held, have room, and have no other partial in its place.
 * `hop` is in seconds and `resolution` in hertz. */
void sm_frame_delay_fill_gap (SmFrameDelay *self, const SmPartial *from,
    const SmPartial *to, int missed, double hop, double resolution);

bool sm_frame_delay_pull (SmFrameDelay *self, bool draining, SmFrame *frame);
