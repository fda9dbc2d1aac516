/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What an analysis says about one instant of one channel. The records below
 * are also the packed records of the GStreamer metas: fields are only ever
 * added, in the reserved space or after it. */
#pragma once

#include <sinemodel/common.h>

G_BEGIN_DECLS

/**
 * SmPartial:
 * @track: an id that stays the same from the partial's birth to its death
 * @frequency: in Hz
 * @amplitude: the linear peak; a full-scale sine has 1
 * @phase: of a cosine at the frame's time, in radians from -pi to pi
 * @frequency_slope: in Hz/s
 * @amplitude_slope: in dB/s
 * @first_point: where its path starts among the frame's points
 * @n_points: the length of its path; 0 if the method measures none
 *
 * One sinusoid of a frame.
 */
typedef struct {
  guint64 track;
  double frequency;
  double amplitude;
  double phase;
  double frequency_slope;
  double amplitude_slope;
  guint32 first_point;
  guint32 n_points;

  /*< private >*/
  guint64 _reserved;
} SmPartial;

/**
 * SmPathPoint:
 * @offset: seconds from the frame's time
 * @frequency: in Hz
 * @amplitude: the linear peak
 * @phase: at that instant, in radians
 *
 * One instant of a partial's path inside its frame. A path's points are sorted
 * by time, and lie within half a hop of the frame.
 */
typedef struct {
  double offset;
  double frequency;
  double amplitude;
  double phase;
} SmPathPoint;

/**
 * SM_MIN_NOISE_LEVEL:
 *
 * The #SmNoiseBand.level of silence, in dBFS.
 *
 * Since: 0.2
 */
#define SM_MIN_NOISE_LEVEL (-128.0)

/**
 * SmNoiseBand:
 * @low: its lower edge, in Hz
 * @high: its upper edge, in Hz
 * @level: the RMS of the noise in it, in dBFS, where a full-scale sine has -3.
 *   %SM_MIN_NOISE_LEVEL or less is silence.
 *
 * One band of the spectral envelope of what a frame's partials leave. The noise
 * is spread evenly over it.
 *
 * Since: 0.2
 */
typedef struct {
  float low;
  float high;
  float level;

  /*< private >*/
  guint32 _reserved;
} SmNoiseBand;

/**
 * SM_MIN_PITCH_LEVEL:
 *
 * The lowest #SmPitch.level, in dBFS, which an unvoiced record has.
 *
 * Since: 0.2
 */
#define SM_MIN_PITCH_LEVEL (-200.0)

/**
 * SmPitch:
 * @voice: an id that counts from 0 and lasts through rests
 * @frequency: the f0 in Hz; 0 means unvoiced
 * @slope: in Hz/s
 * @confidence: from 0 to 1
 * @harmonicity: the share of the power in its harmonics, in dB; at most 0
 * @cents: the distance from the nearest note, from -50 to 50
 * @note: that note's MIDI number (A4 is 69), or -1 if unvoiced
 * @level: the RMS of its harmonics in dBFS, where a full-scale sine has -3.
 *   Exactly 0 means that neither this nor @onset_strength was measured, as in
 *   other programs' files. Since: 0.2
 * @onset_strength: by how many dB its harmonics have just risen, from 0 to 30.
 *   Since: 0.2
 *
 * The pitch of one voice. A frame in which no voice sounds has a single record,
 * of frequency 0.
 */
typedef struct {
  guint64 voice;
  double frequency;
  double slope;
  double confidence;
  double harmonicity;
  double cents;
  gint32 note;
  float level;
  float onset_strength;

  /*< private >*/
  guint32 _reserved;
} SmPitch;

/**
 * SmFrameKind:
 * @SM_FRAME_PARTIALS: partials, and perhaps their paths and noise
 * @SM_FRAME_PITCH: pitches
 *
 * What a frame holds.
 */
typedef enum {
  SM_FRAME_PARTIALS,
  SM_FRAME_PITCH,
} SmFrameKind;

/**
 * SmFrame: (skip)
 * @kind: which of the arrays are used
 * @channel: from 0, or %SM_DOWNMIX
 * @position: the sample at the window's centre; only analysers set it
 * @time: in seconds
 * @n_partials: the length of @partials
 * @n_points: the length of @points
 * @n_pitches: the length of @pitches
 * @partials: sorted by frequency
 * @points: the paths of all the partials
 * @pitches: one for each voice
 * @bands: the envelope of the noise, sorted by frequency. Since: 0.2
 * @n_bands: the length of @bands; 0 if noise was not measured. Since: 0.2
 *
 * One instant of one channel. The arrays belong to whatever gave the frame out.
 * Index them with sm_frame_get_partial() and its like, to stay binary
 * compatible if the records outgrow their reserved space.
 */
typedef struct {
  SmFrameKind kind;
  int channel;
  gint64 position;
  double time;

  guint n_partials;
  guint n_points;
  guint n_pitches;
  const SmPartial *partials;
  const SmPathPoint *points;
  const SmPitch *pitches;
  const SmNoiseBand *bands;
  guint n_bands;

  /*< private >*/
  gpointer _reserved[2];
} SmFrame;

/**
 * sm_frame_get_partial: (skip)
 * @frame: a frame
 * @i: an index, from 0
 *
 * Returns: (transfer none) (nullable): the partial, or %NULL past the end
 */
SM_API const SmPartial *sm_frame_get_partial (const SmFrame *frame, guint i);

/**
 * sm_frame_get_point: (skip)
 * @frame: a frame
 * @i: an index, from 0
 *
 * Returns: (transfer none) (nullable): the point, or %NULL past the end
 */
SM_API const SmPathPoint *sm_frame_get_point (const SmFrame *frame, guint i);

/**
 * sm_frame_get_band: (skip)
 * @frame: a frame
 * @i: an index, from 0
 *
 * Returns: (transfer none) (nullable): the band of noise, or %NULL past the end
 *
 * Since: 0.2
 */
SM_API const SmNoiseBand *sm_frame_get_band (const SmFrame *frame, guint i);

/**
 * sm_frame_get_pitch: (skip)
 * @frame: a frame
 * @i: an index, from 0
 *
 * Returns: (transfer none) (nullable): the pitch, or %NULL past the end
 */
SM_API const SmPitch *sm_frame_get_pitch (const SmFrame *frame, guint i);

/**
 * sm_pitch_set_note: (skip)
 * @pitch: a pitch with its frequency set
 * @a4: the frequency of A4, in Hz
 *
 * Sets the note and the cents from the frequency.
 */
SM_API void sm_pitch_set_note (SmPitch *pitch, double a4);

G_END_DECLS
