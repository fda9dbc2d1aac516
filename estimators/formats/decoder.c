/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats/decoder.h"

#include "dsp/maths.h"

#define MAX_AMPLITUDE (4.0 * SM_MAX_SAMPLE)
#define MAX_NOISE_LEVEL 126 /* dBFS: twice SM_MAX_SAMPLE */
#define MAX_PHASE 1e12
#define MAX_SLOPE 1e30
#define MAX_TAGS 256

static void G_GNUC_PRINTF (3, 0) set_failure (
    SmInput *in, SmError code, const char *format, va_list arguments)
{
  g_autofree char *raw = g_strdup_vprintf (format, arguments);
  g_autofree char *cause = g_utf8_make_valid (raw, -1);

  /* It may quote the file, and will be shown on a terminal. */
  for (char *p = cause; *p; p++)
    *p = g_ascii_iscntrl (*p) ? ' ' : *p;
  in->failure = g_error_new (SM_ERROR, code, "%s %" G_GUINT64_FORMAT ": %s.",
      in->unit, in->place, cause);
}

bool
sm_input_fail (SmInput *in, SmError code, const char *format, ...)
{
  va_list arguments;

  va_start (arguments, format);
  if (!in->failure)
    set_failure (in, code, format, arguments);
  va_end (arguments);
  return false;
}

bool
sm_input_fail_cut (SmInput *in, const char *format, ...)
{
  va_list arguments;

  va_start (arguments, format);
  if (!in->failure) {
    set_failure (in, SM_ERROR_FORMAT, format, arguments);
    in->is_cut = true;
  }
  va_end (arguments);
  return false;
}

static bool
check_size (SmInput *in, const char *what, double value, double most)
{
  if (!isfinite (value))
    return sm_input_fail (
        in, SM_ERROR_FORMAT, "the %s is not a finite number", what);
  return fabs (value) <= most ||
      sm_input_fail (in, SM_ERROR_LIMIT,
          "the %s, %.12g, is past the limit of %.12g", what, value, most);
}

bool
sm_input_check_time (SmInput *in, double time)
{
  return check_size (in, "time in seconds", time, SM_FILE_MAX_SECONDS);
}

bool
sm_input_check_count (SmInput *in, const char *what, double count, double most)
{
  if (count < 0 || count != floor (count))
    return sm_input_fail (
        in, SM_ERROR_FORMAT, "the %s cannot be %.12g", what, count);
  return check_size (in, what, count, most);
}

bool
sm_input_check_version (SmInput *in, double version, int newest)
{
  return (version >= 1 && version <= newest) ||
      sm_input_fail (in, SM_ERROR_FORMAT,
          "the file has version %g of its format, and this library reads up to "
          "version %d",
          version, newest);
}

static bool
check_place (SmInput *in, double time, double channel)
{
  return !in->failure && sm_input_check_time (in, time) &&
      (channel == SM_DOWNMIX ||
          sm_input_check_count (
              in, "channel", channel, SM_FILE_MAX_CHANNELS - 1));
}

void
sm_input_move_rows (SmInput *in, double time, double channel)
{
  if (!check_place (in, time, channel))
    return;
  for (guint i = 0; i < in->rows->len; i++) {
    g_array_index (in->rows, SmRow, i).time = time;
    g_array_index (in->rows, SmRow, i).channel = (gint32) channel;
  }
}

void
sm_input_add_frame (SmInput *in, SmFrameKind kind, double time, double channel)
{
  if (!check_place (in, time, channel))
    return;

  const SmRow row = { time, (gint32) channel, SM_ROW_FRAME, kind };
  g_array_append_val (in->rows, row);
}

static SmRow *
get_last_row (const SmInput *in)
{
  return &g_array_index (in->rows, SmRow, in->rows->len - 1);
}

/* A row of the latest frame, or NULL after a failure. */
static SmRow *
add_row (SmInput *in, SmRowType type)
{
  if (in->rows->len > 2 * (SM_FILE_MAX_PARTIALS + SM_FILE_MAX_POINTS))
    sm_input_fail (in, SM_ERROR_LIMIT,
        "a frame is past the limit of %d partials and %d path points",
        SM_FILE_MAX_PARTIALS, SM_FILE_MAX_POINTS);
  if (in->failure)
    return NULL;

  SmRow row = *get_last_row (in);
  if (row.type != SM_ROW_FRAME)
    g_array_append_val (in->rows, row);

  SmRow *last = get_last_row (in);
  last->type = type;
  return last;
}

/* Makes frequency and amplitude positive, without changing the sound. */
static void
tidy_sinusoid (SmInput *in, double *frequency, double *amplitude, double *phase)
{
  check_size (in, "frequency", *frequency, SM_FILE_MAX_FREQUENCY);
  check_size (in, "amplitude", *amplitude, MAX_AMPLITUDE);
  if (!isnan (*phase))
    check_size (in, "phase", *phase, MAX_PHASE);
  if (*amplitude < -1)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "the amplitude is %g, but amplitudes are linear, not in dB",
        *amplitude);

  if (*frequency < 0)
    *phase = -*phase;
  if (*amplitude < 0)
    *phase += G_PI;
  if (fabs (*phase) > G_PI)
    *phase = sm_wrap_phase (*phase);
  *frequency = fabs (*frequency);
  *amplitude = fabs (*amplitude);
}

