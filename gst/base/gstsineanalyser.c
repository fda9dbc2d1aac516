/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "base/gstsineanalyser.h"

#include "base/gstsinemessage.h"
#include "base/gstsineretime.h"

#define DEFAULT_INTERVAL (100 * GST_MSECOND)
#define MIN_HOP_MS 0.005 /* one sample at the highest rate */
/* Bounds a meta's size, whatever the buffers. */
#define MAX_FRAMES_IN_BUFFER 512
/* Each channel, and each of its threads, has an engine's worth of memory. */
#define MAX_CHANNELS 256
#define MAX_THREADS_IN_ALL 32

typedef struct {
  bool post;
  GstClockTime interval;
} Messages;

typedef struct {
  /* With the object lock. */
  SmAnalysisConfig config;
  Messages messages;

  /* With the stream lock. */
  SmAnalyser *analyser;
  GstSineMetaBuilder *builder;
  guint64 next_serial, next_id;
  guint n_channels; /* analysed, so frames at each position */
  guint64 n_pulled; /* frames from this analyser */
  /* The last pull met a flush, which may be over by the time that it returns.
   */
  gboolean interrupted;

  /* In samples, and positions in the run. */
  gint64 hop;
  gint64 origin;      /* of the analyser's sample 0 */
  gint64 first, last; /* of its first frame to keep, and of the last one kept */
  gint64 end;         /* known once the run drains */
} GstSineAnalyserPrivate;

G_DEFINE_ABSTRACT_TYPE_WITH_PRIVATE (
    GstSineAnalyser, gst_sine_analyser, GST_TYPE_SINE_ELEMENT)

static GstSineAnalyserPrivate *
get_private (gpointer self)
{
  return gst_sine_analyser_get_instance_private (GST_SINE_ANALYSER (self));
}

static void
gst_sine_analyser_free_engine (GstSineAnalyserPrivate *priv)
{
  if (priv->analyser)
    priv->next_id = sm_analyser_get_next_id (priv->analyser);
  g_clear_pointer (&priv->analyser, sm_analyser_free);
  g_clear_pointer (&priv->builder, gst_sine_meta_builder_free);
}

static gboolean
limit_channels (SmAnalysisConfig *config, GError **error)
{
  if (!config->multi_channel)
    return TRUE;
  if (config->channels > MAX_CHANNELS) {
    g_set_error (error, SM_ERROR, SM_ERROR_CONFIG,
        "multi-channel=true takes at most %d channels, but the audio has %d. "
        "Pick one with the channel property.",
        MAX_CHANNELS, config->channels);
    return FALSE;
  }

  const gint most =
      CLAMP (MAX_THREADS_IN_ALL / config->channels, 1, SM_MAX_THREADS);
  const gint wanted = config->n_threads > 0 ? config->n_threads
                                            : (gint) g_get_num_processors ();
  config->n_threads = MIN (wanted, most);
  return TRUE;
}

static bool
is_flushing (void *element)
{
  GstSineAnalyserPrivate *priv = get_private (element);

  priv->interrupted = gst_sine_element_is_flushing (element);
  return priv->interrupted;
}

static SmAnalysisConfig
get_config (GstSineElement *element)
{
  GST_OBJECT_LOCK (element);
  const SmAnalysisConfig config = get_private (element)->config;
  GST_OBJECT_UNLOCK (element);
  return config;
}

static gboolean
gst_sine_analyser_check (GstSineElement *element, gint rate, GError **error)
{
  SmAnalysisConfig config = get_config (element);

  config.rate = rate;
  config.channels = MAX (config.channel + 1, 1);
  config.n_threads = 1;

  g_autoptr (SmAnalyser) analyser =
      GST_SINE_ANALYSER_GET_CLASS (element)->create (
          GST_SINE_ANALYSER (element), &config, error);
  return analyser != NULL;
}

