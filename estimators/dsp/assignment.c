/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Shortest augmenting paths with potentials (the Hungarian method), costs
 * being minus the gains. Any row may instead stay alone, at no cost. */
#include "dsp/assignment.h"

#include <glib.h>
#include <math.h>
#include <stdbool.h>

typedef struct {
  int row, column;
  double cost;
} Link;

typedef struct {
  int row;  /* that holds it, or -1 */
  int link; /* through which it is held */
  double price;

  /* The search in progress. */
  double distance;
  int via; /* link */
  bool settled;
} Column;

struct SmAssignment {
  Link *links;
  int n_links, max_links;
  int *first_link; /* of each row, and one past the last */
  int *column_of;
  Column *columns;
  int *reached, n_reached;
};

SmAssignment *
sm_assignment_new (int max_rows, int max_columns, int max_links)
{
  SmAssignment *self = g_new0 (SmAssignment, 1);

  self->max_links = max_links;
  self->links = g_new (Link, max_links);
  self->first_link = g_new (int, max_rows + 1);
  self->column_of = g_new (int, max_rows);
  self->columns = g_new (Column, max_columns);
  self->reached = g_new (int, max_columns);
  return self;
}

void
sm_assignment_free (SmAssignment *self)
{
  if (!self)
    return;
  g_free (self->links);
  g_free (self->first_link);
  g_free (self->column_of);
  g_free (self->columns);
  g_free (self->reached);
  g_free (self);
}

void
sm_assignment_offer (SmAssignment *self, int row, int column, double gain)
{
  if (gain > 0 && self->n_links < self->max_links)
    self->links[self->n_links++] = (Link){ row, column, -gain };
}

static void
relax_edges (SmAssignment *self, int row, double distance)
{
  for (int l = self->first_link[row]; l < self->first_link[row + 1]; l++) {
    const Link *link = &self->links[l];
    Column *column = &self->columns[link->column];
    double through = distance + link->cost + column->price;

    if (column->settled || !(through < column->distance))
      continue;
    if (column->distance == INFINITY)
      self->reached[self->n_reached++] = link->column;
    column->distance = through;
    column->via = l;
  }
}

/* The nearest open column, if it is nearer than the limit, or else -1. */
static int
find_nearest (const SmAssignment *self, double limit)
{
  int nearest = -1;

  for (int i = 0; i < self->n_reached; i++) {
    const Column *column = &self->columns[self->reached[i]];
    if (!column->settled && column->distance < limit) {
      limit = column->distance;
      nearest = self->reached[i];
    }
  }
  return nearest;
}

/* Hands each column on the path that ends here to the row that reached it. */
static void
augment (SmAssignment *self, int end)
{
  if (end >= 0 && self->columns[end].row >= 0)
    self->column_of[self->columns[end].row] = -1;
  while (end >= 0) {
    Column *column = &self->columns[end];
    int row = self->links[column->via].row, previous = self->column_of[row];

    column->row = row;
    column->link = column->via;
    self->column_of[row] = end;
    end = previous;
  }
}

/* Most rows simply get their best column, and then no price changes. */
static bool
take_if_free (SmAssignment *self, int row)
{
  double least = 0;
  int best = -1;

  for (int l = self->first_link[row]; l < self->first_link[row + 1]; l++) {
    double cost =
        self->links[l].cost + self->columns[self->links[l].column].price;
    best = cost < least ? l : best;
    least = MIN (cost, least);
  }
  if (best < 0)
    return true;

  Column *column = &self->columns[self->links[best].column];
  if (column->row >= 0)
    return false;
  column->row = row;
  column->link = best;
  self->column_of[row] = self->links[best].column;
  return true;
}

static void
place_row (SmAssignment *self, int row)
{
  /* The best path so far ends at a free column or by evicting that column's
   * row; at first it leaves the new row alone. */
  double best = 0;
  int end = -1;

  self->n_reached = 0;
  relax_edges (self, row, 0);
  for (int next; (next = find_nearest (self, best)) >= 0;) {
    Column *column = &self->columns[next];

    column->settled = true;
    double distance = column->distance;
    if (column->row >= 0) {
      distance -= self->links[column->link].cost + column->price;
      relax_edges (self, column->row, distance);
    }
    if (distance < best) {
      best = distance;
      end = next;
    }
  }

  augment (self, end);
  for (int i = 0; i < self->n_reached; i++) {
    Column *column = &self->columns[self->reached[i]];
    if (column->settled)
      column->price += best - column->distance;
    column->distance = INFINITY;
    column->settled = false;
  }
}

const int *
sm_assignment_solve (SmAssignment *self, int n_rows, int n_columns)
{
  for (int row = 0, l = 0; row <= n_rows; row++) {
    while (l < self->n_links && self->links[l].row < row)
      l++;
    self->first_link[row] = l;
  }
  for (int c = 0; c < n_columns; c++)
    self->columns[c] = (Column){ .row = -1, .distance = INFINITY };

  for (int row = 0; row < n_rows; row++) {
    self->column_of[row] = -1;
    if (!take_if_free (self, row))
      place_row (self, row);
  }
  self->n_links = 0;
  return self->column_of;
}
