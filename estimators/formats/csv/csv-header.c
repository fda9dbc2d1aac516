/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/csv/csv-header.h"

#include <string.h>

#include "formats/text/plausible.h"
#include "formats/text/words.h"

#define BIT(role) (1u << SM_COLUMN_##role)
#define BOTH_KINDS (BIT (TIME) | BIT (CHANNEL) | BIT (FREQUENCY))
#define PARTIALS_ONLY \
  (BIT (TRACK) | BIT (AMPLITUDE) | BIT (PHASE) | BIT (FREQUENCY_SLOPE) | \
      BIT (AMPLITUDE_SLOPE))
#define PITCH_ONLY \
  (BIT (VOICE) | BIT (SLOPE) | BIT (CONFIDENCE) | BIT (HARMONICITY))
#define FREQUENCIES (BIT (FREQUENCY) | BIT (FREQUENCY_SLOPE) | BIT (SLOPE))

#define NAMES(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* Ours is first. Where a table has several, the earlier name counts: beside a
 * frequency, a "pitch" is often a MIDI number. docs/formats.md lists them. */
static const char *const *const names[SM_N_COLUMN_ROLES] = {
  [SM_COLUMN_TIME] = NAMES ("time", "times", "t", "seconds", "sec", "timestamp",
      "frame_time", "onset", "start", "start_time"),
  [SM_COLUMN_CHANNEL] = NAMES ("channel"),
  [SM_COLUMN_FREQUENCY] = NAMES ("frequency", "freq", "frequencies", "f0", "hz",
      "fundamental", "fundamental_frequency", "pitch", "value"),
  [SM_COLUMN_TRACK] = NAMES ("track"),
  [SM_COLUMN_AMPLITUDE] = NAMES ("amplitude"),
  [SM_COLUMN_PHASE] = NAMES ("phase"),
  [SM_COLUMN_FREQUENCY_SLOPE] = NAMES ("frequency_slope"),
  [SM_COLUMN_AMPLITUDE_SLOPE] = NAMES ("amplitude_slope"),
  [SM_COLUMN_VOICE] = NAMES ("voice"),
  [SM_COLUMN_SLOPE] = NAMES ("slope"),
  [SM_COLUMN_CONFIDENCE] = NAMES ("confidence", "conf", "voiced_probability",
      "voiced_prob", "voiced_probs", "probability", "prob", "periodicity",
      "strength", "clarity"),
  [SM_COLUMN_HARMONICITY] = NAMES ("harmonicity"),
  [SM_COLUMN_LEVEL] = NAMES ("level"),
  [SM_COLUMN_ONSET_STRENGTH] = NAMES ("onset_strength"),
  [SM_COLUMN_VOICED] =
      NAMES ("voiced", "voiced_flag", "is_voiced", "voicing", "vuv"),
  [SM_COLUMN_FILE_NAME] = NAMES ("file", "file_name", "path", "name"),
  [SM_COLUMN_NOTE_END] = NAMES ("duration", "dur", "offset", "end", "end_time"),
  [SM_COLUMN_FRAME_NUMBER] =
      NAMES ("frame", "frames", "frame_index", "sample", "samples"),
  [SM_COLUMN_LABEL] = NAMES ("label"),
};

/* More than any role has. */
#define MAX_NAMES 16

/* Bytes: more than any name with its unit. */
#define KEY_SIZE 64

typedef struct {
  const char *spelling; /* it may have a plural s */
  guint roles;
  const char *foreign; /* its name, unless it is our unit */
} Unit;

static const Unit units[] = {
  { "s", BIT (TIME) | BIT (NOTE_END) },
  { "sec", BIT (TIME) | BIT (NOTE_END) },
  { "second", BIT (TIME) | BIT (NOTE_END) },
  { "hz", FREQUENCIES },
  { "hertz", FREQUENCIES },
  { "ms", BIT (TIME) | BIT (NOTE_END), "milliseconds" },
  { "msec", BIT (TIME) | BIT (NOTE_END), "milliseconds" },
  { "millisecond", BIT (TIME) | BIT (NOTE_END), "milliseconds" },
  { "us", BIT (TIME), "microseconds" },
  { "\u00b5s", BIT (TIME), "microseconds" },
  { "min", BIT (TIME), "minutes" },
  { "minute", BIT (TIME), "minutes" },
  { "sample", BIT (TIME), "samples" },
  { "frame", BIT (TIME), "frames" },
  { "beat", BIT (TIME), "beats" },
  { "khz", FREQUENCIES, "kHz" },
  { "semitone", FREQUENCIES, "semitones" },
  { "st", FREQUENCIES, "semitones" },
  { "midi", FREQUENCIES, "MIDI numbers" },
  { "cent", FREQUENCIES, "cents" },
  { "mel", FREQUENCIES, "mel" },
  { "erb", FREQUENCIES, "ERB" },
  { "bark", FREQUENCIES, "Bark" },
  { "log", FREQUENCIES, "a logarithm" },
  { "loghz", FREQUENCIES, "a logarithm" },
  { "db", BIT (AMPLITUDE) | BIT (FREQUENCY), "dB" },
  { "dbfs", BIT (AMPLITUDE) | BIT (FREQUENCY), "dB" },
  { "deg", BIT (PHASE), "degrees" },
  { "degree", BIT (PHASE), "degrees" },
  { "%", G_MAXUINT, "per cent" },
};

