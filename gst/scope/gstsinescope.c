/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-sinescope
 * @title: sinescope
 *
 * Draws a scrolling spectrogram with the partials and the pitch over it. It
 * takes them from the metas of sinepartials and sinepitch, and analyses for
 * itself where there are none, so it also serves as playbin's vis-plugin.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 playbin uri=file:///path/to/song.flac \
 *   flags=audio+video+vis vis-plugin=sinescope
 * ]|
 */
#include "gstsineelements.h"

#include <gst/video/video.h>
#include <math.h>
#include <sinemodel/pitch.h>

#include "base/gstsineelement.h"
#include "base/gstsinepipeline.h"
#include "base/gstsineretime.h"
#include "gstsinescopeaxes.h"
#include "gstsinescopeview.h"

GST_DEBUG_CATEGORY_STATIC (gst_sine_scope_debug);
#define GST_CAT_DEFAULT gst_sine_scope_debug

#define DEFAULT_WIDTH 960
#define DEFAULT_HEIGHT 540
#define DEFAULT_FRAMERATE 30
/* A flush is looked for after this much audio, however long a frame lasts. */
#define STEP (100 * GST_MSECOND)

/* So that a pixel is the number 0xRRGGBB. */
#if G_BYTE_ORDER == G_LITTLE_ENDIAN
#define FORMAT "BGRx"
#else
#define FORMAT "xRGB"
#endif

static GstStaticPadTemplate sink_template =
    GST_STATIC_PAD_TEMPLATE ("sink", GST_PAD_SINK, GST_PAD_ALWAYS,
        GST_STATIC_CAPS (GST_SINE_AUDIO_CAPS_MAKE (GST_SINE_RATE_RANGE)));

/* clang-format off */
static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE (
    "src", GST_PAD_SRC, GST_PAD_ALWAYS,
    GST_STATIC_CAPS ("video/x-raw, format = (string) " FORMAT ", "
        "width = (int) [ " G_STRINGIFY (GST_SINE_AXES_MIN_WIDTH) ", "
            G_STRINGIFY (GST_SINE_AXES_MAX_SIZE) " ], "
        "height = (int) [ " G_STRINGIFY (GST_SINE_AXES_MIN_HEIGHT) ", "
            G_STRINGIFY (GST_SINE_AXES_MAX_SIZE) " ], "
        "framerate = (fraction) [ 1/60, 240/1 ]"));
/* clang-format on */

#define GST_TYPE_SINE_SCOPE (gst_sine_scope_get_type ())
G_DECLARE_FINAL_TYPE (
    GstSineScope, gst_sine_scope, GST, SINE_SCOPE, GstSineElement)

struct _GstSineScope {
  GstSineElement parent;
  GstPad *srcpad;

  /* With the object lock. */
  GstSineScopeSettings settings;
  GstClockTime earliest; /* the running time before which frames are late */

  /* With the stream lock. */
  GstSineView *view;
  GstCaps *caps;
  GstVideoInfo info;
  GstBufferPool *pool;
  gboolean stale;       /* downstream wants other caps */
  gboolean discont;     /* of the next frame */
  gboolean new_segment; /* since the last audio */
  GstFlowReturn flow;   /* a refusal holds until more audio comes */

  /* On the view's scale, which runs on where a loop's timestamps go back. */
  GstClockTime start;      /* of the run */
  GstClockTimeDiff offset; /* from the output's times */
  GstClockTime origin;     /* of frame 0, or none */
  guint64 n_frames;
  GstClockTime edge; /* how far the view has advanced */
};

