/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/text/number.h"

#include <math.h>
#include <string.h>

/* 10^k is 5^k 2^k, so up to the largest power of five that fits 64 bits, both
 * conversions are exact in 128-bit integers. GLib does the other cases. */
#define MAX_POWER 27
#define MAX_DIGITS 19
#define MANTISSA_BITS 52
#define EXPONENT_BIAS 1023

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 Wide;

static const guint64 powers_of_five[MAX_POWER + 1] = { 1, 5, 25, 125, 625, 3125,
  15625, 78125, 390625, 1953125, 9765625, 48828125, 244140625, 1220703125,
  6103515625, 30517578125, 152587890625, 762939453125, 3814697265625,
  19073486328125, 95367431640625, 476837158203125, 2384185791015625,
  11920928955078125, 59604644775390625, 298023223876953125, 1490116119384765625,
  7450580596923828125 };

/* Finds the fewest digits for which digits / 10^places lies nearer to the
 * positive value than to any other double. */
static bool
to_decimal (double value, guint64 *digits, int *places)
{
  guint64 bits;
  memcpy (&bits, &value, sizeof bits);
  const guint64 top = G_GUINT64_CONSTANT (1) << MANTISSA_BITS;
  const guint64 mantissa = (bits & (top - 1)) | top;
  const int exponent = (int) (bits >> MANTISSA_BITS) - EXPONENT_BIAS;

  /* Scale to 17 or 18 digits, counting in quarters of the last bit. */
  int k = 16 - (int) floor (exponent * (G_LN2 / G_LN10));
  const int shift = MANTISSA_BITS + 2 - exponent - k;
  if (k < 0 || k > MAX_POWER || shift < 1)
    return false;

  const guint64 quarter = powers_of_five[k];
  const Wide exact = (Wide) (4 * mantissa) * quarter;
  const guint64 reach_down = mantissa == top ? quarter : 2 * quarter;
  guint64 below = (guint64) ((exact - reach_down) >> shift);
  guint64 highest = (guint64) ((exact + 2 * quarter - 1) >> shift);
  guint64 nearest = (guint64) (exact >> shift);
  bool round_up = (exact >> (shift - 1)) & 1;

  /* Round numbers, such as times, have many digits to lose. */
  for (; k >= 4 && highest / 10000 > below / 10000; k -= 4) {
    round_up = nearest % 10000 >= 5000;
    nearest /= 10000;
    highest /= 10000;
    below /= 10000;
  }
  for (; k > 0 && highest / 10 > below / 10; k--) {
    round_up = nearest % 10 >= 5;
    nearest /= 10;
    highest /= 10;
    below /= 10;
  }
  *digits = CLAMP (nearest + round_up, below + 1, highest);
  *places = k;
  return true;
}

static bool
from_decimal (guint64 digits, int places, double *value)
{
  if (places < 0 || places > MAX_POWER)
    return false;

  /* One division of two exact doubles rounds correctly. */
  if (digits >> (MANTISSA_BITS + 1) == 0 && places <= MAX_DIGITS) {
    *value = (double) digits / (double) (powers_of_five[places] << places);
    return true;
  }

  /* A quotient of 63 or 64 bits, whose last bit says that more would follow,
   * rounds to the right double. */
  const guint64 divisor = powers_of_five[places];
  const int shift =
      63 + __builtin_clzll (digits | 1) - __builtin_clzll (divisor);
  const Wide dividend = (Wide) digits << shift;
  const guint64 quotient = (guint64) (dividend / divisor);
  const bool inexact = (Wide) quotient * divisor != dividend;
  const guint64 bits = (guint64) (EXPONENT_BIAS - shift - places)
      << MANTISSA_BITS;
  double scale;

  memcpy (&scale, &bits, sizeof scale);
  *value = (double) (quotient | inexact) * scale;
  return true;
}
#else
#define to_decimal(value, digits, places) false
#define from_decimal(digits, places, value) false
#endif

