/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <sinemodel/reader.h>
#include <sinemodel/synth.h>

#include "formats/store/contents.h"
#include "synth/noise-synth.h"

/* Chosen, to bound the scratch memory. */
#define CHUNK 512 /* samples mixed at a time */

struct SmPlayer {
  SmContents *contents;
  SmTable *table;
  SmFrameCursor *cursor;
  SmSynth *synth;
  SmNoiseSynth *noise;
  float *scratch;
  int rate, channels;

  guint64 origin;   /* the sample at which the synths started */
  guint64 position; /* of the next sample */
  double latest;    /* the time of the last frame that the synths got */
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
  player->noise = sm_noise_synth_new (rate, config.channels);
  sm_noise_synth_set_hop (player->noise, config.hop);
  player->scratch = g_new (float, (gsize) CHUNK *config.channels);
  player->rate = rate;
  player->channels = config.channels;
  sm_player_seek (player, 0);
  return player;
}

void
sm_player_free (SmPlayer *player)
{
  if (!player)
    return;
  sm_synth_free (player->synth);
  sm_noise_synth_free (player->noise);
  g_free (player->scratch);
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
  sm_noise_synth_reset (player->noise);
  player->origin = player->position = sample;
  player->latest = -INFINITY;
}

/* Gives the synths every channel's first frame from this time on. */
static void
feed_synths (SmPlayer *player, double until)
{
  for (double time;
       isfinite (time = sm_frame_cursor_peek_time (player->cursor)) &&
       (player->latest < until || time == player->latest);) {
    bool is_fade;
    SmFrameBuffer *buffer = sm_frame_cursor_next (player->cursor, &is_fade);

    player->latest = time;
    buffer->time -= (double) player->origin / player->rate;
    sm_synth_push (player->synth, sm_frame_buffer_view (buffer));
    sm_noise_synth_push (player->noise, sm_frame_buffer_view (buffer));
  }
}

static void
play_chunk (SmPlayer *player, float *samples, size_t n_samples)
{
  player->position += n_samples;
  feed_synths (player,
      (double) (player->position + sm_noise_synth_get_latency (player->noise)) /
          player->rate);
  sm_synth_pull (player->synth, samples, n_samples);
  sm_noise_synth_pull (player->noise, player->scratch, n_samples);
  for (size_t i = 0; i < n_samples * player->channels; i++)
    samples[i] += player->scratch[i];
}

bool
sm_player_pull (
    SmPlayer *player, float *samples, size_t n_samples, GError **error)
{
  for (size_t done = 0; done < n_samples; done += CHUNK)
    play_chunk (player, samples + done * player->channels,
        MIN (n_samples - done, CHUNK));

  const GError *failure = *player->contents->failure;
  if (failure)
    g_propagate_error (error, g_error_copy (failure));
  return !failure;
}
