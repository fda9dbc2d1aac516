/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a reader accepts. docs/formats.md states these. */
#pragma once

#define SM_FILE_MAX_SECONDS 604800
#define SM_FILE_MAX_CHANNELS 256
#define SM_FILE_MAX_FREQUENCY 1e6

/* In one frame. */
#define SM_FILE_MAX_PARTIALS 16384
#define SM_FILE_MAX_POINTS 262144
#define SM_FILE_MAX_BANDS 4096
#define SM_FILE_MAX_VOICES 64

/* Of the frames, partials or points that a header announces. */
#define SM_FILE_MAX_COUNT 500000000

/* Bytes of a line of text, or of an SDIF matrix. */
#define SM_FILE_MAX_PIECE 67108864
