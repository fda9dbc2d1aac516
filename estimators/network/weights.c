/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "network/weights.h"

#include "dsp/vector.h"

#define MAGIC "SMW1"

typedef struct {
  char name[28];
  guint32 rows, columns, value_size;
} Header;

struct SmWeights {
  GHashTable *matrices; /* by name */
};

/* The trainer writes no infinity or NaN. */
static float
read_half (const guint8 *bytes)
{
  int exponent = bytes[1] >> 2 & 31, fraction = (bytes[1] & 3) << 8 | bytes[0];
  float steps = exponent
      ? (float) (1024 + fraction) * (float) (1U << (exponent - 1))
      : (float) fraction;

  return (bytes[1] & 128 ? -0x1p-24f : 0x1p-24f) * steps;
}

static float
read_single (const guint8 *bytes)
{
  guint32 bits;
  float value;

  memcpy (&bits, bytes, sizeof bits);
  bits = GUINT32_FROM_LE (bits);
  memcpy (&value, &bits, sizeof value);
  return value;
}

static void
free_matrix (gpointer matrix)
{
  g_aligned_free (((SmMatrix *) matrix)->values);
  g_free (matrix);
}

/* Returns the bytes that it took. */
static gsize
read_matrix (SmWeights *self, const guint8 *bytes, gsize size)
{
  SmMatrix *matrix = g_new (SmMatrix, 1);
  Header header;

  g_assert (size >= sizeof header);
  memcpy (&header, bytes, sizeof header);
  matrix->rows = (int) GUINT32_FROM_LE (header.rows);
  matrix->columns = (int) GUINT32_FROM_LE (header.columns);

  const gsize step = GUINT32_FROM_LE (header.value_size);
  const gsize count = (gsize) matrix->rows * matrix->columns;
  g_assert (step == 2 || step == 4);
  g_assert (count <= (size - sizeof header) / step);
  bytes += sizeof header;
  matrix->values = sm_aligned_new (float, count);
  for (gsize i = 0; i < count; i++, bytes += step)
    matrix->values[i] = step == 2 ? read_half (bytes) : read_single (bytes);
  g_hash_table_insert (
      self->matrices, g_strndup (header.name, sizeof header.name), matrix);
  return sizeof header + count * step;
}

SmWeights *
sm_weights_new (const SmWeightFile *file)
{
  SmWeights *self = g_new (SmWeights, 1);
  gsize at = strlen (MAGIC);

  g_assert (file->size >= at && memcmp (file->bytes, MAGIC, at) == 0);
  self->matrices =
      g_hash_table_new_full (g_str_hash, g_str_equal, g_free, free_matrix);
  while (at < file->size)
    at += read_matrix (self, file->bytes + at, file->size - at);
  return self;
}

void
sm_weights_free (SmWeights *self)
{
  if (!self)
    return;
  g_hash_table_unref (self->matrices);
  g_free (self);
}

const SmMatrix *
sm_weights_find (const SmWeights *self, const char *layer, const char *part)
{
  g_autofree char *name = g_strconcat (layer, ".", part, NULL);

  return g_hash_table_lookup (self->matrices, name);
}
