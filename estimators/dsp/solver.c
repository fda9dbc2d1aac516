/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The only file that calls OpenBLAS.
 *
 * Once loaded it starts a thread for each core, and each spins for a tenth of a
 * second, as long as sinepitch takes for a minute of audio. So it is not
 * linked, but loaded by the engines that need it.
 *
 * Its thread count belongs to the host, and waking its pool costs more than
 * these systems do. So only routines that never use the pool are called: the
 * unblocked Cholesky factorisation and triangular solves. */
#include "dsp/solver.h"

#include <cblas.h>
#include <gmodule.h>
#include <math.h>

#include "sinemodel/common.h"

typedef struct {
  /* Debian's OpenBLAS has no LAPACKE, so this is the Fortran entry point. */
  void (*dpotf2) (const char *triangle, const blasint *n, double *a,
      const blasint *stride, blasint *info);
  __typeof__ (cblas_dtrsv) *dtrsv;
  __typeof__ (openblas_get_parallel) *get_parallel;
} OpenBlas;

static OpenBlas blas;
static GMutex load_lock;
/* The serial build shares its work buffers between callers without a lock. */
static GMutex serial_lock;

bool
sm_solver_load (GError **error)
{
  G_GNUC_UNUSED g_autoptr (GMutexLocker) locker =
      g_mutex_locker_new (&load_lock);
  OpenBlas found;

  if (blas.dpotf2)
    return true;

  GModule *module = g_module_open (SM_OPENBLAS_NAME, G_MODULE_BIND_LOCAL);
  if (module && g_module_symbol (module, "dpotf2_", (gpointer) &found.dpotf2) &&
      g_module_symbol (module, "cblas_dtrsv", (gpointer) &found.dtrsv) &&
      g_module_symbol (
          module, "openblas_get_parallel", (gpointer) &found.get_parallel)) {
    g_module_make_resident (module);
    blas = found;
  } else {
    g_set_error (error, SM_ERROR, SM_ERROR_IO,
        "Cannot load OpenBLAS, which separation needs: %s", g_module_error ());
  }
  if (module)
    g_module_close (module);
  return blas.dpotf2 != NULL;
}

static GMutexLocker *
lock_if_serial (void)
{
  return blas.get_parallel () == OPENBLAS_SEQUENTIAL
      ? g_mutex_locker_new (&serial_lock)
      : NULL;
}

bool
sm_solve_symmetric (double *a, int n, double *b, int n_sides)
{
  g_return_val_if_fail (blas.dpotf2, false);

  G_GNUC_UNUSED g_autoptr (GMutexLocker) locker = lock_if_serial ();
  const blasint size = n;
  blasint info = 0;

  if (n == 0)
    return true;
  /* Our upper triangle by rows is Fortran's lower one by columns. */
  blas.dpotf2 ("L", &size, a, &size, &info);
  if (info != 0 || !isfinite (a[(size_t) n * n - 1]))
    return false;
  for (int side = 0; side < n_sides; side++, b += n) {
    blas.dtrsv (
        CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, a, n, b, 1);
    blas.dtrsv (
        CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, n, a, n, b, 1);
  }
  return true;
}
