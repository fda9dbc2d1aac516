/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Analysis into tracked partials. */
#pragma once

#include <sinemodel/analyser.h>

G_BEGIN_DECLS

#define SM_MAX_PARTIALS 2000
#define SM_MIN_THRESHOLD (-200.0)

typedef enum {
  SM_PARTIALS_JOINT,
  SM_PARTIALS_REASSIGN,
  SM_PARTIALS_PEAK,
  SM_PARTIALS_STFT_FIT,
  SM_PARTIALS_NEURAL,
  SM_PARTIALS_VOCODER,
} SmPartialsMethod;

typedef enum {
  SM_WINDOW_AUTO, /* the method's own */
  SM_WINDOW_HAN2,
  SM_WINDOW_HAMHAN,
  SM_WINDOW_HANN,
  SM_WINDOW_HAMMING,
  SM_WINDOW_BLACKMAN,
  SM_WINDOW_BLACKMAN_HARRIS,
} SmWindow;

typedef struct {
  SmAnalysisConfig analysis;
  SmPartialsMethod method;
  SmWindow window;      /* for reassign, peak, neural and vocoder */
  int max_partials;     /* a frame keeps the strongest */
  double threshold;     /* dBFS: weaker partials are dropped */
  bool error_weighting; /* for neural */

  gpointer _reserved[4];
} SmPartialsConfig;

/* The defaults. Then set at least the rate and the channels. */
SM_API void sm_partials_config_init (SmPartialsConfig *config);

SM_API SmAnalyser *sm_partials_analyser_new (
    const SmPartialsConfig *config, GError **error);

G_END_DECLS
