/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Cuts SDIF into frames and matrices. It goes by the matrices' own sizes and
 * never by a frame's, which Loris gets wrong. */
#pragma once

#include "formats/decoder.h"
#include "formats/sdif/sdif.h"

typedef struct {
  char signature[5];
  double time;
  guint32 stream;
} SmSdifFrame;

typedef struct {
  char signature[5];
  guint32 type, rows, columns;
  const guint8 *data;
} SmSdifMatrix;

typedef struct {
  /* Whether the data is wanted, which the matrix lacks so far. */
  bool (*wants) (SmInput *in, const SmSdifMatrix *matrix);
  void (*matrix) (
      SmInput *in, const SmSdifFrame *frame, const SmSdifMatrix *matrix);
  void (*end_frame) (SmInput *in, const SmSdifFrame *frame);
} SmSdifHandler;

typedef struct SmSdifParser SmSdifParser;

SmSdifParser *sm_sdif_parser_new (const SmSdifHandler *handler, SmInput *in);
void sm_sdif_parser_free (SmSdifParser *parser);
void sm_sdif_parser_push (SmSdifParser *parser, const guint8 *data, gsize size);

/* Fails if the file ends inside a frame. */
void sm_sdif_parser_finish (SmSdifParser *parser);

bool sm_sdif_has_signature (const guint8 *data, gsize size);

/* In bytes, without the padding. */
gsize sm_sdif_matrix_get_size (const SmSdifMatrix *matrix);
bool sm_sdif_matrix_is_numeric (const SmSdifMatrix *matrix);

/* Of a numeric matrix. `absent` stands for a column that it lacks. */
double sm_sdif_matrix_get (
    const SmSdifMatrix *matrix, guint row, guint column, double absent);
