/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Copies of the frames that have not been played to their end. */
#pragma once

#include <sinemodel/frame.h>

/* All zeros is an empty one. */
typedef struct {
  GQueue frames; /* of SmFrame, oldest first */
  GQueue spare;
} SmBacklog;

void sm_backlog_add (SmBacklog *self, const SmFrame *frame);

/* Forgets the frames before this time. */
void sm_backlog_release (SmBacklog *self, double time);

/* Frees all that it holds. */
void sm_backlog_clear (SmBacklog *self);
