/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a format provides in order to be read, and what it is given for that. */
#pragma once

#include <math.h>
#include <sinemodel/reader.h>

#include "formats/limits.h"
#include "formats/store/table.h"

/* Hertz. Lower than any pitch, and higher than a confidence or an amplitude. */
#define SM_LOWEST_PITCH 4

/* What a file leaves out, for the reader to fill in. */
#define SM_UNKNOWN_VOICE G_MAXUINT64
#define SM_UNKNOWN_NOTE G_MININT32
#define SM_BLANK_PARTIAL ((SmPartial){ .amplitude = 1, .phase = NAN })
#define SM_BLANK_PITCH \
  ((SmPitch){ \
      .voice = SM_UNKNOWN_VOICE, .confidence = 1, .note = SM_UNKNOWN_NOTE })

/* What commas do in a text file that has no header to tell. */
typedef enum {
  SM_COMMAS_ARE_DECIMAL, /* or there are none */
  SM_COMMAS_SEPARATE,
  SM_COMMAS_UNCLEAR,
} SmCommas;

/* What the reader shares with its decoder. */
typedef struct {
  SmReaderConfig config;
  gpointer state; /* the decoder's own, zeroed at first */
  GError *failure;
  const char *unit; /* of `place`, for errors: "line" or "byte" */
  guint64 place;
  bool is_cut;           /* the failure is that the file ends too soon */
  bool lacks_line_break; /* the line is the last, and may be cut short */
  bool line_goes_on;     /* see SmDecoder.takes_part */

  /* The lines of the file's start, from the format's first. Ends with NULL. */
  GStrv preview;
  SmCommas commas;
  bool mark_is_sure[2], mark_is_doubtful[2]; /* a point, and a comma */

  /* What the file has said. Rows may come in any order. */
  GArray *rows; /* since the last commit */
  SmTable *tables[2];
  bool holds[2];
  bool unaligned; /* each partial has times of its own, not those of frames */
  double rate, channels, hop[2], end_time; /* 0 if it has not */
  double highest_pitch;
  GPtrArray *tags;
} SmInput;

typedef enum {
  SM_MATCH_NONE,
  SM_MATCH_POSSIBLE,
  SM_MATCH_CERTAIN,
} SmMatch;

/* A text format has match and line, and a binary one signature and bytes. */
typedef struct {
  gsize state_size;
  /* Whether the format's first line is lines[0]. The list ends with NULL. */
  SmMatch (*match) (char *const *lines);
  /* Takes each line from there on that is no blank or comment, trimmed. */
  void (*line) (SmInput *in, char *line);
  /* Whether the next line may come in parts, since it grows with the file. */
  bool (*takes_part) (const SmInput *in);
  bool (*signature) (const guint8 *data, gsize size);
  void (*bytes) (SmInput *in, const guint8 *data, gsize size);
  void (*finish) (SmInput *in);
  void (*clear) (SmInput *in);
} SmDecoder;

/* These keep the first failure, say where it was, and return false. */
bool sm_input_fail (SmInput *in, SmError code, const char *format, ...)
    G_GNUC_PRINTF (3, 4);
bool sm_input_fail_cut (SmInput *in, const char *format, ...)
    G_GNUC_PRINTF (2, 3);
bool sm_input_check_time (SmInput *in, double time);
bool sm_input_check_count (
    SmInput *in, const char *what, double count, double most);
bool sm_input_check_version (SmInput *in, double version, int newest);

/* Begins or rejoins a frame, to which the following functions add. They all
 * check their values. */
void sm_input_add_frame (
    SmInput *in, SmFrameKind kind, double time, double channel);
void sm_input_add_partial (SmInput *in, SmPartial partial);
void sm_input_add_point (SmInput *in, SmPathPoint point);
/* Of the partial that was added last; see SmRow. */
void sm_input_set_bandwidth (SmInput *in, double bandwidth);
void sm_input_add_band (SmInput *in, SmNoiseBand band);
void sm_input_add_pitch (SmInput *in, SmPitch pitch);
void sm_input_add_tag (SmInput *in, const char *name, const char *value);

/* Gives all that was added since the last commit this time and channel. */
void sm_input_move_rows (SmInput *in, double time, double channel);

/* Keeps what was added, unless there was a failure. The reader does this after
 * each line; a binary decoder after each whole frame. */
void sm_input_commit (SmInput *in);