const char *
sm_column_get_name (SmColumnRole role)
{
  return names[role][0];
}

static bool
is_word_byte (char c)
{
  return g_ascii_isalnum (c) || c == '%' || (guchar) c >= 0x80;
}

/* "F0 (Hz)", "f0_hz" and "F0Hz" all become f0hz. */
static void
make_key (char key[KEY_SIZE], const char *heading, gsize length)
{
  gsize n = 0;

  for (gsize i = 0; i < length && n + 1 < KEY_SIZE; i++)
    if (is_word_byte (heading[i]))
      key[n++] = g_ascii_tolower (heading[i]);
  key[n] = '\0';
}

/* What follows the name in the key, or NULL if the key starts otherwise. */
static const char *
skip_name (const char *key, const char *name)
{
  for (; *name; name++)
    if (*name != '_' && *key++ != *name)
      return NULL;
  return key;
}

/* A reference may follow it, as in Praat's "st__100_" and "semitones re 1". */
static const Unit *
find_unit (const char *key, SmColumnRole role)
{
  key += g_str_has_prefix (key, "in") ? 2 : 0;
  for (guint i = 0; i < G_N_ELEMENTS (units); i++) {
    const char *rest = skip_name (key, units[i].spelling);

    if (!rest || !(units[i].roles & 1u << role))
      continue;
    rest += *rest == 's';
    if (!*rest ||
        (units[i].foreign &&
            (g_ascii_isdigit (*rest) || g_str_has_prefix (rest, "re"))))
      return &units[i];
  }
  return NULL;
}

/* Among the words of a remark in brackets, as in "(ms from the start)". */
static const Unit *
find_unit_in_remark (const char *remark, SmColumnRole role)
{
  const Unit *found = NULL;

  while (*remark && !(found && found->foreign)) {
    char word[KEY_SIZE] = { 0 };
    gsize length = 0;

    while (is_word_byte (remark[length]))
      length++;
    make_key (word, remark, length);

    const Unit *unit = length > 0 ? find_unit (word, role) : NULL;
    found = unit ? unit : found;
    remark += MAX (length, 1);
  }
  return found;
}

/* A heading is a name, then perhaps a unit, then perhaps a remark in brackets.
 * Anything else, such as f0_mean, may hold anything. */
static bool
identify (const char *heading, SmColumnRole role, SmColumn *column)
{
  const gsize length = strcspn (heading, "([");
  char key[KEY_SIZE] = { 0 };

  make_key (key, heading, length);

  /* Unlike "time_s", it says nothing of seconds. */
  const bool is_plural = g_ascii_strncasecmp (heading, "times", 5) == 0 &&
      strcmp (key, "times") == 0;

  for (int i = 0; names[role][i]; i++) {
    const char *rest = skip_name (key, names[role][i]);
    const Unit *unit = rest && *rest ? find_unit (rest, role) : NULL;

    if (!rest || (*rest && !unit) || (unit && is_plural))
      continue;
    if (!unit)
      unit = find_unit_in_remark (heading + length, role);
    column->name = names[role][i];
    column->foreign_unit = unit ? unit->foreign : NULL;
    column->states_unit = unit ? !unit->foreign : find_unit (key, role) != NULL;
    column->rank = column->foreign_unit ? 1 : 2 * (MAX_NAMES - i) + !!unit;
    return true;
  }
  return false;
}

static void
add_column (SmCsvHeader *header, const char *heading)
{
  SmColumn column = { .index = header->n_columns++ };
  double value;

  header->n_named = *heading ? header->n_columns : header->n_named;
  header->has_number |= sm_parse_number (heading, &value);
  for (SmColumnRole role = 0; role < SM_N_COLUMN_ROLES; role++) {
    SmColumn *best = &header->columns[role];

    if (!identify (heading, role, &column))
      continue;
    if (column.rank > best->rank)
      *best = column;
    else
      best->repeated |= column.rank == best->rank;
  }
}

/* Where spaces part the columns, "Time (in s)" is still one. */
static void
join_remarks (char *line)
{
  bool in_brackets = false;

  for (char *p = line; *p; p++) {
    in_brackets = strchr ("([", *p) || (in_brackets && !strchr (")]", *p));
    if (*p == ' ' && (in_brackets || p[1] == '(' || p[1] == '['))
      *p = '_';
  }
}

/* A frequency is a partial's if a track or an amplitude goes with it. But a
 * pitch tracker may give its level beside its confidence. */
