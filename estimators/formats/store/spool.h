/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Bytes that are kept for later: in memory while they are few, and then in a
 * nameless temporary file. */
#pragma once

#include <sinemodel/common.h>

typedef struct SmSpool SmSpool;

/* The first failure goes to *failure, which must outlive the spool. From then
 * on it stores nothing and reads as zeros, so callers need check only once. */
SmSpool *sm_spool_new (GError **failure);
void sm_spool_free (SmSpool *spool);

void sm_spool_append (SmSpool *spool, const void *data, gsize size);
guint64 sm_spool_get_size (const SmSpool *spool);
void sm_spool_read (SmSpool *spool, guint64 offset, void *data, gsize size);
