/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/store/table.h"

#include "formats/store/spool.h"

#define CURSOR_ROWS 256

/* Sorting takes runs of so many rows into memory, and then merges so many runs
 * at a time. */
#define RUN_ROWS 4096
#define MERGE_WIDTH 16

struct SmTable {
  SmSpool *spool;
  GError **failure;
};

struct SmCursor {
  SmTable *table;
  guint64 index; /* of the next row */
  guint64 end;
  guint64 first, n_rows; /* the part of the table that is in `rows` */
  SmRow rows[CURSOR_ROWS];
};

SmTable *
sm_table_new (GError **failure)
{
  SmTable *table = g_new (SmTable, 1);

  *table = (SmTable){ sm_spool_new (failure), failure };
  return table;
}

void
sm_table_free (SmTable *table)
{
  if (table)
    sm_spool_free (table->spool);
  g_free (table);
}

void
sm_table_append (SmTable *table, const SmRow *rows, gsize n_rows)
{
  sm_spool_append (table->spool, rows, n_rows * sizeof *rows);
}

guint64
sm_table_get_length (const SmTable *table)
{
  return sm_spool_get_size (table->spool) / sizeof (SmRow);
}

static guint64
read_rows (SmTable *table, guint64 first, SmRow *rows, guint64 most)
{
  const guint64 n = MIN (most, sm_table_get_length (table) - first);

  sm_spool_read (table->spool, first * sizeof *rows, rows, n * sizeof *rows);
  return n;
}

double
sm_table_get_time (SmTable *table, guint64 index)
{
  SmRow row;

  read_rows (table, index, &row, 1);
  return row.time;
}

guint64
sm_table_find (SmTable *table, double time)
{
  guint64 low = 0, high = sm_table_get_length (table);

  while (low < high) {
    const guint64 middle = low + (high - low) / 2;

    if (sm_table_get_time (table, middle) < time)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

SmCursor *
sm_cursor_new (SmTable *table)
{
  SmCursor *cursor = g_new0 (SmCursor, 1);

  cursor->table = table;
  cursor->end = sm_table_get_length (table);
  return cursor;
}

void
sm_cursor_free (SmCursor *cursor)
{
  g_free (cursor);
}

void
sm_cursor_seek (SmCursor *cursor, guint64 index)
{
  cursor->index = cursor->first = index;
  cursor->n_rows = 0;
}

const SmRow *
sm_cursor_peek (SmCursor *cursor)
{
  if (cursor->index >= cursor->end)
    return NULL;
  if (cursor->index == cursor->first + cursor->n_rows) {
    cursor->first = cursor->index;
    cursor->n_rows =
        read_rows (cursor->table, cursor->first, cursor->rows, CURSOR_ROWS);
  }
  return *cursor->table->failure ? NULL
                                 : &cursor->rows[cursor->index - cursor->first];
}

const SmRow *
sm_cursor_next (SmCursor *cursor)
{
  const SmRow *row = sm_cursor_peek (cursor);

  cursor->index += row != NULL;
  return row;
}

int
sm_row_order_in_time (const SmRow *a, const SmRow *b)
{
  if (a->time != b->time)
    return a->time < b->time ? -1 : 1;
  return a->channel - b->channel;
}

static bool
is_sorted (SmTable *table, SmRowOrder order)
{
  SmCursor cursor = { table, .end = sm_table_get_length (table) };
  const SmRow *row;

  while ((row = sm_cursor_next (&cursor))) {
    const SmRow before = *row;

    if ((row = sm_cursor_peek (&cursor)) && order (&before, row) > 0)
      return false;
  }
  return true;
}

static void
replace_spool (SmTable *table, SmSpool *spool)
{
  sm_spool_free (table->spool);
  table->spool = spool;
}

static int
call_order (gconstpointer a, gconstpointer b, gpointer order)
{
  return (*(SmRowOrder *) order) (a, b);
}

static void
sort_runs (SmTable *table, SmRowOrder order)
{
  g_autoptr (GArray) run = g_array_new (FALSE, FALSE, sizeof (SmRow));
  SmSpool *sorted = sm_spool_new (table->failure);
  const guint64 length = sm_table_get_length (table);

  for (guint64 first = 0; first < length; first += RUN_ROWS) {
    g_array_set_size (run, MIN (RUN_ROWS, length - first));
    read_rows (table, first, (gpointer) run->data, run->len);
    g_array_sort_with_data (run, call_order, &order);
    sm_spool_append (sorted, run->data, run->len * sizeof (SmRow));
  }
  replace_spool (table, sorted);
}

/* NULL once all have ended. */
static SmCursor *
find_least (SmCursor *runs, SmRowOrder order)
{
  SmCursor *least = NULL;
  const SmRow *least_row = NULL;

  for (guint i = 0; i < MERGE_WIDTH; i++) {
    const SmRow *row = sm_cursor_peek (&runs[i]);

    if (row && (!least || order (row, least_row) < 0)) {
      least = &runs[i];
      least_row = row;
    }
  }
  return *runs->table->failure ? NULL : least;
}

static void
merge_runs (SmTable *table, SmRowOrder order, guint64 run_length)
{
  SmCursor *runs = g_new0 (SmCursor, MERGE_WIDTH);
  SmSpool *merged = sm_spool_new (table->failure);
  const guint64 length = sm_table_get_length (table);

  for (guint64 first = 0; first < length;) {
    for (guint i = 0; i < MERGE_WIDTH; i++, first += run_length) {
      runs[i].table = table;
      runs[i].end = MIN (first + run_length, length);
      sm_cursor_seek (&runs[i], first);
    }
    for (SmCursor *run; (run = find_least (runs, order));)
      sm_spool_append (merged, sm_cursor_next (run), sizeof (SmRow));
  }
  g_free (runs);
  replace_spool (table, merged);
}

void
sm_table_sort (SmTable *table, SmRowOrder order)
{
  if (is_sorted (table, order))
    return;
  sort_runs (table, order);
  for (guint64 n = RUN_ROWS; n < sm_table_get_length (table); n *= MERGE_WIDTH)
    merge_runs (table, order, n);
}
