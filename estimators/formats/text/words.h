/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Words and numbers in a line, as people and spreadsheets write them. */
#pragma once

#include "formats/decoder.h"

/* Cuts the next word out of *line, or returns NULL. Spaces, tabs, semicolons
 * and '=' part words, as do commas if they are no decimal marks. Quotes around
 * a word are dropped. */
char *sm_next_word (char **line, SmCommas commas);

/* Cuts the next cell out of a row, or returns NULL. It may be empty, unless the
 * separator is a space. */
char *sm_next_cell (char **row, char separator);

/* The same where no header has fixed the separator. Spaces part fields too, but
 * not inside quotes or in a first field of text, such as a file's name. */
char *sm_next_field (char **row, SmCommas commas, bool is_first);

/* It starts with '#', but is no spreadsheet's error, such as #DIV/0!. */
bool sm_is_comment (const char *line);

bool sm_starts_with_number (const char *text);

/* Whether the word is empty, or says that there is no value, as "NaN" does. */
bool sm_is_missing (const char *word);

/* In any letter case. The word may be NULL. */
bool sm_word_is (const char *word, const char *keyword);

/* These only try the word. A flag is a number, or such a word as "True". */
bool sm_parse_number (const char *word, double *value);
bool sm_parse_flag (const char *word, double *value);

/* Whether the first of the lines, which may be none, is a row of numbers. A
 * file name or a label may lead it. The list ends with NULL. */
bool sm_is_table_row (char *const *lines);

/* A tab, a semicolon, a comma or a bar, if the line has one; else a space. */
char sm_guess_separator (const char *line, SmCommas commas);

/* Goes by the first line that settles it. The list ends with NULL. */
SmCommas sm_guess_commas (char *const *lines);

/* Reads a number with a decimal point or comma. `what` is its name in errors.
 * A NULL word is a line that ended too soon. */
bool sm_input_read_number (
    SmInput *in, const char *word, const char *what, double *value);

/* The same for the next word of *line. */
bool sm_input_take_number (
    SmInput *in, char **line, const char *what, double *value);

/* The same for a count of at most `most`. */
bool sm_input_take_count (
    SmInput *in, char **line, const char *what, double most, guint64 *count);
