/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Cuts text into lines of UTF-8, however it was saved: with or without a
 * byte-order mark, in UTF-16 or UTF-32, and with LF, CRLF or CR. Bytes of a
 * legacy code page pass as they are, since only titles hold any. */
#pragma once

#include <sinemodel/common.h>

typedef struct SmLines SmLines;

/* The start of the text tells its encoding. It must still be pushed. */
SmLines *sm_lines_new (const guint8 *start, gsize size);
void sm_lines_free (SmLines *lines);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmLines, sm_lines_free)

/* Returns false if the bytes are not text. The lines before can be pulled. */
bool sm_lines_push (SmLines *lines, const guint8 *data, gsize size);

/* The next whole line, trimmed, or NULL. It passes over rows of empty cells.
 * The caller may change the line, which is valid until the next push. */
char *sm_lines_pull (SmLines *lines);

/* After that gave NULL: the start of a line of numbers that is not whole yet,
 * or NULL. It is cut before a number, with which the line then goes on. */
char *sm_lines_pull_part (SmLines *lines);

/* At the end: the last line, if it lacks its line break; else NULL. */
char *sm_lines_pull_rest (SmLines *lines);

/* Of the line pulled last, from 1. */
guint64 sm_lines_get_number (const SmLines *lines);

/* Whether the line pulled last started with a blank. */
bool sm_lines_was_indented (const SmLines *lines);

/* The bytes of the line that is not whole yet. */
gsize sm_lines_get_pending (const SmLines *lines);
