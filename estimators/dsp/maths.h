/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small functions that inline and vectorise, for loops that cannot afford
 * libm. The approximations are good to about a float's precision. */
#pragma once

#include <glib.h>
#include <math.h>
#include <string.h>

#define SM_TWO_PI (2 * G_PI)
#define SM_DB_PER_NEPER (20 / G_LN10)
#define SM_DB_PER_DOUBLING 3.0103f /* of power */

#define SM_INLINE static inline __attribute__ ((always_inline))

SM_INLINE double
sm_square (double x)
{
  return x * x;
}

/* Unlike fminf() and fmaxf() these compile to one instruction. Given a NaN
 * for x, they return y. */
SM_INLINE float
sm_minf (float x, float y)
{
  return x < y ? x : y;
}

SM_INLINE float
sm_maxf (float x, float y)
{
  return x > y ? x : y;
}

SM_INLINE float
sm_clampf (float x, float least, float most)
{
  return sm_minf (sm_maxf (x, least), most);
}

/* To the nearest whole number, for |x| < 2^22: adding 1.5 * 2^23 pushes the
 * fraction out of the mantissa. */
SM_INLINE float
sm_roundf (float x)
{
  float shifted = x + 0x1.8p23f;
  return shifted - 0x1.8p23f;
}

/* The same for |x| < 2^51. */
SM_INLINE double
sm_round (double x)
{
  double shifted = x + 0x1.8p52;
  return shifted - 0x1.8p52;
}

/* Into [-pi, pi]. */
SM_INLINE double
sm_wrap_phase (double radians)
{
  return radians - SM_TWO_PI * sm_round (radians * (1 / SM_TWO_PI));
}

/* The x in [-1/4, 1/4] for which sin (2 pi x) is cos (2 pi turns). */
SM_INLINE float
sm_fold_turns (float turns)
{
  return 0.25f - fabsf (turns - sm_roundf (turns));
}

/* sin (2 pi x) for such an x. */
SM_INLINE float
sm_sin_quarter (float x)
{
  float xx = x * x;
  return x *
      (6.28318516f +
          xx *
              (-41.3416550f +
                  xx * (81.6010041f + xx * (-76.5497823f + xx * 39.5367061f))));
}

/* cos (2 pi turns) */
SM_INLINE float
sm_cos_turns (float turns)
{
  return sm_sin_quarter (sm_fold_turns (turns));
}

SM_INLINE float
sm_sin_turns (float turns)
{
  return sm_cos_turns (turns - 0.25f);
}

/* For normal, positive x. */
SM_INLINE float
sm_log2f (float x)
{
  const gint32 sqrt_half_bits = 0x3f3504f3;
  gint32 bits;
  float mantissa;

  memcpy (&bits, &x, sizeof bits);
  gint32 exponent = (bits - sqrt_half_bits) >> 23;
  bits -= exponent * (1 << 23);
  memcpy (&mantissa, &bits, sizeof bits);

  /* The series of 2 artanh (z) / ln 2. */
  float z = (mantissa - 1) / (mantissa + 1), zz = z * z;
  return (float) exponent +
      z *
      (2.88539008f + zz * (0.961796694f + zz * (0.577078016f + zz * 0.421f)));
}

/* Saturates outside 2^-126 to 2^126. */
SM_INLINE float
sm_exp2f (float x)
{
  x = sm_clampf (x, -126, 126);
  float whole = sm_roundf (x), f = x - whole, scale;
  gint32 bits = ((gint32) whole + 127) * (1 << 23);

  memcpy (&scale, &bits, sizeof bits);
  return scale *
      (1 +
          f *
              (0.693147181f +
                  f *
                      (0.240226507f +
                          f *
                              (0.0555041087f +
                                  f *
                                      (0.00961812911f +
                                          f *
                                              (0.00133335581f +
                                                  f * 0.000154035304f))))));
}

SM_INLINE float
sm_logf (float x)
{
  return (float) G_LN2 * sm_log2f (x);
}

SM_INLINE float
sm_expf (float x)
{
  return sm_exp2f ((float) (1 / G_LN2) * x);
}

SM_INLINE float
sm_logistic (float x)
{
  return 1 / (1 + sm_expf (-x));
}

SM_INLINE float
sm_power_to_db (float power)
{
  return SM_DB_PER_DOUBLING * sm_log2f (power);
}

SM_INLINE float
sm_db_to_power (float db)
{
  return sm_exp2f (db * (1 / SM_DB_PER_DOUBLING));
}

/* Radians; Abramowitz and Stegun's 4.4.49 on the first octant. */
SM_INLINE float
sm_atan2f (float y, float x)
{
  float ax = fabsf (x), ay = fabsf (y);
  float z = sm_minf (ax, ay) / sm_maxf (sm_maxf (ax, ay), 1e-37f), zz = z * z;
  float angle = z *
      (1 +
          zz *
              (-0.3333314528f +
                  zz *
                      (0.1999355085f +
                          zz *
                              (-0.1420889944f +
                                  zz *
                                      (0.1065626393f +
                                          zz *
                                              (-0.0752896400f +
                                                  zz *
                                                      (0.0429096138f +
                                                          zz *
                                                              (-0.0161657367f +
                                                                  zz *
                                                                      0.0028662257f))))))));

  angle = ay > ax ? (float) G_PI_2 - angle : angle;
  angle = x < 0 ? (float) G_PI - angle : angle;
  return y < 0 ? -angle : angle;
}