void
sm_input_add_partial (SmInput *in, SmPartial partial)
{
  tidy_sinusoid (in, &partial.frequency, &partial.amplitude, &partial.phase);
  check_size (in, "frequency slope", partial.frequency_slope, MAX_SLOPE);
  check_size (in, "amplitude slope", partial.amplitude_slope, MAX_SLOPE);

  SmRow *row = add_row (in, SM_ROW_PARTIAL);
  if (row)
    row->partial = partial;
}

void
sm_input_add_point (SmInput *in, SmPathPoint point)
{
  sm_input_check_time (in, point.offset);
  check_size (in, "phase", point.phase, MAX_PHASE);
  tidy_sinusoid (in, &point.frequency, &point.amplitude, &point.phase);

  SmRow *row = add_row (in, SM_ROW_POINT);
  if (row)
    row->point = point;
}

void
sm_input_set_bandwidth (SmInput *in, double bandwidth)
{
  if (check_size (in, "bandwidth", bandwidth, G_MAXDOUBLE) && !in->failure)
    get_last_row (in)->bandwidth[0] = (float) CLAMP (bandwidth, 0, 1);
}

void
sm_input_add_band (SmInput *in, SmNoiseBand band)
{
  band.level =
      band.level < SM_MIN_NOISE_LEVEL ? SM_MIN_NOISE_LEVEL : band.level;
  check_size (in, "frequency", band.low, SM_FILE_MAX_FREQUENCY);
  check_size (in, "frequency", band.high, SM_FILE_MAX_FREQUENCY);
  if (!(band.level <= 0))
    check_size (in, "level of noise in dB", band.level, MAX_NOISE_LEVEL);
  if (band.low < 0 || band.high <= band.low)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "a band of noise cannot go from %g to %g Hz", band.low, band.high);
  if (in->failure)
    return;

  SmRow *row = get_last_row (in);
  if (row->type != SM_ROW_BANDS || row->n_bands == SM_BANDS_IN_ROW) {
    if (!(row = add_row (in, SM_ROW_BANDS)))
      return;
    row->n_bands = 0;
  }
  row->bands[row->n_bands++] = band;
}

void
sm_input_add_pitch (SmInput *in, SmPitch pitch)
{
  /* Other programs mark unvoiced frames with NaN or a negative guess. */
  if (!(pitch.frequency > 0))
    pitch.frequency = 0;
  else if (pitch.frequency < SM_LOWEST_PITCH)
    sm_input_fail (in, SM_ERROR_FORMAT,
        "%g is too low for a pitch in hertz; convert semitones to hertz, and "
        "for a column of something else add "
        "a header line that names the columns",
        pitch.frequency);
  in->highest_pitch = MAX (in->highest_pitch, pitch.frequency);
  check_size (in, "frequency", pitch.frequency, SM_FILE_MAX_FREQUENCY);
  check_size (in, "slope", pitch.slope, MAX_SLOPE);
  check_size (in, "confidence", pitch.confidence, G_MAXDOUBLE);
  check_size (in, "harmonicity", pitch.harmonicity, G_MAXDOUBLE);
  check_size (in, "level", pitch.level, G_MAXFLOAT);
  check_size (in, "onset strength", pitch.onset_strength, G_MAXFLOAT);
  check_size (in, "offset in cents", pitch.cents, G_MAXDOUBLE);

  SmRow *row = add_row (in, SM_ROW_PITCH);
  if (!row)
    return;
  pitch.confidence = CLAMP (pitch.confidence, 0, 1);
  if (pitch.frequency > 0 && pitch.confidence < in->config.min_confidence)
    pitch = (SmPitch){ .voice = pitch.voice,
      .confidence = pitch.confidence,
      .note = SM_UNKNOWN_NOTE,
      .level = pitch.level != 0 ? SM_MIN_PITCH_LEVEL : 0 };
  if (pitch.note == SM_UNKNOWN_NOTE)
    sm_pitch_set_note (&pitch, 440);
  row->pitch = pitch;
}

void
sm_input_add_tag (SmInput *in, const char *name, const char *value)
{
  if (in->tags->len < 2 * MAX_TAGS) {
    g_ptr_array_add (in->tags, g_utf8_make_valid (name, -1));
    g_ptr_array_add (in->tags, g_utf8_make_valid (value, -1));
  }
}

void
sm_input_commit (SmInput *in)
{
  for (guint i = 0; i < in->rows->len && !in->failure; i++) {
    const SmRow *row = &g_array_index (in->rows, SmRow, i);

    in->holds[row->kind] = true;
    sm_table_append (in->tables[row->kind], row, 1);
  }
  g_array_set_size (in->rows, 0);
}
