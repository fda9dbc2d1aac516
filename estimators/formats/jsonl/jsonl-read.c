/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* JSON Lines. Members may come in any order, and unknown ones are skipped. */
#include "formats/fields.h"
#include "formats/formats.h"
#include "formats/jsonl/json.h"

typedef struct {
  bool has_header;
} State;

static SmMatch
match (char *const *lines)
{
  g_autoptr (GString) name = g_string_new (NULL);
  SmJson json = { lines[0] };

  for (int i = 0; sm_json_next_member (&json, i); i++) {
    if (sm_json_key_is (&json, "format")) {
      sm_json_read_string (&json, name);
      break;
    }
    sm_json_skip_value (&json);
  }
  return g_ascii_strcasecmp (name->str, SM_JSONL_NAME) == 0 ? SM_MATCH_CERTAIN
                                                            : SM_MATCH_NONE;
}

static void
read_tags (SmInput *in, SmJson *json)
{
  for (int i = 0; sm_json_next_member (json, i); i++) {
    g_autoptr (GString) name = g_string_new (NULL);
    g_autoptr (GString) value = g_string_new (NULL);
    SmJson key = { json->key - 1 };

    if (sm_json_skip_null (json))
      continue;
    sm_json_read_string (&key, name);
    sm_json_read_string (json, value);
    sm_input_add_tag (in, name->str, value->str);
  }
}

static void
read_header (SmInput *in, SmJson *json)
{
  double version = SM_JSONL_VERSION, hop = 0;

  for (int i = 0; sm_json_next_member (json, i); i++) {
    if (sm_json_skip_null (json))
      continue;
    if (sm_json_key_is (json, "version"))
      version = sm_json_read_number (json);
    else if (sm_json_key_is (json, "rate"))
      in->rate = sm_json_read_number (json);
    else if (sm_json_key_is (json, "channels"))
      in->channels = sm_json_read_number (json);
    else if (sm_json_key_is (json, "hop"))
      hop = sm_json_read_number (json);
    else if (sm_json_key_is (json, "pitch_hop"))
      in->hop[SM_FRAME_PITCH] = sm_json_read_number (json);
    else if (sm_json_key_is (json, "tags"))
      read_tags (in, json);
    else
      sm_json_skip_value (json);
  }
  in->hop[SM_FRAME_PARTIALS] = hop;
  if (!json->expected)
    sm_input_check_version (in, version, SM_JSONL_VERSION);
}

/* Reads an object into the record. Returns a bit for each field that it had,
 * and leaves *path at the value of that name, if there is one. */
static guint
read_record (SmJson *json, const SmField *fields, void *record, SmJson *path)
{
  guint found = 0;

  for (int i = 0; sm_json_next_member (json, i); i++) {
    const SmField *field = fields;

    if (sm_json_skip_null (json))
      continue;
    while (field->name && !sm_json_key_is (json, field->name))
      field++;
    if (!field->name) {
      if (path && sm_json_key_is (json, "path"))
        *path = *json;
      sm_json_skip_value (json);
    } else if (sm_field_set (field, record, sm_json_read_number (json))) {
      found |= 1u << (field - fields);
    } else if (!json->expected) {
      json->expected = "a whole number before this";
    }
  }
  return found;
}

static bool
require (SmJson *json, guint found, guint n_fields, const char *expected)
{
  const guint needed = (1u << n_fields) - 1;

  if ((found & needed) != needed && !json->expected)
    json->expected = expected;
  return !json->expected;
}

static void
read_path (SmInput *in, SmJson *json)
{
  for (int i = 0; sm_json_next_element (json, i); i++) {
    SmPathPoint point = { 0 };

    if (require (json, read_record (json, sm_point_fields, &point, NULL), 4,
            "an offset, frequency, amplitude and phase in the point before "
            "this"))
      sm_input_add_point (in, point);
  }
}

static void
read_partials (SmInput *in, SmJson *json)
{
  for (int i = 0; !in->failure && sm_json_next_element (json, i); i++) {
    SmPartial partial = SM_BLANK_PARTIAL;
    SmJson path = { NULL };

    if (!require (json, read_record (json, sm_partial_fields, &partial, &path),
            3, "a track, frequency and amplitude in the partial before this"))
      return;
    sm_input_add_partial (in, partial);
    if (path.p)
      read_path (in, &path);
    if (path.expected)
      *json = path;
  }
}

static void
read_noise (SmInput *in, SmJson *json)
{
  for (int i = 0; !in->failure && sm_json_next_element (json, i); i++) {
    SmNoiseBand band = { 0 };

    if (require (json, read_record (json, sm_band_fields, &band, NULL), 3,
            "a low, high and level in the band before this"))
      sm_input_add_band (in, band);
  }
}

static void
read_pitches (SmInput *in, SmJson *json)
{
  for (int i = 0; !in->failure && sm_json_next_element (json, i); i++) {
    SmPitch pitch = SM_BLANK_PITCH;

    read_record (json, sm_pitch_fields, &pitch, NULL);
    sm_input_add_pitch (in, pitch);
  }
}

/* The time may stand after the records, so they get it last. */
static void
read_frame (SmInput *in, SmJson *json)
{
  double time = NAN, channel = SM_DOWNMIX;

  for (int i = 0; !in->failure && sm_json_next_member (json, i); i++) {
    if (sm_json_skip_null (json))
      continue;
    if (sm_json_key_is (json, "time")) {
      time = sm_json_read_number (json);
    } else if (sm_json_key_is (json, "channel")) {
      channel = sm_json_read_number (json);
    } else if (sm_json_key_is (json, "end")) {
      in->end_time = sm_json_read_number (json);
      sm_input_check_time (in, in->end_time);
    } else if (sm_json_key_is (json, "partials")) {
      sm_input_add_frame (in, SM_FRAME_PARTIALS, 0, SM_DOWNMIX);
      read_partials (in, json);
    } else if (sm_json_key_is (json, "noise")) {
      sm_input_add_frame (in, SM_FRAME_PARTIALS, 0, SM_DOWNMIX);
      read_noise (in, json);
    } else if (sm_json_key_is (json, "pitch")) {
      sm_input_add_frame (in, SM_FRAME_PITCH, 0, SM_DOWNMIX);
      read_pitches (in, json);
    } else {
      sm_json_skip_value (json);
    }
  }
  if (json->expected || in->rows->len == 0)
    return;
  if (isnan (time))
    sm_input_fail (in, SM_ERROR_FORMAT, "the frame has no time");
  sm_input_move_rows (in, time, channel);
}

static void
read_line (SmInput *in, char *line)
{
  State *state = in->state;
  SmJson json = { line };

  if (state->has_header)
    read_frame (in, &json);
  else
    read_header (in, &json);
  state->has_header = true;

  sm_json_read_end (&json);
  if (json.expected)
    sm_input_fail (in, SM_ERROR_FORMAT, "expected %s, at column %td",
        json.expected, json.p - line + 1);
}

const SmDecoder sm_jsonl_decoder = {
  .state_size = sizeof (State),
  .match = match,
  .line = read_line,
};
