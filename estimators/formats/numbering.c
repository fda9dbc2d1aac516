/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/numbering.h"

#include <stdlib.h>

typedef struct {
  guint64 track;
  guint64 index;
} Entry;

struct SmNumbering {
  GHashTable *channels; /* to a GArray of Entry, by rising track */
  GArray *indices;
  guint64 count;
};

SmNumbering *
sm_numbering_new (void)
{
  SmNumbering *numbering = g_new0 (SmNumbering, 1);

  numbering->channels =
      g_hash_table_new_full (NULL, NULL, NULL, (GDestroyNotify) g_array_unref);
  numbering->indices = g_array_new (FALSE, FALSE, sizeof (guint64));
  return numbering;
}

void
sm_numbering_free (SmNumbering *numbering)
{
  g_hash_table_unref (numbering->channels);
  g_array_unref (numbering->indices);
  g_free (numbering);
}

static int
compare_tracks (const void *a, const void *b)
{
  const Entry *x = a, *y = b;

  return (x->track > y->track) - (x->track < y->track);
}

static GArray *
get_entries (SmNumbering *numbering, int channel)
{
  gpointer key = GINT_TO_POINTER (channel);
  GArray *entries = g_hash_table_lookup (numbering->channels, key);

  if (!entries) {
    entries = g_array_sized_new (FALSE, FALSE, sizeof (Entry), 1);
    g_hash_table_insert (numbering->channels, key, entries);
  }
  return entries;
}

const guint64 *
sm_numbering_push (SmNumbering *numbering, const SmFrame *frame)
{
  GArray *entries = get_entries (numbering, frame->channel);

  g_array_set_size (numbering->indices, frame->n_partials);
  guint64 *indices = (guint64 *) (void *) numbering->indices->data;
  for (guint i = 0; i < frame->n_partials; i++) {
    const Entry key = { frame->partials[i].track, 0 };
    const Entry *known =
        bsearch (&key, entries->data, entries->len, sizeof key, compare_tracks);
    indices[i] = known ? known->index : numbering->count++;
  }

  g_array_set_size (entries, frame->n_partials);
  for (guint i = 0; i < frame->n_partials; i++)
    g_array_index (entries, Entry, i) =
        (Entry){ frame->partials[i].track, indices[i] };
  g_array_sort (entries, compare_tracks);
  return indices;
}

guint64
sm_numbering_get_count (const SmNumbering *numbering)
{
  return numbering->count;
}