static gboolean
gst_sine_analyser_setup (
    GstSineElement *element, const GstAudioInfo *info, GError **error)
{
  GstSineAnalyserClass *klass = GST_SINE_ANALYSER_GET_CLASS (element);
  GstSineAnalyserPrivate *priv = get_private (element);
  SmAnalysisConfig config = get_config (element);

  gst_sine_analyser_free_engine (priv);
  config.rate = info->rate;
  config.channels = info->channels;
  config.first_id = priv->next_id;
  if (!limit_channels (&config, error))
    return FALSE;

  priv->analyser = klass->create (GST_SINE_ANALYSER (element), &config, error);
  if (!priv->analyser)
    return FALSE;
  sm_analyser_set_stop_check (priv->analyser, is_flushing, element);

  const guint64 hop = sm_analyser_get_hop (priv->analyser);
  priv->n_channels = config.multi_channel ? info->channels : 1;
  gst_sine_element_use_downmix (element,
      config.channel == SM_DOWNMIX && !config.multi_channel
          ? GST_SINE_DOWNMIX_REMEDY
          : NULL);
  gst_sine_element_limit_pieces (
      element, hop * MAX (MAX_FRAMES_IN_BUFFER / priv->n_channels, 1));
  gst_sine_element_set_latency (
      element, sm_analyser_get_latency (priv->analyser));
  return TRUE;
}

/* In mid-run, the first new frame comes no later than the old hop would have
 * put it, which is as long as sinesynth waits. Zeros before the audio see to
 * that. */
static void
gst_sine_analyser_reset (GstSineElement *element, guint64 start, guint64 resume)
{
  GstSineAnalyserPrivate *priv = get_private (element);
  const GstAudioInfo *audio = &gst_sine_element_get_input (element)->info;
  const gint64 hop = sm_analyser_get_hop (priv->analyser);
  const GstSineMetaInfo info = { .rate = audio->rate,
    .hop = (gdouble) hop / audio->rate };

  /* A flush may have left frames in the old one. */
  gst_sine_meta_builder_free (priv->builder);
  priv->builder = gst_sine_meta_builder_new (
      GST_SINE_ANALYSER_GET_CLASS (element)->kind, &info);
  sm_analyser_reset (priv->analyser);

  priv->first = resume == 0
      ? 0
      : MAX ((gint64) resume, priv->last + MIN (priv->hop, hop));

  const gint64 padding = (hop - (priv->first - (gint64) start) % hop) % hop;
  if (padding > 0)
    sm_analyser_push (priv->analyser,
        gst_sine_element_get_scratch (element, padding), padding);
  priv->origin = (gint64) start - padding;
  priv->hop = hop;
  priv->n_pulled = 0;
  priv->end = G_MAXINT64;
}

/* The last frame of each interval is posted, and the last of a run. */
static void
gst_sine_analyser_post (
    GstSineElement *element, const GstSineFrame *frame, GstClockTime interval)
{
  GstSineAnalyserPrivate *priv = get_private (element);
  const GstSineCursor *at = gst_sine_element_get_output (element);
  const gint64 position = frame->frame.position, next = position + priv->hop;
  const GstClockTime duration =
      gst_sine_cursor_get_time (at, next) - frame->timestamp;
  g_autoptr (GstSineFrame) mirrored = NULL;

  if (interval > 0 && next < priv->end &&
      GST_FRAMES_TO_CLOCK_TIME (position, at->info.rate) / interval ==
          GST_FRAMES_TO_CLOCK_TIME (next, at->info.rate) / interval)
    return;
  if (gst_sine_segment_is_reverse (&at->segment))
    mirrored = gst_sine_frame_mirror (frame, &at->segment, at->info.rate);
  gst_element_post_message (GST_ELEMENT (element),
      gst_sine_message_new (GST_ELEMENT (element), &at->segment,
          mirrored ? mirrored : frame, duration));
}

/* The position of the frame that the analyser gives next. */
static gint64
get_next_position (const GstSineAnalyserPrivate *priv)
{
  return priv->origin +
      (gint64) (priv->n_pulled / priv->n_channels) * priv->hop;
}

/* Keeps the next frame for the next buffer, if the analyser can give it. */
static gboolean
gst_sine_analyser_pull (GstSineElement *element)
{
  GstSineAnalyserPrivate *priv = get_private (element);
  const gint64 position = get_next_position (priv);
  const SmFrame *pulled = sm_analyser_pull (priv->analyser);

  priv->n_pulled += pulled != NULL;
  if (!pulled || position < priv->first)
    return pulled != NULL;

  GstSineFrame frame = {
    .timestamp = gst_sine_cursor_get_time (
        gst_sine_element_get_output (element), position),
    .serial = priv->next_serial++,
    .frame = *pulled,
  };
  GST_OBJECT_LOCK (element);
  const Messages messages = priv->messages;
  GST_OBJECT_UNLOCK (element);

  frame.frame.position = priv->last = position;
  gst_sine_meta_builder_add (priv->builder, &frame);
  if (messages.post)
    gst_sine_analyser_post (element, &frame, messages.interval);
  return TRUE;
}

