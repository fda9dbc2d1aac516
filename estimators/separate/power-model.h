/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Shares a frame's power out among the harmonics and a smooth floor. */
#pragma once

#include "separate/scene.h"

typedef struct SmPowerModel SmPowerModel;

SmPowerModel *sm_power_model_new (
    int voices, int n_bins, float bin_hz, float hop_seconds);
void sm_power_model_free (SmPowerModel *self);

/* Once a frame: sets the power and purity of each harmonic. `power` is
 * positive, and in units of its own mean, `level`, as are the results. */
void sm_power_model_fit (
    SmPowerModel *self, SmScene *scene, const float *power, double level);

/* After a fit: the power spectrum of the voice's skirts. The voice after the
 * last is the floor. */
const float *sm_power_model_get_noise (const SmPowerModel *self, int voice);
