/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The layout of SDIF, and what we add to it. Everything is big-endian. */
#pragma once

#include <sinemodel/frame.h>

#define SM_SDIF_ALIGNMENT 8
#define SM_SDIF_FRAME_HEADER_SIZE 24
#define SM_SDIF_MATRIX_HEADER_SIZE 16

/* Data types. The low byte is an element's width. */
#define SM_SDIF_FLOAT32 0x0004
#define SM_SDIF_FLOAT64 0x0008
#define SM_SDIF_SIGNED 0x0100
#define SM_SDIF_INT8 (SM_SDIF_SIGNED + 1)
#define SM_SDIF_UNSIGNED 0x0200
#define SM_SDIF_TEXT 0x0301

/* Names in our 1NVT table. Any others in it are tags. */
#define SM_SDIF_VERSION_NAME "SinemodelVersion"
#define SM_SDIF_RATE_NAME "SampleRate"
#define SM_SDIF_CHANNELS_NAME "NumChannels"
#define SM_SDIF_PARTIALS_HOP_NAME "PartialsHop"
#define SM_SDIF_PITCH_HOP_NAME "PitchHop"
#define SM_SDIF_VERSION 1

/* Our private types. They have frames of their own, just ahead of the standard
 * frame that they extend, because Loris takes every matrix in a 1TRC frame for
 * partials. */
#define SM_SDIF_SLOPES "ESLP"
#define SM_SDIF_PATHS "EPTH"
#define SM_SDIF_NOISE "ENOI"
#define SM_SDIF_VOICES "EVOI"
#define SM_SDIF_END "EEND"

/* A stream holds one type of frame, so each channel has four. The downmix
 * comes first. */
enum {
  SM_SDIF_STREAM_PARTIALS,
  SM_SDIF_STREAM_PITCH,
  SM_SDIF_STREAM_SLOPES,
  SM_SDIF_STREAM_VOICES,
  SM_SDIF_STREAMS_PER_CHANNEL
};
