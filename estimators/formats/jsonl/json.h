/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The JSON that jsonl needs: strings out, and a parser that builds no tree. */
#pragma once

#include <sinemodel/common.h>

#define SM_JSONL_NAME "sinemodel"
#define SM_JSONL_VERSION 1

void sm_json_append_string (GString *text, const char *utf8);

/* After a mistake, p stays at it, and nothing more is read. */
typedef struct {
  const char *p;
  const char *expected; /* what should stand at p, or NULL */
  const char *key;      /* of the current member; not terminated */
  gsize key_length;
} SmJson;

/* for (int i = 0; sm_json_next_member (json, i); i++) visits the members of an
 * object. The body reads or skips each value. */
bool sm_json_next_member (SmJson *json, int i);
bool sm_json_next_element (SmJson *json, int i);
bool sm_json_key_is (const SmJson *json, const char *name);

double sm_json_read_number (SmJson *json);
/* Appends the string's value to text, unless that is NULL. */
void sm_json_read_string (SmJson *json, GString *text);
void sm_json_skip_value (SmJson *json);
/* Skips the value only if it is null. */
bool sm_json_skip_null (SmJson *json);
void sm_json_read_end (SmJson *json);
