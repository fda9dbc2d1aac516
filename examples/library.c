/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* libsinemodel without GStreamer: makes a gliding tone and analyses it.
 *
 *   cc library.c $(pkg-config --cflags --libs sinemodel) -lm
 */
#include <math.h>
#include <stdio.h>

#include <sinemodel/partials.h>

#define RATE 44100
#define BLOCK 1050 /* samples; any size gives the same frames */

static void
print_frames (SmAnalyser *analyser)
{
  for (const SmFrame *frame; (frame = sm_analyser_pull (analyser));) {
    for (guint i = 0; i < frame->n_partials; i++) {
      const SmPartial *partial = sm_frame_get_partial (frame, i);
      printf ("%.2f s  %7.2f Hz  %+7.1f Hz/s  amplitude %.3f\n", frame->time,
          partial->frequency, partial->frequency_slope, partial->amplitude);
    }
  }
}

int
main (void)
{
  g_autoptr (GError) error = NULL;
  SmPartialsConfig config;

  sm_partials_config_init (&config);
  config.analysis.rate = RATE;
  config.analysis.channels = 1;
  config.analysis.hop_ms = 100;
  config.max_partials = 1;

  g_autoptr (SmAnalyser) analyser = sm_partials_analyser_new (&config, &error);
  if (!analyser) {
    g_printerr ("%s\n", error->message);
    return 1;
  }

  /* One second, from 440 Hz up by 100 Hz. */
  for (int start = 0; start < RATE; start += BLOCK) {
    float samples[BLOCK];

    for (int i = 0; i < BLOCK; i++) {
      double t = (double) (start + i) / RATE;
      samples[i] = (float) (0.5 * cos (2 * G_PI * (440 + 50 * t) * t));
    }
    sm_analyser_push (analyser, samples, BLOCK);
    print_frames (analyser);
  }
  sm_analyser_drain (analyser);
  print_frames (analyser);
  return 0;
}
