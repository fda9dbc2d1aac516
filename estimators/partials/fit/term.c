/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/fit/term.h"

int
sm_terms_sort (SmTerm **terms, int n)
{
  int kept = 0;

  for (int i = 0; i < n; i++) {
    SmTerm *term = terms[i];
    if (term->dropped)
      continue;

    int k = kept++;
    terms[i] = terms[k];
    for (; k > 0 && terms[k - 1]->sinusoid.frequency > term->sinusoid.frequency;
         k--)
      terms[k] = terms[k - 1];
    terms[k] = term;
  }
  return kept;
}
