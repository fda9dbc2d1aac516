/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a format provides in order to be written. */
#pragma once

#include <sinemodel/format.h>
#include <sinemodel/notes.h>

#include "dsp/fifo.h"

/* A piece of a timed format's text. */
typedef struct {
  double time;
  gsize size;
} SmMessage;

/* What the writer shares with its encoder. */
typedef struct {
  SmStreamInfo stream;
  GString *text;   /* the encoder appends the file's bytes here */
  gsize n_held;    /* so many at its end may still change */
  SmFifo messages; /* of SmMessage, which cover the text of a timed format */
  const char *warning; /* see sm_writer_get_warning() */
  GError *failure;
  gpointer state; /* the encoder's own, zeroed at first */
} SmOutput;

/* Any may be NULL. */
typedef struct {
  gsize state_size;
  bool needs_order; /* time must never step back */
  void (*start) (SmOutput *out);
  /* Gets the events that a frame decides, before frame() gets that frame. */
  void (*note) (SmOutput *out, const SmNoteEvent *event);
  void (*frame) (SmOutput *out, const SmFrame *frame);
  void (*finish) (SmOutput *out, double end_time);
  /* For a format whose counts come first: called last, to write what goes in
   * front of the body_size bytes that the others wrote. */
  void (*prefix) (SmOutput *out, guint64 body_size);
  void (*clear) (SmOutput *out);
} SmEncoder;
