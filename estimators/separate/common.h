/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the listening half of the separator and its splitting half share. */
#pragma once

#include <sinemodel/separator.h>

/* What each voice does at one instant. */
typedef struct {
  float frequencies[SM_SEPARATOR_MAX_VOICES]; /* Hz; 0 is unvoiced */
  float waits[SM_SEPARATOR_MAX_VOICES]; /* seconds until it is next voiced, or
                                           infinity */
} SmVoicing;

/* From 1 at 0, through 1/2 at 1. */
static inline float
sm_fall_off (float x)
{
  return 1 / (1 + x * x * x * x);
}
