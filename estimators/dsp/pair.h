/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Complex numbers as pairs of floats. Loops over these vectorise, which loops
 * over C's own complex type seldom do. */
#pragma once

#include "dsp/maths.h"

typedef struct {
  float re, im;
} SmPair;

SM_INLINE SmPair
sm_add (SmPair a, SmPair b)
{
  return (SmPair){ a.re + b.re, a.im + b.im };
}

SM_INLINE SmPair
sm_sub (SmPair a, SmPair b)
{
  return (SmPair){ a.re - b.re, a.im - b.im };
}

SM_INLINE SmPair
sm_mul (SmPair a, SmPair b)
{
  return (SmPair){ a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}

SM_INLINE SmPair
sm_scale (SmPair a, float factor)
{
  return (SmPair){ a.re * factor, a.im * factor };
}

SM_INLINE SmPair
sm_conj (SmPair a)
{
  return (SmPair){ a.re, -a.im };
}

SM_INLINE SmPair
sm_times_j (SmPair a)
{
  return (SmPair){ -a.im, a.re };
}

/* The squared magnitude. */
SM_INLINE float
sm_norm (SmPair a)
{
  return a.re * a.re + a.im * a.im;
}

/* 1 / a, or 0 for 0. */
SM_INLINE SmPair
sm_invert (SmPair a)
{
  return sm_scale (sm_conj (a), 1 / sm_maxf (sm_norm (a), 1e-36f));
}

/* e^(2 pi j turns) */
SM_INLINE SmPair
sm_turn (float turns)
{
  return (SmPair){ sm_cos_turns (turns), sm_sin_turns (turns) };
}
