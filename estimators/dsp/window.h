/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Analysis windows, as functions of u = t / length on [-1/2, 1/2], with a
 * peak of 1 at the centre. */
#pragma once

/* c[0] + c[1] cos (2 pi u) + c[2] cos (4 pi u) + c[3] cos (6 pi u) */
#define SM_WINDOW_TERMS 4
typedef struct {
  double c[SM_WINDOW_TERMS];
} SmCosineWindow;

extern const SmCosineWindow sm_window_rectangle, sm_window_hann,
    sm_window_hamming, sm_window_blackman, sm_window_blackman_harris,
    sm_window_han2,   /* Röbel's eq. 9 */
    sm_window_hamhan; /* Röbel's eq. 10 */

/* The window (order 0), or its derivative of that order with respect to u. */
double sm_window_at (const SmCosineWindow *window, double u, int order);

/* `length` values, centred on index length / 2. Free with g_free(). */
float *sm_window_new (const SmCosineWindow *window, int length);

/* Its transform `bins` from the middle, for a long window; 1 at 0. */
double sm_window_transform (const SmCosineWindow *window, double bins);

/* Half the width of the main lobe, in bins. */
int sm_window_get_lobe (const SmCosineWindow *window);