G_DEFINE_TYPE (GstSineScope, gst_sine_scope, GST_TYPE_SINE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (
    sinescope, "sinescope", GST_RANK_NONE, GST_TYPE_SINE_SCOPE);

static gdouble
to_seconds (GstClockTime time)
{
  return (gdouble) time / GST_SECOND;
}

static GstClockTime
gst_sine_scope_get_frame_time (const GstSineScope *self, guint64 frame)
{
  return self->origin +
      gst_util_uint64_scale (
          frame, self->info.fps_d * GST_SECOND, self->info.fps_n);
}

static GstClockTime
gst_sine_scope_get_view_time (GstSineScope *self, guint64 position)
{
  return self->start +
      GST_FRAMES_TO_CLOCK_TIME (
          position, gst_sine_element_get_input (&self->parent)->info.rate);
}

/* From the times of the segment at a position to the view's. */
static GstClockTimeDiff
gst_sine_scope_get_offset (GstSineScope *self, guint64 position)
{
  const GstSineCursor *at =
      gst_sine_element_get_cursor (&self->parent, position);

  return GST_CLOCK_DIFF (
      at->origin_time, gst_sine_scope_get_view_time (self, at->origin));
}

/* NULL if downstream takes none of ours. */
static GstCaps *
gst_sine_scope_choose_caps (GstSineScope *self)
{
  g_autoptr (GstCaps) ours = gst_pad_get_pad_template_caps (self->srcpad);
  g_autoptr (GstCaps) theirs = gst_pad_peer_query_caps (self->srcpad, ours);

  if (gst_caps_is_empty (theirs))
    return NULL;

  GstCaps *caps = gst_caps_copy_nth (theirs, 0);
  GstStructure *s = gst_caps_get_structure (caps, 0);
  gst_structure_fixate_field_nearest_int (s, "width", DEFAULT_WIDTH);
  gst_structure_fixate_field_nearest_int (s, "height", DEFAULT_HEIGHT);
  gst_structure_fixate_field_nearest_fraction (
      s, "framerate", DEFAULT_FRAMERATE, 1);
  if (gst_structure_has_field (s, "pixel-aspect-ratio"))
    gst_structure_fixate_field_nearest_fraction (s, "pixel-aspect-ratio", 1, 1);
  return gst_caps_fixate (caps);
}

static void
gst_sine_scope_free_pool (GstSineScope *self)
{
  if (self->pool)
    gst_buffer_pool_set_active (self->pool, FALSE);
  gst_clear_object (&self->pool);
}

static gboolean
gst_sine_scope_negotiate (GstSineScope *self, GError **error)
{
  g_autoptr (GstCaps) caps = gst_sine_scope_choose_caps (self);

  self->stale = FALSE;
  if (caps && self->caps && gst_caps_is_equal (caps, self->caps))
    return TRUE;
  if (!caps || !gst_video_info_from_caps (&self->info, caps)) {
    g_set_error (error, GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION,
        "Downstream takes none of sinescope's video, which is %s. Put "
        "videoconvert and videoscale after it.",
        src_template.static_caps.string);
    return FALSE;
  }
  gst_caps_replace (&self->caps, caps);
  self->origin = GST_CLOCK_TIME_NONE;
  gst_pad_set_caps (self->srcpad, caps);
  gst_sine_scope_free_pool (self);
  return TRUE;
}

static GstBufferPool *
gst_sine_scope_new_pool (GstSineScope *self)
{
  GstBufferPool *pool = gst_video_buffer_pool_new ();
  GstStructure *config = gst_buffer_pool_get_config (pool);
  GstAllocationParams params;
  GstAllocator *allocator = gst_sine_pad_get_allocator (self->srcpad, &params);

  gst_buffer_pool_config_set_params (config, self->caps, self->info.size, 0, 0);
  gst_buffer_pool_config_set_allocator (config, allocator, &params);
  gst_buffer_pool_set_config (pool, config);
  gst_buffer_pool_set_active (pool, TRUE);
  return pool;
}

static GstSineScopeSettings
gst_sine_scope_get_settings (GstSineScope *self)
{
  GST_OBJECT_LOCK (self);
  const GstSineScopeSettings settings = self->settings;
  GST_OBJECT_UNLOCK (self);
  return settings;
}

static gboolean
gst_sine_scope_check (GstSineElement *element, gint rate, GError **error)
{
  GstSineScopeSettings settings =
      gst_sine_scope_get_settings (GST_SINE_SCOPE (element));

  settings.channel = SM_DOWNMIX;

  GstSineView *view = gst_sine_view_new (&settings, rate, 1,
      GST_SINE_AXES_MIN_WIDTH, GST_SINE_AXES_MIN_HEIGHT, error);
  if (!view)
    return FALSE;
  gst_sine_view_free (view);
  return TRUE;
}

static gboolean
gst_sine_scope_setup (
    GstSineElement *element, const GstAudioInfo *audio, GError **error)
{
  GstSineScope *self = GST_SINE_SCOPE (element);
  const GstVideoInfo *video = &self->info;
  const GstSineScopeSettings settings = gst_sine_scope_get_settings (self);

  g_clear_pointer (&self->view, gst_sine_view_free);
  if (!gst_sine_scope_negotiate (self, error))
    return FALSE;
  self->view = gst_sine_view_new (&settings, audio->rate, audio->channels,
      video->width, video->height, error);
  if (!self->view)
    return FALSE;

  gst_sine_element_use_downmix (
      element, settings.channel == SM_DOWNMIX ? GST_SINE_DOWNMIX_REMEDY : NULL);

  /* A frame shows the audio up to its own end. */
  gst_sine_element_set_latency (element,
      gst_sine_view_get_latency (self->view) +
          gst_util_uint64_scale_int_ceil (
              audio->rate, video->fps_d, video->fps_n));
  return TRUE;
}

static void
gst_sine_scope_reset (GstSineElement *element, guint64 start, guint64 resume)
{
  GstSineScope *self = GST_SINE_SCOPE (element);
  const GstSineCursor *input = gst_sine_element_get_input (element);

  if (input->position == 0) {
    if (self->new_segment) {
      self->offset = 0;
      self->origin = GST_CLOCK_TIME_NONE;
    }
    self->start = MAX ((GstClockTimeDiff) input->origin_time + self->offset, 0);
  }
  self->edge = gst_sine_scope_get_view_time (self, start);
  gst_sine_view_start_run (self->view, to_seconds (self->edge));

  /* The frames keep their beat if the audio resumes within the last of them. */
  const GstClockTime time = gst_sine_scope_get_view_time (self, resume);
  if (!GST_CLOCK_TIME_IS_VALID (self->origin) || self->n_frames == 0 ||
      time < gst_sine_scope_get_frame_time (self, self->n_frames - 1) ||
      time > gst_sine_scope_get_frame_time (self, self->n_frames) + 1) {
    self->origin = time;
    self->n_frames = 0;
    self->discont = TRUE;
  }
}

static GstFlowReturn
gst_sine_scope_feed (GstSineElement *element, GstBuffer *buffer,
    const float *samples, guint64 position, gsize n_samples)
{
  GstSineScope *self = GST_SINE_SCOPE (element);
  g_autoptr (GstBuffer) frames = gst_buffer_new ();

  if (buffer)
    gst_buffer_copy_into (frames, buffer, GST_BUFFER_COPY_META, 0, -1);
  gst_sine_metas_shift (frames, gst_sine_scope_get_offset (self, position));
  if (position == gst_sine_element_get_input (element)->origin)
    GST_BUFFER_FLAG_SET (frames, GST_BUFFER_FLAG_RESYNC);
  gst_sine_view_feed (self->view, frames, samples, n_samples);
  self->flow = GST_FLOW_OK;
  return GST_FLOW_OK;
}

static void
gst_sine_scope_drain (GstSineElement *element)
{
  gst_sine_view_drain (GST_SINE_SCOPE (element)->view);
}

/* A new size needs a new view. */
static gboolean
gst_sine_scope_is_stale (GstSineScope *self)
{
  if (gst_pad_check_reconfigure (self->srcpad)) {
    g_autoptr (GstCaps) caps = gst_sine_scope_choose_caps (self);

    self->stale = !caps || !gst_caps_is_equal (caps, self->caps);
    if (self->stale)
      gst_sine_element_reconfigure (GST_SINE_ELEMENT (self));
  }
  return self->stale;
}

/* The timestamp of one of the view's times. */
static GstClockTime
gst_sine_scope_get_timestamp (GstSineScope *self, GstClockTime time)
{
  return gst_sine_segment_mirror (
      &gst_sine_element_get_output (&self->parent)->segment,
      MAX ((GstClockTimeDiff) time - self->offset, 0));
}

static gboolean
gst_sine_scope_is_late (GstSineScope *self, GstClockTime end)
{
  GstClockTime running_time = gst_segment_to_running_time (
      &gst_sine_element_get_output (&self->parent)->segment, GST_FORMAT_TIME,
      gst_sine_scope_get_timestamp (self, end));

  GST_OBJECT_LOCK (self);
  gboolean late = running_time < self->earliest;
  GST_OBJECT_UNLOCK (self);
  return late;
}

static void
gst_sine_scope_draw (GstSineScope *self, guint32 *pixels)
{
  const GstSegment *segment =
      &gst_sine_element_get_output (&self->parent)->segment;
  const GstClockTimeDiff start =
      (GstClockTimeDiff) segment->start + self->offset;
  const gboolean reverse = gst_sine_segment_is_reverse (segment);
  const gdouble pace = fabs (segment->applied_rate);
  /* In reverse, the segment's first audio is its latest. */
  const gdouble time = to_seconds (segment->time) +
      (reverse ? pace * to_seconds (segment->stop - segment->start) : 0);
  const gdouble slope = reverse ? -pace : pace;

  gst_sine_view_draw (
      self->view, time - slope * (gdouble) start / GST_SECOND, slope, pixels);
}

static GstFlowReturn
gst_sine_scope_push_frame (
    GstSineScope *self, GstClockTime start, GstClockTime end)
{
  const GstClockTime from = gst_sine_scope_get_timestamp (self, start);
  const GstClockTime to = gst_sine_scope_get_timestamp (self, end);
  GstBuffer *buffer;
  GstMapInfo map;

  if (gst_sine_scope_is_stale (self) || gst_sine_scope_is_late (self, end)) {
    self->discont = TRUE;
    return GST_FLOW_OK;
  }
  if (!self->pool)
    self->pool = gst_sine_scope_new_pool (self);

  GstFlowReturn flow =
      gst_buffer_pool_acquire_buffer (self->pool, &buffer, NULL);
  if (flow != GST_FLOW_OK)
    return flow;
  if (gst_buffer_map (buffer, &map, GST_MAP_WRITE)) {
    gst_sine_scope_draw (self, (guint32 *) map.data);
    gst_buffer_unmap (buffer, &map);
  }
  GST_BUFFER_PTS (buffer) = MIN (from, to);
  GST_BUFFER_DURATION (buffer) = MAX (from, to) - MIN (from, to);
  if (self->discont)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  self->discont = FALSE;
  GST_LOG_OBJECT (self, "pushing %" GST_PTR_FORMAT, buffer);
  return gst_pad_push (self->srcpad, buffer);
}

/* Moves the view on to this time, unless a flush comes first. */
static gboolean
gst_sine_scope_advance (GstSineScope *self, GstClockTime time)
{
  do {
    if (gst_sine_element_is_flushing (GST_SINE_ELEMENT (self)))
      return FALSE;
    self->edge = MAX (self->edge, MIN (time, self->edge + STEP));
    gst_sine_view_advance (self->view, to_seconds (self->edge));
  } while (self->edge < time);
  return TRUE;
}

/* Pushes the frames that start in this audio. */
static GstFlowReturn
gst_sine_scope_emit (
    GstSineElement *element, GstBuffer *audio, float *outputs, gsize n_samples)
{
  GstSineScope *self = GST_SINE_SCOPE (element);
  const guint64 position = gst_sine_element_get_output (element)->position;
  const GstClockTime until =
      gst_sine_scope_get_view_time (self, position + n_samples);
  const GstClockTime heard = gst_sine_scope_get_view_time (
      self, gst_sine_element_get_input (element)->position);

  self->offset = gst_sine_scope_get_offset (self, position);
  self->new_segment = FALSE;
  gst_buffer_unref (audio);
  for (GstClockTime start;
       (start = gst_sine_scope_get_frame_time (self, self->n_frames)) + 1 <
       until;) {
    GstClockTime end = gst_sine_scope_get_frame_time (self, ++self->n_frames);

    if (!gst_sine_scope_advance (self, MIN (end, heard)))
      return GST_FLOW_FLUSHING;
    if (self->flow == GST_FLOW_OK)
      self->flow = gst_sine_scope_push_frame (self, start, end);
  }
  /* A run that ends before its first frame still belongs in later ones. */
  return gst_sine_scope_advance (self, until) ? self->flow : GST_FLOW_FLUSHING;
}

static void
gst_sine_scope_set_earliest (GstSineScope *self, GstClockTime earliest)
{
  GST_OBJECT_LOCK (self);
  self->earliest = earliest;
  GST_OBJECT_UNLOCK (self);
}

static gboolean
gst_sine_scope_push_event (GstSineElement *element, GstEvent *event)
{
  GstSineScope *self = GST_SINE_SCOPE (element);

  if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS) {
    gst_event_unref (event);
    return TRUE;
  }
  if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT) {
    self->new_segment = TRUE;
    gst_sine_scope_set_earliest (self, 0);
  }
  return gst_pad_push_event (self->srcpad, event);
}