/* The digits come from two halves of ten, so that the divisions overlap. */
static void
spell (guint64 value, char digits[20])
{
  guint64 high = value / 10000000000, low = value % 10000000000;

#pragma GCC unroll 5
  for (int i = 8; i >= 0; i -= 2, high /= 100, low /= 100) {
    const guint a = (guint) (high % 100), b = (guint) (low % 100);

    digits[i] = (char) ('0' + a / 10);
    digits[i + 1] = (char) ('0' + a % 10);
    digits[i + 10] = (char) ('0' + b / 10);
    digits[i + 11] = (char) ('0' + b % 10);
  }
}

static void
append_decimal (GString *text, bool negative, guint64 digits, int places)
{
  char buffer[MAX_POWER + 5];
  char *const end = buffer + sizeof buffer, *const point = end - places;
  char *first = MIN (end - 20, point - 1);

  memset (buffer, '0', sizeof buffer);
  spell (digits, end - 20);
  while (first < point - 1 && *first == '0')
    first++;
  if (places > 0) {
    memmove (first - 1, first, (gsize) (point - first));
    point[-1] = '.';
    first--;
  }
  if (negative)
    *--first = '-';
  g_string_append_len (text, first, end - first);
}

void
sm_append_unsigned (GString *text, guint64 value)
{
  append_decimal (text, false, value, 0);
}

void
sm_append_double (GString *text, double value)
{
  char buffer[G_ASCII_DTOSTR_BUF_SIZE];
  guint64 digits = 0;
  int places = 0;

  if (value == 0 || !isfinite (value))
    g_string_append_c (text, '0');
  else if (to_decimal (fabs (value), &digits, &places))
    append_decimal (text, value < 0, digits, places);
  else
    g_string_append (text, g_ascii_dtostr (buffer, sizeof buffer, value));
}

static inline bool
is_digit (char c)
{
  return c >= '0' && c <= '9';
}

/* Past MAX_DIGITS the sum wraps, and the caller discards it. */
static const char *
scan_digits (const char *p, guint64 *digits, gsize *n_significant)
{
  guint64 sum = *digits;

  if (*n_significant == 0)
    while (*p == '0')
      p++;
  const char *first = p;
  for (; is_digit (*p); p++)
    sum = 10 * sum + (guint64) (*p - '0');
  *n_significant += (gsize) (p - first);
  *digits = sum;
  return p;
}

static const char *
scan_exponent (const char *text, gint64 *places)
{
  if (*text != 'e' && *text != 'E')
    return text;

  const char *p = text + 1 + (text[1] == '-' || text[1] == '+');
  gint64 exponent = 0;
  if (!is_digit (*p))
    return text;
  for (; is_digit (*p); p++)
    exponent = MIN (10 * exponent + (*p - '0'), G_MAXINT32);
  *places += text[1] == '-' ? exponent : -exponent;
  return p;
}

const char *
sm_scan_double (const char *text, char mark, double *value)
{
  const char *const start = text + (*text == '-' || *text == '+');
  guint64 digits = 0;
  gsize n_significant = 0;
  gint64 places = 0;

  if (!is_digit (start[0]) && !(start[0] == mark && is_digit (start[1])))
    return NULL;

  const char *p = scan_digits (start, &digits, &n_significant);
  if (*p == mark) {
    const char *fraction = p + 1;
    p = scan_digits (fraction, &digits, &n_significant);
    places = p - fraction;
  }
  p = scan_exponent (p, &places);

  if (n_significant > MAX_DIGITS ||
      !from_decimal (digits, (int) CLAMP (places, -1, MAX_POWER + 1), value)) {
    g_autofree char *copy = g_strndup (start, (gsize) (p - start));
    *value = g_ascii_strtod (g_strdelimit (copy, ",", '.'), NULL);
  }
  if (*text == '-')
    *value = -*value;
  return isfinite (*value) ? p : NULL;
}
