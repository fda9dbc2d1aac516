/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <sinemodel/reader.h>
#include <sinemodel/synth.h>

#include "formats/store/contents.h"

struct SmPlayer {
  SmContents *contents;
  SmTable *table;
  SmFrameCursor *cursor;
  SmSynth *synth;
  int rate;

  guint64 origin;   /* the sample at which the synth started */
  guint64 position; /* of the next sample */
  double latest;    /* the time of the last frame that the synth got */
};

SmPlayer *
sm_player_new (SmReader *reader, int rate, GError **error)
{
  SmContents *contents = sm_reader_get_contents (reader);
  g_return_val_if_fail (contents != NULL, NULL);

  const SmSynthConfig config = { .rate = rate,
    .channels = contents->info.stream.channels,
    .hop = contents->tail };
  SmSynth *synth = sm_synth_new (&config, error);
  if (!synth)
    return NULL;

  SmPlayer *player = g_new0 (SmPlayer, 1);
  player->contents = contents;
  player->table =
      contents->tones ? contents->tones : contents->frames[SM_FRAME_PARTIALS];
  player->cursor = sm_frame_cursor_new (contents, player->table);
  player->synth = synth;
  player->rate = rate;
  sm_player_seek (player, 0);
  return player;
}

void
sm_player_free (SmPlayer *player)
{
  if (!player)
    return;
  sm_synth_free (player->synth);
  sm_frame_cursor_free (player->cursor);
  g_free (player);
}

void
sm_player_seek (SmPlayer *player, guint64 sample)
{
  const double time = (double) sample / player->rate;
  const guint64 index = sm_table_find (player->table, time);

  /* The sound there comes from the frames before as well. */
  sm_frame_cursor_seek (player->cursor,
      index > 0 ? sm_table_get_time (player->table, index - 1) : time);
  sm_synth_reset (player->synth);
  player->origin = player->position = sample;
  player->latest = -INFINITY;
}

/* Gives the synth every channel's first frame from this time on. */
static void
feed_synth (SmPlayer *player, double until)
{
  for (double time;
       isfinite (time = sm_frame_cursor_peek_time (player->cursor)) &&
       (player->latest < until || time == player->latest);) {
    bool is_fade;
    SmFrameBuffer *buffer = sm_frame_cursor_next (player->cursor, &is_fade);

    player->latest = time;
    buffer->time -= (double) player->origin / player->rate;
    sm_synth_push (player->synth, sm_frame_buffer_view (buffer));
  }
}

bool
sm_player_pull (
    SmPlayer *player, float *samples, size_t n_samples, GError **error)
{
  player->position += n_samples;
  feed_synth (player, (double) player->position / player->rate);
  sm_synth_pull (player->synth, samples, n_samples);

  const GError *failure = *player->contents->failure;
  if (failure)
    g_propagate_error (error, g_error_copy (failure));
  return !failure;
}