static gboolean
gst_sine_scope_src_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) != GST_EVENT_QOS)
    return gst_pad_event_default (pad, parent, event);

  GstClockTimeDiff lateness;
  GstClockTime time;

  /* Only pictures are dropped: the analysis needs all of the audio. */
  gst_event_parse_qos (event, NULL, NULL, &lateness, &time);
  gst_sine_scope_set_earliest (GST_SINE_SCOPE (parent),
      GST_CLOCK_TIME_IS_VALID (time) && lateness > 0 ? time + lateness : 0);
  gst_event_unref (event);
  return TRUE;
}

static void
gst_sine_scope_stop (GstSineElement *element)
{
  GstSineScope *self = GST_SINE_SCOPE (element);

  g_clear_pointer (&self->view, gst_sine_view_free);
  gst_clear_caps (&self->caps);
  gst_sine_scope_free_pool (self);
}

static void
gst_sine_scope_constructed (GObject *object)
{
  GstSineScope *self = GST_SINE_SCOPE (object);
  GstElement *element = GST_ELEMENT (object);

  G_OBJECT_CLASS (gst_sine_scope_parent_class)->constructed (object);
  self->srcpad = element->srcpads->data;
  GST_PAD_UNSET_PROXY_CAPS (element->sinkpads->data);
  GST_PAD_UNSET_PROXY_ALLOCATION (element->sinkpads->data);
  GST_PAD_UNSET_PROXY_CAPS (self->srcpad);
  gst_pad_set_event_function (self->srcpad, gst_sine_scope_src_event);
}