static SmFrameKind
choose_kind (const SmCsvHeader *header)
{
  const char *frequency = header->columns[SM_COLUMN_FREQUENCY].name;
  const bool has_track = sm_csv_header_has (header, SM_COLUMN_TRACK);
  const bool has_amplitude = sm_csv_header_has (header, SM_COLUMN_AMPLITUDE);

  if (!frequency)
    return has_track && has_amplitude ? SM_FRAME_PARTIALS : SM_FRAME_PITCH;
  return g_str_has_prefix (frequency, "freq") &&
          (has_track ||
              (has_amplitude &&
                  !sm_csv_header_has (header, SM_COLUMN_CONFIDENCE)))
      ? SM_FRAME_PARTIALS
      : SM_FRAME_PITCH;
}

void
sm_csv_header_parse (SmCsvHeader *header, const char *line)
{
  /* NumPy and MATLAB write their headers as comments. */
  g_autofree char *copy = g_strdup (line + (*line == '#' || *line == '%'));
  char *rest = copy;

  *header = (SmCsvHeader){ .separator =
                               sm_guess_separator (line, SM_COMMAS_SEPARATE) };
  if (header->separator == ' ')
    join_remarks (copy);
  for (const char *heading; header->n_columns < SM_CSV_MAX_COLUMNS &&
       (heading = sm_next_cell (&rest, header->separator));)
    add_column (header, heading);
  header->kind = choose_kind (header);
}

bool
sm_csv_header_reads (const SmCsvHeader *header, SmColumnRole role)
{
  /* Another program's "level" may be in any unit. */
  const guint levels = sm_csv_header_is_ours (header) &&
          sm_csv_header_has (header, SM_COLUMN_LEVEL) &&
          sm_csv_header_has (header, SM_COLUMN_ONSET_STRENGTH)
      ? BIT (LEVEL) | BIT (ONSET_STRENGTH)
      : 0;
  const guint roles = BOTH_KINDS |
      (header->kind == SM_FRAME_PITCH ? PITCH_ONLY | BIT (VOICED) | levels
                                      : PARTIALS_ONLY);

  return roles & 1u << role && sm_csv_header_has (header, role);
}

bool
sm_csv_header_is_ours (const SmCsvHeader *header)
{
  const guint written = BIT (TIME) | BIT (FREQUENCY) |
      (header->kind == SM_FRAME_PITCH ? PITCH_ONLY : PARTIALS_ONLY);

  for (SmColumnRole role = 0; role < SM_N_COLUMN_ROLES; role++)
    if (written & 1u << role && !sm_csv_header_has (header, role))
      return false;
  return true;
}

char *
sm_csv_list_names (void)
{
  g_autofree char *times = g_strjoinv (", ", (char **) names[SM_COLUMN_TIME]);
  g_autofree char *pitches =
      g_strjoinv (", ", (char **) names[SM_COLUMN_FREQUENCY]);

  return g_strdup_printf ("The accepted column names are %s for the time; and "
                          "%s for the pitch",
      times, pitches);
}

static bool
refuse_missing (const SmCsvHeader *header, SmInput *in)
{
  g_autofree char *accepted = sm_csv_list_names ();
  const char *cause;

  if (sm_csv_header_has (header, SM_COLUMN_TIME) &&
      sm_csv_header_has (header, SM_COLUMN_NOTE_END))
    return sm_input_refuse_notes (in);
  if (sm_csv_header_has (header, SM_COLUMN_TIME))
    cause = "the header names no column of pitch";
  else if (sm_csv_header_has (header, SM_COLUMN_FRAME_NUMBER))
    cause = "the table counts samples or frames, and has no time column in "
            "seconds";
  else if (sm_csv_header_has (header, SM_COLUMN_FREQUENCY))
    cause = "the header names no time column";
  else
    cause = "the header names no time column and no pitch; if the line is a "
            "title, start it with #";
  return sm_input_fail (in, SM_ERROR_FORMAT, "%s. %s", cause, accepted);
}

bool
sm_csv_header_check (const SmCsvHeader *header, SmInput *in)
{
  if (!sm_csv_header_has (header, SM_COLUMN_TIME) ||
      !sm_csv_header_has (header, SM_COLUMN_FREQUENCY))
    return refuse_missing (header, in);

  for (SmColumnRole role = 0; role < SM_N_COLUMN_ROLES; role++) {
    const SmColumn *column = &header->columns[role];

    if (header->kind == SM_FRAME_PARTIALS && !column->name &&
        (role == SM_COLUMN_TRACK || role == SM_COLUMN_AMPLITUDE))
      return sm_input_fail (in, SM_ERROR_FORMAT,
          "the header has no column \"%s\". Partials need time, track, "
          "frequency and amplitude; if the frequency is a pitch, name it f0",
          sm_column_get_name (role));
    if (!sm_csv_header_reads (header, role))
      continue;
    if (column->foreign_unit)
      return sm_input_fail (in, SM_ERROR_FORMAT,
          "the column \"%s\" has another unit, %s; convert to seconds, hertz, "
          "linear amplitude and radians",
          column->name, column->foreign_unit);
    if (column->repeated)
      return sm_input_fail (in, SM_ERROR_FORMAT,
          "the header has two columns \"%s\"", column->name);
  }
  return true;
}
