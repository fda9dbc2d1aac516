/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Optimal assignment on a sparse graph: the set of links with the largest
 * total gain in which no row or column appears twice. */
#pragma once

typedef struct SmAssignment SmAssignment;

SmAssignment *sm_assignment_new (int max_rows, int max_columns, int max_links);
void sm_assignment_free (SmAssignment *self);

/* Offers a link. Rows must come in rising order. Links without a positive
 * gain, and those past max_links, are ignored. */
void sm_assignment_offer (SmAssignment *self, int row, int column, double gain);

/* Returns each row's column, or -1, and forgets the offers. */
const int *sm_assignment_solve (SmAssignment *self, int n_rows, int n_columns);