#define FLAGS (GST_SINE_PARAM_FLAGS | G_PARAM_CONSTRUCT)

static void
install_picture_settings (GstSineElementClass *klass)
{
  static const GEnumValue scales[] = {
    { GST_SINE_SCALE_LOG, "Octaves are equally tall", "log" },
    { GST_SINE_SCALE_LINEAR, "Harmonics are evenly spaced", "linear" },
    { 0 },
  };
  const GstSineProperty settings[] = {
    /**
     * GstSineScope:span-ms:
     *
     * The time across the picture, in milliseconds.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, span_ms),
        g_param_spec_double ("span-ms", "Span",
            "Time across the picture, in milliseconds", 100, 600000, 5000,
            FLAGS) },
    /**
     * GstSineScope:window-ms:
     *
     * The window of the spectrogram and of the scope's own partials, in
     * milliseconds. Speech wants about 25, and bass notes 100.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, window_ms),
        g_param_spec_double ("window-ms", "Window",
            "Window of the spectrogram and of the scope's own partials, in "
            "milliseconds",
            2, SM_MAX_WINDOW_MS, 40, FLAGS) },
    /**
     * GstSineScope:min-frequency:
     *
     * The bottom of the picture, in Hz. The log scale starts at 10 Hz or above.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, min_frequency),
        g_param_spec_double ("min-frequency", "Minimum frequency",
            "Bottom of the picture, in Hz (at least 10 on the log scale)", 0,
            SM_MAX_RATE / 2.0, 60, FLAGS) },
    /**
     * GstSineScope:max-frequency:
     *
     * The top of the picture, in Hz. It is lowered to half the sample rate.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, max_frequency),
        g_param_spec_double ("max-frequency", "Maximum frequency",
            "Top of the picture, in Hz (at most half the rate)", 20,
            SM_MAX_RATE / 2.0, 8000, FLAGS) },
    /**
     * GstSineScope:min-level:
     *
     * The level of the darkest colour, in dBFS. The scope's own analysis drops
     * weaker partials.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, min_level),
        g_param_spec_double ("min-level", "Minimum level",
            "Level of the darkest colour, in dBFS", -200, 0, -80, FLAGS) },
    /**
     * GstSineScope:max-level:
     *
     * The level of the lightest colour, in dBFS.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, max_level),
        g_param_spec_double ("max-level", "Maximum level",
            "Level of the lightest colour, in dBFS", -200, 120, -10, FLAGS) },
    /**
     * GstSineScope:scale:
     *
     * Whether the frequency axis is logarithmic or linear.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, scale),
        g_param_spec_enum ("scale", "Scale", "Of the frequency axis",
            g_enum_register_static ("GstSineScopeScale", scales),
            GST_SINE_SCALE_LOG, FLAGS) },
    { { 0 } },
  };

  gst_sine_element_class_install_settings (
      klass, offsetof (GstSineScope, settings), settings);
}

static void
install_analysis_settings (GstSineElementClass *klass)
{
  const GstSineProperty settings[] = {
    /**
     * GstSineScope:channel:
     *
     * The channel to show, counted from 0, or -1 for the mean of all.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, channel),
        g_param_spec_int ("channel", "Channel",
            "The channel to show, from 0, or -1 for the mean of all",
            SM_DOWNMIX, G_MAXINT, SM_DOWNMIX, FLAGS) },
    /**
     * GstSineScope:voices:
     *
     * The most pitches that the scope's own analysis follows. It has no effect
     * on pitch from upstream.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, voices),
        g_param_spec_uint ("voices", "Voices",
            "The most pitches at once, if none come from upstream", 1,
            SM_MAX_VOICES, 1, FLAGS) },
    /**
     * GstSineScope:show-partials:
     *
     * Whether to draw the tracks of partials. Turning it off also saves their
     * analysis.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, show_partials),
        g_param_spec_boolean ("show-partials", "Show partials",
            "Draw the partials' tracks", TRUE, FLAGS) },
    /**
     * GstSineScope:show-pitch:
     *
     * Whether to draw the pitch curves and name their notes. Turning it off
     * also saves their analysis.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (GstSineScopeSettings, show_pitch),
        g_param_spec_boolean ("show-pitch", "Show pitch",
            "Draw the pitch curves and name their notes", TRUE, FLAGS) },
    { { 0 } },
  };

  gst_sine_element_class_install_settings (
      klass, offsetof (GstSineScope, settings), settings);
}

static void
gst_sine_scope_class_init (GstSineScopeClass *klass)
{
  GstSineElementClass *sine_class = GST_SINE_ELEMENT_CLASS (klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  G_OBJECT_CLASS (klass)->constructed = gst_sine_scope_constructed;
  install_picture_settings (sine_class);
  install_analysis_settings (sine_class);

  sine_class->check = gst_sine_scope_check;
  sine_class->setup = gst_sine_scope_setup;
  sine_class->reset = gst_sine_scope_reset;
  sine_class->feed = gst_sine_scope_feed;
  sine_class->drain = gst_sine_scope_drain;
  sine_class->emit = gst_sine_scope_emit;
  sine_class->push_event = gst_sine_scope_push_event;
  sine_class->stop = gst_sine_scope_stop;

  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_element_class_add_static_pad_template (element_class, &src_template);
  GST_DEBUG_CATEGORY_INIT (
      gst_sine_scope_debug, "sinescope", 0, "Partial and pitch scope");
  GST_SINE_ELEMENT_CLASS (klass)->debug = gst_sine_scope_debug;
  gst_element_class_set_static_metadata (element_class,
      "Partial and pitch scope", "Visualization",
      "Draws a scrolling spectrogram with partial tracks and pitch curves",
      "The gst-sinemodel developers");
}

static void
gst_sine_scope_init (GstSineScope *self)
{
}
