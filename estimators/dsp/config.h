/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Checks and conversions for the engines' settings. Errors name a setting as
 * the elements' property is spelt. */
#pragma once

#include <sinemodel/analyser.h>

/* Refuses NaN too. */
bool sm_check_range (
    const char *name, double value, double least, double most, GError **error);

bool sm_check_stream (int rate, int channels, GError **error);

/* 0 <= min < max, and min below half the rate. */
bool sm_check_frequencies (double min, double max, int rate, GError **error);

bool sm_check_analysis (const SmAnalysisConfig *config, GError **error);

/* To the nearest sample, and at least one. */
int sm_ms_to_samples (double ms, int rate);

/* Mono at 44.1 kHz on one thread; the caller adds the hop and the range. */
void sm_analysis_config_init (SmAnalysisConfig *config);
