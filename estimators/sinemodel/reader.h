/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads an analysis file of any readable format, and plays it.
 *
 * Push the whole file and drain the reader; then pull frames from any time.
 * Memory does not grow with the file, as the frames wait in temporary files.
 * They come out as an analyser would give them, whatever the file left out:
 * with phases, with voice ids, and with empty frames at the edges of a rest. */
#pragma once

#include <sinemodel/format.h>

G_BEGIN_DECLS

/**
 * SM_DETECT_SIZE:
 *
 * How many bytes of a file's start sm_format_detect() makes use of.
 */
#define SM_DETECT_SIZE 4096

/**
 * sm_format_detect:
 * @data: the start of a file
 * @size: in bytes
 *
 * A reader takes more files than this recognises, such as bare columns of
 * numbers.
 *
 * Returns: the file's format if it is beyond doubt, or else %SM_FORMAT_UNKNOWN
 */
SM_API SmFormat sm_format_detect (const void *data, size_t size);

/**
 * SmFileInfo:
 * @format: the file's format
 * @stream: what was analysed; if frames are irregular, its hop is the longest
 * @duration: in seconds
 * @holds: whether the file has each #SmFrameKind
 * @cut: if the file is cut off, a sentence that says where, or else %NULL; the
 *   frames before the cut can be read
 *
 * What a file holds.
 */
typedef struct {
  SmFormat format;
  SmStreamInfo stream;
  double duration;
  bool holds[2];
  const char *cut;
} SmFileInfo;

/**
 * SmReaderConfig:
 * @min_confidence: from 0, the default, to 1. A pitch of less confidence is
 *   unvoiced. A file that gives no confidence has 1 throughout.
 * @rests: whether a gap between the points of a closely sampled pitch curve is
 *   a rest, as it is by default. If not, the pitch glides across, as in Praat.
 *   Frames that the file marks as unvoiced are silent either way.
 *
 * How a file's pitch is read.
 *
 * Since: 0.2
 */
typedef struct {
  double min_confidence;
  bool rests;

  /*< private >*/
  gpointer _reserved[4];
} SmReaderConfig;

/**
 * sm_reader_config_init:
 * @config: (out caller-allocates): the settings
 *
 * Sets the defaults.
 *
 * Since: 0.2
 */
SM_API void sm_reader_config_init (SmReaderConfig *config);

/**
 * SmReader:
 *
 * Turns the bytes of an analysis file into frames.
 */
typedef struct SmReader SmReader;

/**
 * sm_reader_new:
 *
 * Returns: (transfer full): a reader with the default settings
 */
SM_API SmReader *sm_reader_new (void);

/**
 * sm_reader_new_with_config:
 * @config: the settings, which are copied
 * @error: where to put an error, or %NULL
 *
 * Returns: (transfer full) (nullable): a reader, or %NULL if a setting is wrong
 *
 * Since: 0.2
 */
SM_API SmReader *sm_reader_new_with_config (
    const SmReaderConfig *config, GError **error);

/**
 * sm_reader_free:
 * @reader: (nullable): a reader
 *
 * Frees the reader and its temporary files.
 */
SM_API void sm_reader_free (SmReader *reader);

/**
 * sm_reader_push:
 * @reader: a reader
 * @data: the next bytes of the file
 * @size: how many
 * @error: where to put an error, or %NULL
 *
 * Returns: false on an error
 */
SM_API bool sm_reader_push (
    SmReader *reader, const void *data, size_t size, GError **error);

/**
 * sm_reader_drain:
 * @reader: a reader
 * @error: where to put an error, or %NULL
 *
 * Ends the file. Seeking, pulling and playing need this to have succeeded.
 *
 * Returns: (transfer none) (nullable): what the file holds, or %NULL on an
 *   error
 */
SM_API const SmFileInfo *sm_reader_drain (SmReader *reader, GError **error);

/**
 * sm_reader_seek:
 * @reader: a drained reader
 * @time: in seconds
 *
 * Goes to the first frames at or after @time.
 */
SM_API void sm_reader_seek (SmReader *reader, double time);

/**
 * sm_reader_pull:
 * @reader: a drained reader
 * @kind: the kind of frame
 * @before: a time in seconds that the frame must precede
 * @error: where to put an error, or %NULL
 *
 * Frames come by time and then channel.
 *
 * Returns: (transfer none) (nullable): the next frame, which is valid until the
 *   next pull, or %NULL if there is none before that time or on an error
 */
SM_API const SmFrame *sm_reader_pull (
    SmReader *reader, SmFrameKind kind, double before, GError **error);

/**
 * SmPlayer:
 *
 * Plays a file's partials and noise or, if it has only pitch, a tone for each
 * voice.
 */
typedef struct SmPlayer SmPlayer;

/**
 * sm_player_new:
 * @reader: a drained reader, which must outlive the player and be used by the
 *   same thread
 * @rate: of the output, in Hz
 * @error: where to put an error, or %NULL
 *
 * Returns: (transfer full) (nullable): a player, or %NULL on an error
 */
SM_API SmPlayer *sm_player_new (SmReader *reader, int rate, GError **error);

/**
 * sm_player_free:
 * @player: (nullable): a player
 *
 * Frees the player, but not its reader.
 */
SM_API void sm_player_free (SmPlayer *player);

/**
 * sm_player_seek:
 * @player: a player
 * @sample: a position at the player's rate
 *
 * Makes the next pull start at @sample.
 */
SM_API void sm_player_seek (SmPlayer *player, guint64 sample);

/**
 * sm_player_pull:
 * @player: a player
 * @samples: (out caller-allocates): room for each of the file's channels,
 *   interleaved
 * @n_samples: how many to write in each channel
 * @error: where to put an error, or %NULL
 *
 * Returns: false on an error
 */
SM_API bool sm_player_pull (
    SmPlayer *player, float *samples, size_t n_samples, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmReader, sm_reader_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmPlayer, sm_player_free)

G_END_DECLS
