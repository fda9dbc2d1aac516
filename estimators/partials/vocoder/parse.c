/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "partials/vocoder/parse.h"

#include <stdbool.h>

#include "dsp/maths.h"

/* From the paper: a valley is a border only if it is under this share of both
 * its peaks. */
#define BORDER 0.45f
/* Chosen. Widths are measured no deeper than this share of the peak. Further
 * down, noise and sidelobes decide them. */
#define DEEPEST 0.1f

/* The highest bin from `from` on, before the first fall to a border. */
static int
climb (const float *magnitudes, int from, int last)
{
  int top = from;

  for (int k = from + 1; k <= last && magnitudes[k] >= BORDER * magnitudes[top];
       k++) {
    if (magnitudes[k] > magnitudes[top])
      top = k;
  }
  return top;
}

/* The lowest bin from `top` on, before the first rise that makes it a border;
 * or `last` if there is none. */
static int
descend (const float *magnitudes, int top, int last)
{
  int valley = top;

  for (int k = top + 1; k <= last; k++) {
    if (magnitudes[k] < magnitudes[valley])
      valley = k;
    else if (magnitudes[valley] < BORDER * magnitudes[k])
      return valley;
  }
  return last;
}

/* One pass finds what merging the ripples, shallowest first, would leave. */
int
sm_vocoder_parse (
    const float *magnitudes, int last, float least, SmVocoderBand *bands)
{
  int n = 0;

  for (int from = 0; from < last;) {
    int start = from;

    /* Past a border, the peak begins where the spectrum has risen out of it. */
    while (from > 0 && magnitudes[from] >= BORDER * magnitudes[start])
      start++;
    int top = climb (magnitudes, start, last);
    int to = descend (magnitudes, top, last);
    if (top > 0 && top < last && magnitudes[top] > least)
      bands[n++] = (SmVocoderBand){ from, to, top };
    from = to;
  }
  return n;
}

SmVocoderVertex
sm_vocoder_find_vertex (const float *magnitudes, int top)
{
  /* In octaves under the top. A null beside it would throw the vertex up. */
  float below =
      -sm_log2f (sm_maxf (magnitudes[top - 1] / magnitudes[top], .1f));
  float above =
      -sm_log2f (sm_maxf (magnitudes[top + 1] / magnitudes[top], .1f));
  float offset = 0.5f * (below - above) / sm_maxf (below + above, 1e-9f);

  return (SmVocoderVertex){ offset,
    magnitudes[top] * sm_exp2f (0.25f * (below - above) * offset) };
}

void
sm_vocoder_gauge_init (
    SmVocoderGauge *self, const SmCosineWindow *window, double padding)
{
  for (int i = 0; i <= SM_VOCODER_DEPTHS; i++) {
    double share = DEEPEST + (BORDER - DEEPEST) * (float) i / SM_VOCODER_DEPTHS;
    double inside = 0, outside = sm_window_get_lobe (window);

    while (outside - inside > 1e-5) {
      double middle = (inside + outside) / 2;
      if (sm_window_transform (window, middle) > share)
        inside = middle;
      else
        outside = middle;
    }
    self->widths[i] = (float) (2 * inside * padding);
  }
}

/* How far from the band's top the spectrum first reaches `level`, coming from
 * the valley at `edge`. */
static float
find_crossing (const float *magnitudes, int edge, int top, float level)
{
  int step = edge < top ? 1 : -1, k = edge;

  while (k != top && magnitudes[k] < level)
    k += step;
  float distance = (float) ((top - k) * step);
  if (k == edge)
    return distance;
  return distance +
      (magnitudes[k] - level) / (magnitudes[k] - magnitudes[k - step]);
}

float
sm_vocoder_gauge_measure (const SmVocoderGauge *self, const float *magnitudes,
    const SmVocoderBand *band)
{
  float height = sm_vocoder_find_vertex (magnitudes, band->top).height;
  float valley = sm_maxf (magnitudes[band->from], magnitudes[band->to]);
  float share = sm_clampf (valley / height, DEEPEST, BORDER);
  float width =
      find_crossing (magnitudes, band->from, band->top, share * height) +
      find_crossing (magnitudes, band->to, band->top, share * height);
  float place = (share - DEEPEST) * (SM_VOCODER_DEPTHS / (BORDER - DEEPEST));

  return width / self->widths[(int) (place + 0.5f)];
}
