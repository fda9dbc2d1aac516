/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kinds of analysis file. docs/formats.md describes each. */
#pragma once

#include <sinemodel/frame.h>

G_BEGIN_DECLS

typedef enum {
  SM_FORMAT_UNKNOWN,
  SM_FORMAT_PARTIALS_CSV,
  SM_FORMAT_PITCH_CSV,
  SM_FORMAT_MIREX,
  SM_FORMAT_JSONL,
  SM_FORMAT_SDIF,
  SM_FORMAT_SPEAR,
  SM_FORMAT_PITCHTIER,
  SM_FORMAT_MIDI,
} SmFormat;

typedef struct {
  const char *name; /* as users type it, such as "partials-csv" */
  const char *description;
  const char *media_type;
  const char *extension; /* usual for its files, without the dot */
  bool holds[2];         /* by SmFrameKind */
  bool readable;
} SmFormatInfo;

/* NULL for SM_FORMAT_UNKNOWN and past the last format. */
SM_API const SmFormatInfo *sm_format_get_info (SmFormat format);

/* What a file says of the stream that was analysed. 0 and NULL are unknown. */
typedef struct {
  int rate; /* Hz */
  int channels;
  double hop[2];           /* seconds between frames, by SmFrameKind */
  const char *const *tags; /* name, value, name, value, ..., NULL; UTF-8 */
  gpointer _reserved[4];
} SmStreamInfo;

G_END_DECLS
