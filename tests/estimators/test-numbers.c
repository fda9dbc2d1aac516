/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Our decimal conversions, against the C library's. */
#include <math.h>
#include <string.h>

#include "formats/text/number.h"

#define N_TRIALS 200000

static double
random_double (GRand *random)
{
  const double value = ldexp (
      g_rand_double_range (random, -1, 1), g_rand_int_range (random, -60, 70));

  return g_rand_boolean (random) ? value : (float) value;
}

static void
check_round_trip (GString *text, double value)
{
  double back;

  g_string_truncate (text, 0);
  sm_append_double (text, value);
  g_assert_cmpfloat (g_ascii_strtod (text->str, NULL), ==, value);
  g_assert_true (
      sm_scan_double (text->str, '.', &back) == text->str + text->len);
  g_assert_cmpfloat (back, ==, value);
}

static void
test_round_trip (void)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autoptr (GString) text = g_string_new (NULL);

  for (int i = 0; i < N_TRIALS; i++)
    check_round_trip (text, random_double (random));

  /* The doubles below a power of two lie twice as close as those above. */
  for (int exponent = -1074; exponent < 1024; exponent++) {
    check_round_trip (text, ldexp (1, exponent));
    check_round_trip (text, nextafter (ldexp (1, exponent), 0));
  }
}

static void
test_spelling (void)
{
  static const struct {
    double value;
    const char *text;
  } cases[] = { { 0, "0" }, { -1, "-1" }, { 44100, "44100" }, { 0.1, "0.1" },
    { 86400.005, "86400.005" }, { -2.5e-7, "-0.00000025" },
    { 0.1 + 0.2, "0.30000000000000004" }, { NAN, "0" } };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (GString) text = g_string_new (NULL);

    sm_append_double (text, cases[i].value);
    g_assert_cmpstr (text->str, ==, cases[i].text);
  }
}

static void
test_any_digits (void)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  g_autoptr (GString) text = g_string_new (NULL);

  for (int i = 0; i < N_TRIALS; i++) {
    const int n_digits = g_rand_int_range (random, 1, 24);
    double point, comma;

    g_string_truncate (text, 0);
    for (int k = 0; k < n_digits; k++)
      g_string_append_c (text, (char) g_rand_int_range (random, '0', '9' + 1));
    g_string_insert_c (text, g_rand_int_range (random, 0, n_digits), '.');
    if (g_rand_boolean (random))
      g_string_append_printf (text, "E%+d", g_rand_int_range (random, -30, 30));

    g_assert_nonnull (sm_scan_double (text->str, '.', &point));
    g_assert_cmpfloat (point, ==, g_ascii_strtod (text->str, NULL));
    g_assert_nonnull (
        sm_scan_double (g_strdelimit (text->str, ".", ','), ',', &comma));
    g_assert_cmpfloat (comma, ==, point);
  }
}

static void
test_not_numbers (void)
{
  static const char *const words[] = { "", "-", ".", "e5", "nan", "inf",
    "1e999", "1e99999999999999999999" };
  double value;

  for (guint i = 0; i < G_N_ELEMENTS (words); i++)
    g_assert_null (sm_scan_double (words[i], '.', &value));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/numbers/round-trip", test_round_trip);
  g_test_add_func ("/numbers/spelling", test_spelling);
  g_test_add_func ("/numbers/any-digits", test_any_digits);
  g_test_add_func ("/numbers/not-numbers", test_not_numbers);
  return g_test_run ();
}
