/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kinds of analysis file. docs/formats.md describes each. */
#pragma once

#include <sinemodel/frame.h>

G_BEGIN_DECLS

/**
 * SmFormat:
 * @SM_FORMAT_UNKNOWN: none of these
 * @SM_FORMAT_PARTIALS_CSV: a table with a row for each partial of each frame
 * @SM_FORMAT_PITCH_CSV: a table with a row for each pitch of each frame
 * @SM_FORMAT_MIREX: lines of a time and its f0 values
 * @SM_FORMAT_JSONL: JSON Lines
 * @SM_FORMAT_SDIF: the Sound Description Interchange Format
 * @SM_FORMAT_SPEAR: SPEAR's text format
 * @SM_FORMAT_PITCHTIER: Praat's PitchTier
 * @SM_FORMAT_MIDI: a Standard MIDI File; written only
 * @SM_FORMAT_NOTES_CSV: a table with a row for each note; written only. Since:
 *   0.2
 * @SM_FORMAT_MIDI_EVENTS: timed MIDI messages; written only. Since: 0.2
 *
 * A kind of analysis file.
 */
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
  SM_FORMAT_NOTES_CSV,
  SM_FORMAT_MIDI_EVENTS,
} SmFormat;

/**
 * SmFormatInfo:
 * @name: as users type it, such as "partials-csv"
 * @description: for people to read
 * @media_type: of its caps
 * @extension: the usual one for its files, without the dot; empty if it is
 *   @timed
 * @holds: whether it can hold each #SmFrameKind
 * @readable: whether an #SmReader takes it
 * @timed: whether it is no file, but messages that each have a time; see
 *   sm_writer_get_time(). Since: 0.2
 * @latency: for a timed format, a message comes with the first frame that is so
 *   many seconds later. Since: 0.2
 *
 * What a format is called, and what it can do.
 */
typedef struct {
  const char *name;
  const char *description;
  const char *media_type;
  const char *extension;
  bool holds[2];
  bool readable;
  bool timed;
  double latency;
} SmFormatInfo;

/**
 * sm_format_get_info:
 * @format: a format
 *
 * Returns: (transfer none) (nullable): its description, or %NULL for
 *   %SM_FORMAT_UNKNOWN and past the last format
 */
SM_API const SmFormatInfo *sm_format_get_info (SmFormat format);

/**
 * SmStreamInfo:
 * @rate: in Hz
 * @channels: how many
 * @hop: seconds between frames, for each #SmFrameKind
 * @tags: a name, its value, the next name and so on, in UTF-8, and then %NULL
 *
 * What a file says of the stream that was analysed. 0 and %NULL mean unknown.
 */
typedef struct {
  int rate;
  int channels;
  double hop[2];
  const char *const *tags;

  /*< private >*/
  gpointer _reserved[4];
} SmStreamInfo;

G_END_DECLS
