/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Times our products and band solvers beside OpenBLAS's on one thread, at the
 * sizes that the engines use, and checks that the two agree. */
#include <cblas.h>
#include <time.h>

#include "network/network-kernels.h"
#include "partials/fit/block-kernels.h"
#include "separate/band-kernels.h"

#define BATCHES 15
#define BATCH_SECONDS 0.002
#define TOLERANCE 1e-3

/* Debian's OpenBLAS has no LAPACKE, so these are the Fortran entry points. */
typedef void BandSolver (const char *triangle, const blasint *n,
    const blasint *width, const blasint *n_sides, float *band,
    const blasint *band_stride, float *sides, const blasint *side_stride,
    blasint *info);
BandSolver spbsv_, cpbsv_;

/* Work on an array of floats, which starts afresh from `input` each time. */
typedef struct Job Job;
struct Job {
  void (*run) (const Job *self);
  float *input, *data;
  size_t size;
  int n, width, units;
  const float *weights;
  SmBlockRow *rows;
};

static double
get_seconds (void)
{
  struct timespec now;

  clock_gettime (CLOCK_THREAD_CPUTIME_ID, &now);
  return (double) now.tv_sec + (double) now.tv_nsec / 1e9;
}

static double
time_batch (const Job *job, int count, bool run)
{
  const double start = get_seconds ();

  for (int i = 0; i < count; i++) {
    memcpy (job->data, job->input, job->size * sizeof (float));
    if (run)
      job->run (job);
  }
  return (get_seconds () - start) / count;
}

/* In turns, and without the copying. Both end with their results in `data`. */
static void
compare (const char *name, const Job *ours, const Job *theirs)
{
  const Job *jobs[] = { ours, theirs };
  const int count = 1 + (int) (BATCH_SECONDS / time_batch (ours, 20, true));
  double least[2][2] = { { INFINITY, INFINITY }, { INFINITY, INFINITY } };

  for (int batch = 0; batch < BATCHES; batch++) {
    for (int j = 0; j < 2; j++) {
      for (int run = 0; run < 2; run++)
        least[j][run] = fmin (least[j][run], time_batch (jobs[j], count, run));
    }
  }

  const double own = least[0][1] - least[0][0];
  const double blas = least[1][1] - least[1][0];
  g_print ("%-44s%9.2f%9.2f%7.2f\n", name, 1e6 * own, 1e6 * blas, blas / own);
}

static Job
new_job (void (*run) (const Job *), size_t size, int n, int width)
{
  return (Job){ run, sm_aligned_new (float, size), sm_aligned_new (float, size),
    size, n, width };
}

static void
clear_job (Job *self)
{
  g_aligned_free (self->input);
  g_aligned_free (self->data);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Job, clear_job)

static float
draw (void)
{
  return (float) g_random_double_range (-1, 1);
}

/* The inputs follow the weights. */
static const float *
get_inputs (const Job *job)
{
  return job->weights + (ptrdiff_t) job->width * job->units;
}

static void
multiply_ours (const Job *job)
{
  sm_network_kernels ()->multiply_add (get_inputs (job), job->n, job->width,
      job->weights, job->units, job->data);
}

static void
multiply_theirs (const Job *job)
{
  if (job->n == 1)
    cblas_sgemv (CblasRowMajor, CblasTrans, job->width, job->units, 1,
        job->weights, job->units, get_inputs (job), 1, 1, job->data, 1);
  else
    cblas_sgemm (CblasRowMajor, CblasNoTrans, CblasNoTrans, job->n, job->units,
        job->width, 1, get_inputs (job), job->width, job->weights, job->units,
        1, job->data, job->units);
}

static void
time_product (int rows, int inputs, int units)
{
  const size_t size = (size_t) rows * units;
  const size_t n_values = (size_t) inputs * (units + rows);
  g_autofree char *name =
      g_strdup_printf ("Layer, %d rows of %d to %d", rows, inputs, units);
  g_auto (Job) ours = new_job (multiply_ours, size, rows, inputs);
  g_auto (Job) theirs = new_job (multiply_theirs, size, rows, inputs);
  float *values = sm_aligned_new (float, n_values);

  for (size_t i = 0; i < n_values; i++)
    values[i] = draw ();
  ours.weights = theirs.weights = values;
  ours.units = theirs.units = units;
  compare (name, &ours, &theirs);
  for (size_t i = 0; i < size; i++)
    g_assert_cmpfloat_with_epsilon (ours.data[i], theirs.data[i], TOLERANCE);
  g_aligned_free (values);
}

