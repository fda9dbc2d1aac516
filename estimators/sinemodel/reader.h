/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads an analysis file of any readable format, and plays it.
 *
 * Push the whole file and drain the reader; then pull frames from any time.
 * Memory stays flat, because the frames wait in temporary files. They come out
 * as an analyser would give them, whatever the file left out: with phases,
 * with voice ids, and with empty frames at the edges of a rest. */
#pragma once

#include <sinemodel/format.h>

G_BEGIN_DECLS

/* How much of a file's start sm_format_detect() makes use of. */
#define SM_DETECT_SIZE 4096

/* The format of the file that starts so, if it is beyond doubt. A reader takes
 * more, such as bare columns of numbers. */
SM_API SmFormat sm_format_detect (const void *data, size_t size);

typedef struct {
  SmFormat format;
  SmStreamInfo stream; /* its hop is the longest, if frames are irregular */
  double duration;     /* seconds */
  bool holds[2];       /* by SmFrameKind */
  /* If the file is cut off, a sentence that says where; else NULL. The frames
   * before the cut are there. */
  const char *cut;
} SmFileInfo;

/* How a file's pitch is taken. Since: 0.2 */
typedef struct {
  /* 0 to 1: a pitch of less confidence is unvoiced. A file that gives no
   * confidence has 1 throughout. 0 by default. */
  double min_confidence;
  /* Whether a gap between the points of a closely sampled pitch curve is a
   * rest, as it is by default. If not, the pitch glides across, as in Praat.
   * Frames that the file marks as unvoiced are silent either way. */
  bool rests;

  gpointer _reserved[4];
} SmReaderConfig;

/* The defaults. Since: 0.2 */
SM_API void sm_reader_config_init (SmReaderConfig *config);

typedef struct SmReader SmReader;

/* With the default configuration. */
SM_API SmReader *sm_reader_new (void);

/* NULL if a setting is out of range. Since: 0.2 */
SM_API SmReader *sm_reader_new_with_config (
    const SmReaderConfig *config, GError **error);
SM_API void sm_reader_free (SmReader *reader);

SM_API bool sm_reader_push (
    SmReader *reader, const void *data, size_t size, GError **error);

/* Ends the file. Returns what it holds, which the reader owns, or NULL. The
 * functions below need this to have succeeded. */
SM_API const SmFileInfo *sm_reader_drain (SmReader *reader, GError **error);

/* Goes to the first frames at or after so many seconds. */
SM_API void sm_reader_seek (SmReader *reader, double time);

/* The next frame of a kind, by time and then channel, if its time is less than
 * `before`; else, or on an error, NULL. It is valid until the next pull. */
SM_API const SmFrame *sm_reader_pull (
    SmReader *reader, SmFrameKind kind, double before, GError **error);

/* Plays a file's partials or, if it has only pitch, a tone for each voice. */
typedef struct SmPlayer SmPlayer;

/* The reader must outlive the player, and serve the same thread. */
SM_API SmPlayer *sm_player_new (SmReader *reader, int rate, GError **error);
SM_API void sm_player_free (SmPlayer *player);
SM_API void sm_player_seek (SmPlayer *player, guint64 sample);

/* Writes the next n_samples of each of the file's channels, interleaved. */
SM_API bool sm_player_pull (
    SmPlayer *player, float *samples, size_t n_samples, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmReader, sm_reader_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SmPlayer, sm_player_free)

G_END_DECLS
