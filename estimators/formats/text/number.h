/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Numbers as text: exact both ways, in any locale, and several times as fast
 * as the C library. */
#pragma once

#include <sinemodel/common.h>

/* Appends a decimal that reads back as the same double: the shortest, from
 * about 1e-11 to 1e15. What is not finite becomes 0, because JSON has no word
 * for it. */
void sm_append_double (GString *text, double value);
void sm_append_unsigned (GString *text, guint64 value);

/* Reads the decimal number at text, whose decimal mark is given. Returns what
 * follows it, or NULL if there is no number or it is too large for a double. */
const char *sm_scan_double (const char *text, char mark, double *value);
