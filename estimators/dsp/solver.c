/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The only file that calls OpenBLAS.
 *
 * Its thread count belongs to the host, and waking its pool costs more than
 * these systems do. So only routines that never use the pool are called: the
 * unblocked Cholesky factorisation, triangular solves and short axpys. */
#include "dsp/solver.h"

#include <cblas.h>
#include <glib.h>
#include <math.h>

#include "dsp/solver-kernels.h"

/* Debian's OpenBLAS has no LAPACKE, so this is the Fortran entry point. */
extern void dpotf2_ (const char *triangle, const int *n, double *a,
    const int *stride, int *info);

/* The serial build shares its work buffers between callers without a lock. */
static GMutex serial_lock;

static GMutexLocker *
lock_if_serial (void)
{
  return openblas_get_parallel () == OPENBLAS_SEQUENTIAL
      ? g_mutex_locker_new (&serial_lock)
      : NULL;
}

bool
sm_solve_symmetric (double *a, int n, double *b, int n_sides)
{
  G_GNUC_UNUSED g_autoptr (GMutexLocker) locker = lock_if_serial ();
  int info = 0;

  if (n == 0)
    return true;
  /* Our upper triangle by rows is Fortran's lower one by columns. */
  dpotf2_ ("L", &n, a, &n, &info);
  if (info != 0 || !isfinite (a[(size_t) n * n - 1]))
    return false;
  for (int side = 0; side < n_sides; side++, b += n) {
    cblas_dtrsv (
        CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, a, n, b, 1);
    cblas_dtrsv (
        CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, n, a, n, b, 1);
  }
  return true;
}

/* Cholesky by rank-one updates. LAPACK's dpbtrf does the same through dsyr
 * and dsyrk, which go to the pool. Zeros at the end of a row are skipped,
 * since a band is as wide as its most crowded place. */
static bool
factor_banded (double *band, int n, int width)
{
  const size_t stride = (size_t) width + 1;

  for (int i = 0; i < n; i++) {
    double *row = band + i * stride;
    int last = MIN (width, n - 1 - i);

    if (!(row[0] > 0 && row[0] < INFINITY))
      return false;
    while (row[last] == 0)
      last--;
    double scale = 1 / sqrt (row[0]);
    for (int k = 0; k <= last; k++)
      row[k] *= scale;
    for (int k = 1; k <= last; k++)
      cblas_daxpy (last - k + 1, -row[k], row + k, 1, row + k * stride, 1);
  }
  return true;
}

bool
sm_solve_banded (double *band, int n, int width, double *b)
{
  if (width < SM_NARROW_BAND && width % 4 == 3)
    return sm_solver_kernels ()->solve_narrow (band, n, width, b);

  G_GNUC_UNUSED g_autoptr (GMutexLocker) locker = lock_if_serial ();

  if (!factor_banded (band, n, width))
    return false;
  cblas_dtbsv (CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, width,
      band, width + 1, b, 1);
  cblas_dtbsv (CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, n, width,
      band, width + 1, b, 1);
  return true;
}
