/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Errors and limits that all engines share. */
#pragma once

#include <glib.h>
#include <stdbool.h>

G_BEGIN_DECLS

#define SM_API __attribute__ ((visibility ("default")))

#define SM_MIN_RATE 8000
#define SM_MAX_RATE 192000

/* A sample beyond this (+120 dBFS), or not a number, is broken. Engines read
 * broken samples as silence. */
#define SM_MAX_SAMPLE 1e6f

/* As a channel number: the mean of all channels. */
#define SM_DOWNMIX (-1)

#define SM_ERROR (sm_error_quark ())

typedef enum {
  SM_ERROR_CONFIG, /* a setting is out of range or contradicts another */
  SM_ERROR_FORMAT, /* a file is damaged, ambiguous or of an unknown kind */
  SM_ERROR_LIMIT,  /* input goes past a documented limit */
  SM_ERROR_IO,     /* a temporary file or the loading of a library failed */
} SmError;

SM_API GQuark sm_error_quark (void);

/* Whether any of the samples is broken, for callers that want to warn. */
SM_API bool sm_samples_are_broken (const float *samples, size_t n_samples);

G_END_DECLS
