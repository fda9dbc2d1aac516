/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/jsonl/json.h"

#include "formats/text/number.h"

#include <string.h>

#define MAX_DEPTH 32

/* Some programs end a line at these as well. */
static bool
needs_escape (gunichar c)
{
  return g_unichar_iscntrl (c) || c == 0x2028 || c == 0x2029;
}

void
sm_json_append_string (GString *text, const char *utf8)
{
  g_string_append_c (text, '"');
  for (const char *p = utf8; *p; p = g_utf8_next_char (p)) {
    const gunichar c = g_utf8_get_char (p);

    if (c == '"' || c == '\\')
      g_string_append_c (text, '\\');
    if (needs_escape (c))
      g_string_append_printf (text, "\\u%04x", c);
    else
      g_string_append_unichar (text, c);
  }
  g_string_append_c (text, '"');
}

static char
peek (SmJson *json)
{
  if (json->expected)
    return '\0';
  while (*json->p == ' ' || *json->p == '\t')
    json->p++;
  return *json->p;
}

static bool
fail (SmJson *json, const char *expected)
{
  if (!json->expected)
    json->expected = expected;
  return false;
}

static bool
take (SmJson *json, char c)
{
  if (peek (json) != c)
    return false;
  json->p++;
  return true;
}

static bool
take_word (SmJson *json, const char *word)
{
  if (peek (json) != word[0] || !g_str_has_prefix (json->p, word))
    return false;
  json->p += strlen (word);
  return true;
}

bool
sm_json_next_element (SmJson *json, int i)
{
  if (i == 0)
    return (take (json, '[') || fail (json, "an array")) && !take (json, ']');
  return !take (json, ']') && (take (json, ',') || fail (json, "',' or ']'"));
}

bool
sm_json_next_member (SmJson *json, int i)
{
  if (i == 0 && !take (json, '{'))
    return fail (json, "an object");
  if (take (json, '}'))
    return false;
  if (i > 0 && !take (json, ','))
    return fail (json, "',' or '}'");
  if (peek (json) != '"')
    return fail (json, "a name in quotes");

  json->key = json->p + 1;
  sm_json_read_string (json, NULL);
  json->key_length = (gsize) (json->p - 1 - json->key);
  return take (json, ':') || fail (json, "':'");
}

bool
sm_json_key_is (const SmJson *json, const char *name)
{
  return (*json->key | 0x20) == *name && strlen (name) == json->key_length &&
      (memcmp (json->key, name, json->key_length) == 0 ||
          g_ascii_strncasecmp (json->key, name, json->key_length) == 0);
}

double
sm_json_read_number (SmJson *json)
{
  double value = 0;
  const char *end = peek (json) ? sm_scan_double (json->p, '.', &value) : NULL;

  if (!end) {
    fail (json, "a number");
    return 0;
  }
  json->p = end;
  return value;
}

/* Reads the escapes of UTF-16 code units that stand in a row. */
static void
read_code_units (SmJson *json, GString *text)
{
  g_autoptr (GArray) units = g_array_new (TRUE, FALSE, sizeof (gunichar2));

  while (json->p[0] == '\\' && json->p[1] == 'u') {
    gunichar2 unit = 0;

    json->p += 2;
    for (int i = 0; i < 4; i++, json->p++) {
      if (!g_ascii_isxdigit (*json->p)) {
        fail (json, "four hexadecimal digits");
        return;
      }
      unit = (gunichar2) (16 * unit + g_ascii_xdigit_value (*json->p));
    }
    g_array_append_val (units, unit);
  }

  g_autofree char *utf8 = g_utf16_to_utf8 (
      (gunichar2 *) (void *) units->data, -1, NULL, NULL, NULL);
  if (text)
    g_string_append (text, utf8 ? utf8 : "\uFFFD");
}

static void
read_escape (SmJson *json, GString *text)
{
  static const char letters[] = "\"\\/bfnrt";
  static const char meanings[] = "\"\\/\b\f\n\r\t";
  const char *letter = json->p[1] ? strchr (letters, json->p[1]) : NULL;

  if (json->p[1] == 'u') {
    read_code_units (json, text);
  } else if (letter) {
    if (text)
      g_string_append_c (text, meanings[letter - letters]);
    json->p += 2;
  } else {
    fail (json, "a known escape");
  }
}

void
sm_json_read_string (SmJson *json, GString *text)
{
  if (!take (json, '"'))
    fail (json, "a string");

  while (!json->expected) {
    const char *start = json->p;

    while (*json->p && *json->p != '"' && *json->p != '\\')
      json->p++;
    if (text)
      g_string_append_len (text, start, json->p - start);
    if (take (json, '"'))
      return;
    if (*json->p)
      read_escape (json, text);
    else
      fail (json, "a closing quote");
  }
}

bool
sm_json_skip_null (SmJson *json)
{
  return take_word (json, "null");
}

static void
skip_nested (SmJson *json, int depth) /* NOLINT(misc-no-recursion): bounded */
{
  const char first = peek (json);

  if (depth > MAX_DEPTH) {
    fail (json, "at most " G_STRINGIFY (MAX_DEPTH) " levels of nesting");
  } else if (first == '{') {
    for (int i = 0; sm_json_next_member (json, i); i++)
      skip_nested (json, depth + 1);
  } else if (first == '[') {
    for (int i = 0; sm_json_next_element (json, i); i++)
      skip_nested (json, depth + 1);
  } else if (first == '"') {
    sm_json_read_string (json, NULL);
  } else if (!sm_json_skip_null (json) && !take_word (json, "true") &&
      !take_word (json, "false")) {
    sm_json_read_number (json);
  }
}

void
sm_json_skip_value (SmJson *json)
{
  skip_nested (json, 1);
}

void
sm_json_read_end (SmJson *json)
{
  if (peek (json))
    fail (json, "the end of the line");
}