static GstFlowReturn
gst_sine_analyser_feed (GstSineElement *element, GstBuffer *buffer,
    const float *samples, guint64 position, gsize n_samples)
{
  GstSineAnalyserPrivate *priv = get_private (element);

  sm_analyser_push (priv->analyser, samples, n_samples);
  /* The first frame needs all those of the look-ahead measured. Asking for it
   * as the audio comes in spreads that work over the buffers. */
  if (priv->n_pulled == 0)
    gst_sine_analyser_pull (element);
  return GST_FLOW_OK;
}

static void
gst_sine_analyser_drain (GstSineElement *element)
{
  GstSineAnalyserPrivate *priv = get_private (element);

  sm_analyser_drain (priv->analyser);
  priv->end = (gint64) gst_sine_element_get_input (element)->position;
}

static GstFlowReturn
gst_sine_analyser_emit (
    GstSineElement *element, GstBuffer *buffer, float *outputs, gsize n_samples)
{
  GstSineAnalyserPrivate *priv = get_private (element);
  const GstSineCursor *at = gst_sine_element_get_output (element);
  const guint64 end = at->position + n_samples;

  while (get_next_position (priv) < (gint64) end) {
    if (gst_sine_analyser_pull (element))
      continue;
    gst_buffer_unref (buffer);
    if (priv->interrupted)
      return GST_FLOW_FLUSHING;
    /* The latency has been waited for, so only a flush may keep a frame back.
     */
    GST_ELEMENT_ERROR (element, STREAM, FAILED,
        ("The analyser did not give a frame that was due."),
        ("The frame is at sample %" G_GINT64_FORMAT " of the run",
            get_next_position (priv)));
    return GST_FLOW_ERROR;
  }
  gst_sine_meta_builder_attach (priv->builder, buffer);
  gst_sine_metas_set_span (buffer, &at->segment,
      gst_sine_cursor_get_time (at, at->position),
      gst_sine_cursor_get_time (at, end));
  return gst_sine_element_push (
      element, gst_sine_element_get_srcpad (element), buffer);
}

static void
gst_sine_analyser_stop (GstSineElement *element)
{
  GstSineAnalyserPrivate *priv = get_private (element);

  gst_sine_analyser_free_engine (priv);
  priv->next_serial = priv->next_id = 0;
}

