/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Errors and limits that all engines share. */
#pragma once

#include <glib.h>
#include <stdbool.h>

G_BEGIN_DECLS

#define SM_API __attribute__ ((visibility ("default")))

/**
 * SM_MIN_RATE:
 *
 * The lowest sample rate that the engines take, in Hz.
 */
#define SM_MIN_RATE 8000

/**
 * SM_MAX_RATE:
 *
 * The highest sample rate that the engines take, in Hz.
 */
#define SM_MAX_RATE 192000

/**
 * SM_MAX_SAMPLE:
 *
 * A sample beyond this (+120 dBFS), or not a number, is broken. Engines read
 * broken samples as silence.
 */
#define SM_MAX_SAMPLE 1e6f

/**
 * SM_DOWNMIX:
 *
 * As a channel number: the mean of all channels.
 */
#define SM_DOWNMIX (-1)

/**
 * SM_ERROR:
 *
 * The #GError domain of libsinemodel. Its codes are those of #SmError.
 */
#define SM_ERROR (sm_error_quark ())

/**
 * SmError:
 * @SM_ERROR_CONFIG: a setting is out of range or contradicts another
 * @SM_ERROR_FORMAT: a file is damaged, ambiguous or of an unknown kind
 * @SM_ERROR_LIMIT: input goes past a documented limit
 * @SM_ERROR_IO: a temporary file or the loading of a library failed
 *
 * The codes of %SM_ERROR.
 */
typedef enum {
  SM_ERROR_CONFIG,
  SM_ERROR_FORMAT,
  SM_ERROR_LIMIT,
  SM_ERROR_IO,
} SmError;

/**
 * sm_error_quark:
 *
 * Returns: the quark of %SM_ERROR
 */
SM_API GQuark sm_error_quark (void);

/**
 * sm_samples_are_broken:
 * @samples: (array length=n_samples): the samples
 * @n_samples: how many, over all channels
 *
 * For callers that want to warn; see %SM_MAX_SAMPLE.
 *
 * Returns: whether any of the samples is broken
 */
SM_API bool sm_samples_are_broken (const float *samples, size_t n_samples);

G_END_DECLS
