/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/text/words.h"

#include <string.h>

#include "formats/text/number.h"

#define MAX_NUMBER_LENGTH 1024
#define DIGITS "0123456789"
#define UNICODE_MINUS "\u2212"
#define NO_BREAK_SPACE "\u00a0"

static inline bool
is_space (char c)
{
  return c == ' ' || c == '\t';
}

static inline bool
parts_words (char c, SmCommas commas)
{
  return is_space (c) || c == ';' || c == '=' ||
      (c == ',' && commas == SM_COMMAS_SEPARATE);
}

char *
sm_next_word (char **line, SmCommas commas)
{
  char *word = *line;

  while (parts_words (*word, commas) || *word == '"')
    word++;
  if (!*word)
    return NULL;

  /* A comma inside quotes is always a decimal mark. */
  if (word > *line && word[-1] == '"')
    commas = SM_COMMAS_ARE_DECIMAL;

  char *end = word;
  while (*end && *end != '"' && !parts_words (*end, commas))
    end++;
  *line = *end ? end + 1 : end;
  *end = '\0';
  return word;
}

/* Passes over a cell's quotes, inside which a quote is written twice. */
static char *
skip_quotes (char *cell)
{
  for (char *close; *cell == '"' && (close = strchr (cell + 1, '"'));)
    cell = close + 1;
  return cell;
}

static char *
trim_cell (char *cell, char *end)
{
  while (end > cell && (is_space (end[-1]) || end[-1] == '"'))
    end--;
  *end = '\0';
  while (is_space (*cell) || *cell == '"')
    cell++;
  return cell;
}

char *
sm_next_cell (char **row, char separator)
{
  char *cell = *row;

  if (!cell)
    return NULL;
  while (is_space (*cell) && (*cell != separator || separator == ' '))
    cell++;

  char *next = strchr (skip_quotes (cell), separator);
  *row = next ? next + 1 : NULL;

  return trim_cell (cell, next ? next : cell + strlen (cell));
}

char *
sm_next_field (char **row, SmCommas commas, bool is_first)
{
  const char *separators = commas == SM_COMMAS_SEPARATE ? " \t;," : " \t;";
  char *field = *row;

  if (!field)
    return NULL;
  field += strspn (field, " ");

  char *end = skip_quotes (field);
  const bool may_have_spaces = is_first && strpbrk (end, separators + 1) &&
      !sm_starts_with_number (field);
  end += strcspn (end, separators + may_have_spaces);

  char *next = end + strspn (end, " ");
  if (*next && strchr (separators, *next))
    *row = next + 1;
  else
    *row = *next ? next : NULL;
  return trim_cell (field, end);
}

bool
sm_is_comment (const char *line)
{
  return line[0] == '#' &&
      !(g_ascii_isupper (line[1]) &&
          (g_ascii_isupper (line[2]) || line[2] == '/'));
}

bool
sm_starts_with_number (const char *text)
{
  text += strspn (text, " \t\"");
  if (strncmp (text, UNICODE_MINUS, strlen (UNICODE_MINUS)) == 0)
    text += strlen (UNICODE_MINUS);
  else
    text += *text == '-' || *text == '+';
  return g_ascii_isdigit (text[*text == '.' || *text == ',']);
}

bool
sm_is_missing (const char *word)
{
  static const char *const words[] = { "nan", "na", "n/a", "#n/a", "null",
    "none", "--undefined--", "undefined", "?", "<na>" };

  if (g_ascii_isdigit (word[*word == '-']))
    return false;
  for (guint i = 0; i < G_N_ELEMENTS (words); i++)
    if (g_ascii_strcasecmp (word, words[i]) == 0)
      return true;
  return *word == '\0';
}

bool
sm_word_is (const char *word, const char *keyword)
{
  return word && g_ascii_strcasecmp (word, keyword) == 0;
}

char
sm_guess_separator (const char *line, SmCommas commas)
{
  for (const char *p = "\t;,|"; *p; p++)
    if (strchr (line, *p) && (*p != ',' || commas == SM_COMMAS_SEPARATE))
      return *p;
  return ' ';
}

bool
sm_parse_flag (const char *word, double *value)
{
  const bool yes = sm_word_is (word, "true") || sm_word_is (word, "yes");

  if (!yes && !sm_word_is (word, "false") && !sm_word_is (word, "no"))
    return sm_parse_number (word, value);
  *value = yes;
  return true;
}

/* A file name or a label, and then two numbers, the second perhaps missing. */
static bool
is_named_row (const char *line)
{
  g_autofree char *copy = g_strdup (line);
  char *rest = copy;
  const char *cells[3];
  double value;

  for (int i = 0; i < 3; i++)
    if (!(cells[i] = sm_next_field (&rest, SM_COMMAS_SEPARATE, i == 0)))
      return false;
  return !sm_is_comment (line) && !sm_parse_number (cells[0], &value) &&
      sm_parse_number (cells[1], &value) &&
      (sm_parse_flag (cells[2], &value) || sm_is_missing (cells[2]));
}

bool
sm_is_table_row (char *const *lines)
{
  if (!lines[0])
    return false;
  if (is_named_row (lines[0]) && (!lines[1] || is_named_row (lines[1])))
    return true;
  if (!sm_starts_with_number (lines[0]))
    return false;

  /* A title may start with a number too, but words follow it. */
  g_autofree char *copy = g_strdup (lines[0]);
  char *rest = copy;
  double value;

  sm_next_word (&rest, SM_COMMAS_SEPARATE);

  const char *second = sm_next_word (&rest, SM_COMMAS_SEPARATE);
  return !second || !g_ascii_isalpha (*second) || sm_is_missing (second) ||
      sm_parse_flag (second, &value);
}

