/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The CPU time of each 10 ms buffer at 48 kHz, on music (a file of mono
 * floats), on noise, and on a tone that fades into denormal numbers. */
#include <time.h>

#include "support/rig.h"

#define RATE 48000
#define BUFFER (RATE / 100)

static double
get_milliseconds (void)
{
  struct timespec now;

  clock_gettime (CLOCK_THREAD_CPUTIME_ID, &now);
  return (double) now.tv_sec * 1e3 + (double) now.tv_nsec / 1e6;
}

static void
time_buffers (const char *line, const float *samples, gsize n)
{
  g_autoptr (Rig) rig = rig_new (line, GST_AUDIO_FORMAT_F32, RATE, 1);
  const gsize count = n / BUFFER;
  g_autofree double *times = g_new (double, count);

  gst_bus_set_flushing (rig->bus, TRUE);
  gst_harness_set_drop_buffers (rig->harness, TRUE);
  for (gsize i = 0; i < count; i++) {
    GstBuffer *buffer = rig_make_buffer (rig, samples + i * BUFFER, BUFFER);
    double start = get_milliseconds ();

    if (gst_harness_push (rig->harness, buffer) != GST_FLOW_OK)
      g_error ("%s failed", line);
    times[i] = get_milliseconds () - start;
  }
  median (times, count); /* sorts them */
  g_print ("  %5.2f %5.2f", times[count * 999 / 1000 - 1], times[count - 1]);
}

int
main (int argc, char **argv)
{
  static const char *const lines[] = { "sinepartials",
    "sinepartials method=reassign ! sinesynth", "sinepitch",
    "sinepitch voices=4", "sineenhance", "sineseparate voices=4" };
  g_autofree gchar *music = NULL;
  gsize size;

  gst_init (&argc, &argv);
  if (argc != 2 || !g_file_get_contents (argv[1], &music, &size, NULL) ||
      size < RATE * sizeof (float)) {
    g_printerr (
        "Usage: %s FILE, a second or more of floats at 48 kHz\n", argv[0]);
    return 2;
  }

  const gsize n = size / sizeof (float);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  g_autofree float *noise = g_new0 (float, n);
  g_autofree float *fade = g_new0 (float, n);
  add_noise (noise, n, 0.1, random);
  add_chirp (
      fade, n, RATE, 0, (Chirp){ 440, 1, .swell = -900.0 * RATE / (double) n });

  g_print ("%-42s%13s%13s%13s\n", "ms: 99.9th percentile, worst", "music",
      "noise", "fade");
  for (guint i = 0; i < G_N_ELEMENTS (lines); i++) {
    g_print ("%-42s", lines[i]);
    time_buffers (lines[i], (const float *) music, n);
    time_buffers (lines[i], noise, n);
    time_buffers (lines[i], fade, n);
    g_print ("\n");
  }
  return 0;
}