/* A band of `width` entries below the diagonal, and then the side. */
static void
solve_theirs (const Job *job, BandSolver *solve, ptrdiff_t parts)
{
  const blasint n = job->n, width = job->width, stride = width + 1, one = 1;
  blasint info;

  solve ("L", &n, &width, &one, job->data, &stride,
      job->data + parts * n * stride, &n, &info);
}

static void
solve_real_theirs (const Job *job)
{
  solve_theirs (job, spbsv_, 1);
}

static void
solve_complex_theirs (const Job *job)
{
  solve_theirs (job, cpbsv_, 2);
}

static void
solve_blocks_ours (const Job *job)
{
  for (int k = 0; k < job->n; k++)
    job->rows[k].side = (SmLanes){ 1, 1, 1, 1, 1, 1 };
  sm_block_kernels ()->solve (job->rows, job->n);
}

static void
time_fit (int n_partials, int neighbours)
{
  enum {
    B = SM_BLOCK_SIZE
  };
  const size_t n = (size_t) n_partials * B, blocks = neighbours + 1;
  const size_t stride = blocks * B;
  g_autofree char *name = g_strdup_printf (
      "Fit, %d partials with %d neighbours", n_partials, neighbours);
  g_auto (Job) ours =
      new_job (solve_blocks_ours, n * blocks * SM_LANES, n_partials, 0);
  g_auto (Job) theirs =
      new_job (solve_real_theirs, n * (stride + 1), (int) n, (int) stride - 1);

  ours.rows = sm_aligned_new (SmBlockRow, n_partials);
  for (int k = 0; k < n_partials; k++)
    ours.rows[k] = (SmBlockRow){ (SmBlock *) ours.data + k * blocks,
      MIN (neighbours, n_partials - 1 - k) };
  for (size_t i = 0; i < n; i++) {
    SmBlock *row = (SmBlock *) ours.input + i / B * blocks;

    for (size_t j = i; j < MIN (n, i - i % B + stride); j++)
      row[j / B - i / B].rows[i % B][j % B] = theirs.input[i * stride + j - i] =
          j == i ? (float) stride : draw ();
    theirs.input[n * stride + i] = 1;
  }
  compare (name, &ours, &theirs);
  for (size_t i = 0; i < n; i++)
    g_assert_cmpfloat_with_epsilon (
        ours.rows[i / B].side[i % B], theirs.data[n * stride + i], TOLERANCE);
  g_aligned_free (ours.rows);
}

/* The columns are followed by the side's real parts and its imaginary ones. */
static float *
get_side (float *data, int n)
{
  return (float *) ((SmLobe *) data + n + SM_LOBE_BINS);
}

static void
solve_lobes_ours (const Job *job)
{
  float *side = get_side (job->data, job->n);

  sm_band_kernels ()->factor ((SmLobe *) job->data, job->n);
  sm_band_kernels ()->solve (
      (SmLobe *) job->data, job->n, side, side + job->n + SM_LOBE_BINS);
}

static void
time_wiener_filter (int n)
{
  const ptrdiff_t width = SM_LOBE_BINS, column = 2 * width;
  g_autofree char *name = g_strdup_printf ("Wiener filter, %d bins", n);
  g_auto (Job) ours =
      new_job (solve_lobes_ours, (n + width) * (column + 2), n, 0);
  g_auto (Job) theirs =
      new_job (solve_complex_theirs, n * (column + 2), n, SM_LOBE_BINS - 1);

  for (ptrdiff_t i = 0; i < n; i++) {
    SmLobe *lobe = (SmLobe *) ours.input + i;
    float *parts = theirs.input + i * column;

    for (ptrdiff_t k = 0; k < MIN (width, n - i); k++) {
      lobe->re[k] = parts[2 * k] = k ? draw () : (float) column;
      lobe->im[k] = parts[2 * k + 1] = k ? draw () : 0;
    }
    get_side (ours.input, n)[i] = theirs.input[n * column + 2 * i] = 1;
  }
  compare (name, &ours, &theirs);
  for (ptrdiff_t i = 0; i < n; i++)
    g_assert_cmpfloat_with_epsilon (
        get_side (ours.data, n)[i], theirs.data[n * column + 2 * i], TOLERANCE);
}

int
main (void)
{
  g_random_set_seed (1);
  openblas_set_num_threads (1);
  g_print ("%-44s%9s%9s%7s\n", openblas_get_corename (), "ours, us", "OpenBLAS",
      "ratio");
  time_product (32, 128, 48);
  time_product (32, 32, 96);
  time_product (16, 132, 64);
  time_product (1, 512, 128);
  time_product (1, 128, 384);
  time_fit (1, 0);
  time_fit (20, 1);
  time_fit (20, 3);
  time_wiener_filter (400);
  return 0;
}
