/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The only file that calls OpenBLAS.
 *
 * Its thread count belongs to the host, and waking its pool costs more than
 * these systems do. So only routines that never use the pool are called: the
 * unblocked Cholesky factorisation and triangular solves. */
#include "dsp/solver.h"

#include <cblas.h>
#include <glib.h>
#include <math.h>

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