/* Whether something other than a comma stands between two numbers. */
static bool
has_other_separator (const char *line)
{
  for (const char *p = line; *p; p++) {
    const gsize n = strspn (p, " \t;\"");

    if (n > 0 && p > line && g_ascii_isdigit (p[-1]) && p[n] != ',' &&
        sm_starts_with_number (p + n))
      return true;
    p += n > 0 ? n - 1 : 0;
  }
  return false;
}

static bool
has_loose_comma (const char *line)
{
  for (const char *p = line; (p = strchr (p, ',')); p++)
    if (p == line || !g_ascii_isdigit (p[-1]) || !g_ascii_isdigit (p[1]))
      return true;
  return false;
}

SmCommas
sm_guess_commas (char *const *lines)
{
  bool has_commas = false, has_others = false;

  for (; *lines; lines++) {
    const char *line = *lines;
    const bool commas = strchr (line, ',') && !sm_is_comment (line);
    const bool others =
        (sm_starts_with_number (line) || strpbrk (line, "\t;")) &&
        !sm_is_comment (line) && has_other_separator (line);

    if (commas && others)
      return SM_COMMAS_ARE_DECIMAL;
    if (commas && (has_loose_comma (line) || strchr (line, '.')))
      return SM_COMMAS_SEPARATE;
    has_commas |= commas;
    has_others |= others;
  }
  return has_commas && !has_others ? SM_COMMAS_UNCLEAR : SM_COMMAS_ARE_DECIMAL;
}

/* Whether the mark could group thousands, as in 1,234. */
static bool
could_group (const char *word, const char *mark)
{
  word += *word == '-';
  return *word != '0' && mark > word && mark - word <= 3 &&
      strspn (mark + 1, DIGITS) == 3 && mark[4] == '\0';
}

/* 1,234 is a doubtful number, in a file whose other numbers have points. */
static bool
check_mark (SmInput *in, const char *word, const char *mark)
{
  const int own = *mark == ',';

  if (could_group (word, mark))
    in->mark_is_doubtful[own] = true;
  else
    in->mark_is_sure[own] = true;

  for (int i = 0; i < 2; i++) {
    if (in->mark_is_doubtful[i] && !in->mark_is_sure[i] && in->mark_is_sure[!i])
      return sm_input_fail (in, SM_ERROR_FORMAT,
          "with \"%.40s\" the file has both decimal points and commas, so one "
          "of them may group thousands; save it with plain numbers",
          word);
  }
  return true;
}

/* Drops the commas of 1,234.5, the points of 1.234,5, and the spaces or
 * apostrophes between groups of three digits. */
static void
ungroup (char *text)
{
  char *out = text;

  for (const char *p = text; *p; p++) {
    const bool between =
        p > text && g_ascii_isdigit (p[-1]) && strspn (p + 1, DIGITS) == 3;
    const bool groups = between &&
        (*p == ' ' || *p == '\'' || (*p == ',' && strchr (p, '.')) ||
            (*p == '.' && strchr (p, ',')));

    if (!groups)
      *out++ = *p;
  }
  *out = '\0';
}

/* The number without its grouping, or NULL if the word is no number. */
static char *
scan_unusual_number (const char *word, double *value)
{
  if (strnlen (word, MAX_NUMBER_LENGTH + 1) > MAX_NUMBER_LENGTH)
    return NULL;

  GString *plain = g_string_new (word);
  g_string_replace (plain, UNICODE_MINUS, "-", 0);
  g_string_replace (plain, NO_BREAK_SPACE, " ", 0);

  g_autofree char *text = g_string_free (plain, FALSE);
  ungroup (g_strstrip (text));

  const char *mark = strpbrk (text, ".,");
  const char *end = sm_scan_double (text, mark ? *mark : '.', value);
  return end && !*end ? g_steal_pointer (&text) : NULL;
}

bool
sm_parse_number (const char *word, double *value)
{
  g_autofree char *text = scan_unusual_number (word, value);

  return text != NULL;
}

static bool
read_unusual_number (
    SmInput *in, const char *word, const char *what, double *value)
{
  g_autofree char *text = scan_unusual_number (word, value);

  if (!text)
    return sm_input_fail (
        in, SM_ERROR_FORMAT, "the %s \"%.40s\" is not a number", what, word);

  const char *mark = strpbrk (text, ".,");
  return !mark || check_mark (in, text, mark);
}

bool
sm_input_read_number (
    SmInput *in, const char *word, const char *what, double *value)
{
  if (!word)
    return sm_input_fail (
        in, SM_ERROR_FORMAT, "the line ends before the %s", what);

  const int usual = !in->mark_is_sure[0] && in->mark_is_sure[1];
  const char *end = sm_scan_double (word, usual ? ',' : '.', value);
  if (end && !*end && (in->mark_is_sure[usual] || !strchr (word, '.')))
    return true;
  return read_unusual_number (in, word, what, value);
}

bool
sm_input_take_number (SmInput *in, char **line, const char *what, double *value)
{
  return sm_input_read_number (
      in, sm_next_word (line, in->commas), what, value);
}

bool
sm_input_take_count (
    SmInput *in, char **line, const char *what, double most, guint64 *count)
{
  double value = 0;

  if (!sm_input_take_number (in, line, what, &value) ||
      !sm_input_check_count (in, what, value, most))
    return false;
  *count = (guint64) value;
  return true;
}