static void
install_message_properties (GObjectClass *klass)
{
  const GstSineProperty properties[] = {
    /**
     * GstSineAnalyser:post-messages:
     *
     * Whether to post element messages. Turn it off if nothing reads the bus;
     * the metas are attached either way.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (Messages, post),
        g_param_spec_boolean ("post-messages", "Post messages",
            "Post an element message at each interval", TRUE,
            GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineAnalyser:interval:
     *
     * The time between messages, in nanoseconds. Each holds the last frame of
     * its interval, and 0 posts every frame.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (Messages, interval),
        g_param_spec_uint64 ("interval", "Interval",
            "Time between messages, in ns (0 = every frame)", 0, G_MAXUINT64,
            DEFAULT_INTERVAL, GST_SINE_PARAM_FLAGS) },
    { { 0 } },
  };

  gst_sine_properties_install (
      klass, G_PRIVATE_OFFSET (GstSineAnalyser, messages), properties, NULL);
}

void
gst_sine_analyser_class_install (GstSineAnalyserClass *klass, SmFrameKind kind,
    const SmAnalysisConfig *defaults)
{
  const gboolean pitch = kind == SM_FRAME_PITCH;
  const GstSineProperty settings[] = {
    /**
     * GstSineAnalyser:window-ms:
     *
     * The longest span of audio that one frame reads, in milliseconds, or 0 to
     * let the method choose. A longer window resolves closer frequencies, and
     * follows changes more slowly.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmAnalysisConfig, window_ms),
        g_param_spec_double ("window-ms", "Window",
            "Longest span of audio that one frame reads, in ms (0 = the method "
            "chooses)",
            0, SM_MAX_WINDOW_MS, defaults->window_ms, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineAnalyser:hop-ms:
     *
     * The time between frames, in milliseconds, rounded to the nearest sample.
     * The cost and the size of the metas grow as it shrinks.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmAnalysisConfig, hop_ms),
        g_param_spec_double ("hop-ms", "Hop",
            "Time between frames, in ms, rounded to the nearest sample",
            MIN_HOP_MS, SM_MAX_HOP_MS, defaults->hop_ms,
            GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineAnalyser:lookahead-ms:
     *
     * How long a decision may wait for later frames, in milliseconds. It adds
     * to the latency: 0 suits live audio, and -1 lets the method choose.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmAnalysisConfig, lookahead_ms),
        gst_sine_param_spec_lookahead (defaults->lookahead_ms) },
    /**
     * GstSineAnalyser:min-frequency:
     *
     * The lowest partial or fundamental that is reported, in Hz.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmAnalysisConfig, min_frequency),
        pitch ? gst_sine_param_spec_min_f0 (0, defaults->min_frequency)
              : g_param_spec_double ("min-frequency", "Minimum frequency",
                    "Lowest partial, in Hz", 0, SM_MAX_RATE / 2.0,
                    defaults->min_frequency, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineAnalyser:max-frequency:
     *
     * The highest partial or fundamental that is reported, in Hz.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmAnalysisConfig, max_frequency),
        pitch ? gst_sine_param_spec_max_f0 (0, defaults->max_frequency)
              : g_param_spec_double ("max-frequency", "Maximum frequency",
                    "Highest partial, in Hz", 0, SM_MAX_RATE / 2.0,
                    defaults->max_frequency, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineAnalyser:channel:
     *
     * The channel to analyse, counted from 0, or -1 for the mean of all. The
     * audio keeps all its channels.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmAnalysisConfig, channel),
        g_param_spec_int ("channel", "Channel",
            "Channel to analyse, counted from 0 (-1 = the mean of all)",
            SM_DOWNMIX, G_MAXUINT16, SM_DOWNMIX, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineAnalyser:multi-channel:
     *
     * Whether to analyse each channel by itself, which gives a frame for each
     * channel at every hop.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmAnalysisConfig, multi_channel),
        g_param_spec_boolean ("multi-channel", "Multi-channel",
            "Analyse each channel by itself, of at most " G_STRINGIFY (
                MAX_CHANNELS),
            FALSE, GST_SINE_PARAM_FLAGS) },
    /**
     * GstSineAnalyser:n-threads:
     *
     * The number of threads for each channel, or 0 for one a core. Results are
     * the same with any number, but more than one adds latency.
     *
     * Since: 0.1
     */
    { GST_SINE_FIELD (SmAnalysisConfig, n_threads),
        g_param_spec_uint ("n-threads", "Threads",
            "Threads for each channel (0 = one a core); more than one gives "
            "the same results, with more latency",
            0, SM_MAX_THREADS, 1, GST_SINE_PARAM_FLAGS) },
    { { 0 } },
  };

  klass->kind = kind;
  klass->defaults = *defaults;
  gst_sine_element_class_install_settings (GST_SINE_ELEMENT_CLASS (klass),
      G_PRIVATE_OFFSET (GstSineAnalyser, config), settings);
  install_message_properties (G_OBJECT_CLASS (klass));
}

static void
gst_sine_analyser_constructed (GObject *object)
{
  get_private (object)->config = GST_SINE_ANALYSER_GET_CLASS (object)->defaults;
  G_OBJECT_CLASS (gst_sine_analyser_parent_class)->constructed (object);
}

static void
gst_sine_analyser_class_init (GstSineAnalyserClass *klass)
{
  GstSineElementClass *element_class = GST_SINE_ELEMENT_CLASS (klass);

  G_OBJECT_CLASS (klass)->constructed = gst_sine_analyser_constructed;
  gst_sine_element_class_add_pads (element_class);
  element_class->check = gst_sine_analyser_check;
  element_class->setup = gst_sine_analyser_setup;
  element_class->reset = gst_sine_analyser_reset;
  element_class->feed = gst_sine_analyser_feed;
  element_class->drain = gst_sine_analyser_drain;
  element_class->emit = gst_sine_analyser_emit;
  element_class->stop = gst_sine_analyser_stop;
  gst_type_mark_as_plugin_api (GST_TYPE_SINE_ANALYSER, 0);
}

static void
gst_sine_analyser_init (GstSineAnalyser *self)
{
  get_private (self)->messages = (Messages){ true, DEFAULT_INTERVAL };
}
