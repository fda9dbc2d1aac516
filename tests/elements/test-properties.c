/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every property of every element and pad, as the registry lists them. */
#include <sys/resource.h>

#include "support/subjects.h"

#define RATE SUBJECT_RATE
#define SHORT (RATE / 16)
#define LONG (RATE / 2)
#define MAX_KIBIBYTES (768 * 1024)
#define PARTIALS "sinepartials method=reassign max-partials=12 ! "

typedef struct {
  const gchar *element, *before, *after;
  /* Settings under which the properties that the first leaves idle act. */
  const gchar *contexts[4];
  const gchar *pad; /* whose properties are tried in place of the element's */
} Stage;

static const Stage stages[] = {
  { "sinepartials", "", "", { "", "method=neural", "method=peak noise=true" } },
  { "sinepitch", "", "", { "", "method=sieve" } },
  { "sinesynth", "sinepartials method=reassign max-partials=12 noise=true ! ",
      "", { "", "output=both transpose=5", "output=model transpose=5" } },
  { "sineenhance", "", "", { "", "method=sieve" } },
  { "sineseparate", "", "", { "" } },
  { "sineenc", PARTIALS "sinepitch ! ", "", { "format=jsonl" } },
  { "sinescope", "",
      " ! video/x-raw,width=320,height=200,framerate=4/1 ! identity",
      { "span-ms=500" } },
  { "sineseparate", "",
      " name=s s.residual ! fakesink async=false s.src_0 ! identity", { "" },
      "src_0" },
};

/* Two voices, one a channel, and the second with a rest. */
static float *
make_duet (gsize n)
{
  float *stereo = make_sound (n, RATE, 2);
  g_autofree float *second = g_new0 (float, n);

  add_voice (second, n, RATE, 347, 0.25, 6, 30);
  for (gsize i = 0; i < n; i++)
    stereo[2 * i + 1] = i > n / 2 && i < n / 2 + RATE / 25 ? 0 : second[i];
  return stereo;
}

/* The setting replaces any in the context of the same property. */
static gchar *
write_line (const Stage *stage, const gchar *context, const gchar *setting)
{
  g_auto (GStrv) others = g_strsplit (context, " ", -1);
  GString *line = g_string_new (stage->before);

  g_string_append_printf (line, "%s ", stage->element);
  if (stage->pad && *setting)
    g_string_append_printf (line, "%s::", stage->pad);
  g_string_append (line, setting);
  for (gchar **other = others; *other; other++)
    if (strncmp (*other, setting, strcspn (*other, "=") + 1) != 0)
      g_string_append_printf (line, " %s", *other);
  return g_string_free (g_string_append (line, stage->after), FALSE);
}

static Rig *
run (const Stage *stage, const gchar *context, const gchar *setting, gsize n)
{
  g_autofree gchar *line = write_line (stage, context, setting);
  g_autofree float *duet = make_duet (n);
  Rig *rig = rig_new (line, GST_AUDIO_FORMAT_F32, RATE, 2);

  if (rig_push (rig, duet, n, 1000) == GST_FLOW_OK)
    rig_push_event (rig, gst_event_new_eos ());
  return rig;
}

/* NULL-terminated. Free the array alone. */
static GParamSpec **
list_properties (const gchar *name, const gchar *pad_name)
{
  g_autoptr (GstElement) element =
      gst_object_ref_sink (gst_element_factory_make (name, NULL));
  g_autoptr (GstPad) pad =
      pad_name ? gst_element_request_pad_simple (element, pad_name) : NULL;
  guint n, kept = 0;
  GParamSpec **specs = g_object_class_list_properties (
      pad ? G_OBJECT_GET_CLASS (pad) : G_OBJECT_GET_CLASS (element), &n);

  /* "name" is dropped, which leaves room for the NULL. */
  for (guint i = 0; i < n; i++)
    if (g_str_has_prefix (g_type_name (specs[i]->owner_type), "GstSine"))
      specs[kept++] = specs[i];
  specs[kept] = NULL;
  return specs;
}

/* The nearest that the property takes to a number, as "name=value". */
static gchar *
write_setting (GParamSpec *spec, gdouble number)
{
  gchar text[G_ASCII_DTOSTR_BUF_SIZE];

  if (G_IS_PARAM_SPEC_DOUBLE (spec)) {
    const GParamSpecDouble *range = G_PARAM_SPEC_DOUBLE (spec);
    number = CLAMP (number, range->minimum, range->maximum);
  } else if (G_IS_PARAM_SPEC_INT (spec)) {
    const GParamSpecInt *range = G_PARAM_SPEC_INT (spec);
    number = round (CLAMP (number, range->minimum, range->maximum));
  } else if (G_IS_PARAM_SPEC_UINT (spec)) {
    const GParamSpecUInt *range = G_PARAM_SPEC_UINT (spec);
    number = round (CLAMP (number, range->minimum, range->maximum));
  } else {
    const GParamSpecUInt64 *range = G_PARAM_SPEC_UINT64 (spec);
    return g_strdup_printf ("%s=%" G_GUINT64_FORMAT, spec->name,
        number > 0 ? range->maximum : range->minimum);
  }
  return g_strconcat (
      spec->name, "=", g_ascii_dtostr (text, sizeof text, number), NULL);
}

/* Every choice, or the nearest to each of the numbers. */
static GStrv
list_settings (GParamSpec *spec, const gdouble *numbers, guint n_numbers)
{
  GPtrArray *settings = g_ptr_array_new ();

  if (G_IS_PARAM_SPEC_BOOLEAN (spec)) {
    g_ptr_array_add (settings, g_strconcat (spec->name, "=false", NULL));
    g_ptr_array_add (settings, g_strconcat (spec->name, "=true", NULL));
  } else if (G_IS_PARAM_SPEC_ENUM (spec)) {
    for (const GEnumValue *v = G_PARAM_SPEC_ENUM (spec)->enum_class->values;
         v->value_nick; v++)
      g_ptr_array_add (
          settings, g_strconcat (spec->name, "=", v->value_nick, NULL));
  } else {
    for (guint i = 0; i < n_numbers; i++)
      g_ptr_array_add (settings, write_setting (spec, numbers[i]));
  }
  g_ptr_array_add (settings, NULL);
  return (GStrv) g_ptr_array_free (settings, FALSE);
}

GST_START_TEST (test_no_element_or_pad_is_left_out)
{
  GList *features = gst_registry_get_feature_list_by_plugin (
      gst_registry_get (), "sinemodel");
  guint n_with_properties = 0;

  for (const GList *l = features; l; l = l->next) {
    if (!GST_IS_ELEMENT_FACTORY (l->data))
      continue;

    g_autofree GParamSpec **specs =
        list_properties (GST_OBJECT_NAME (l->data), NULL);
    n_with_properties += specs[0] != NULL;
    for (const GList *t =
             gst_element_factory_get_static_pad_templates (l->data);
         t; t = t->next)
      n_with_properties +=
          ((GstStaticPadTemplate *) t->data)->presence == GST_PAD_REQUEST;
  }
  gst_plugin_feature_list_free (features);
  /* sinedec takes no audio, and test-files.c tries its properties. */
  fail_unless_equals_int (n_with_properties, G_N_ELEMENTS (stages) + 1);
}
GST_END_TEST;

static void
check_memory (void)
{
  struct rusage usage;

  getrusage (RUSAGE_SELF, &usage);
  g_assert_cmpint (usage.ru_maxrss, <, MAX_KIBIBYTES);
}

static void
check_works_or_explains (const Stage *stage, const gchar *context,
    const GParamSpec *spec, const gchar *setting)
{
  g_autoptr (Rig) rig = run (stage, context, setting, SHORT);
  g_autofree gchar *error = rig_pop_problem (rig, GST_MESSAGE_ERROR);
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (rig->harness->sinkpad);

  if (error) {
    fail_unless (strstr (error, spec->name), "%s: %s", setting, error);
    return;
  }
  fail_unless (GST_PAD_IS_EOS (rig->harness->sinkpad) && rig->bytes->len > 0,
      "%s %s gives nothing", context, setting);
  fail_unless (is_output_finite (rig,
                   gst_structure_has_name (
                       gst_caps_get_structure (caps, 0), "audio/x-raw")),
      "%s %s is not finite", context, setting);
}

GST_START_TEST (test_both_ends_work_or_explain)
{
  static const gdouble ends[] = { -INFINITY, INFINITY };
  const Stage *stage = &stages[__i__];
  g_autofree GParamSpec **specs = list_properties (stage->element, stage->pad);

  for (GParamSpec **spec = specs; *spec; spec++) {
    g_auto (GStrv) settings = list_settings (*spec, ends, G_N_ELEMENTS (ends));

    for (const gchar *const *context = stage->contexts; *context; context++)
      for (gchar **setting = settings; *setting; setting++)
        check_works_or_explains (stage, *context, *spec, *setting);
  }
  check_memory ();
}
GST_END_TEST;

/* Of all that comes out, or NULL after an error. */
static gchar *
digest (const Stage *stage, const gchar *context, const gchar *setting)
{
  g_autoptr (Rig) rig = run (stage, context, setting, LONG);
  g_autoptr (GChecksum) sum = g_checksum_new (G_CHECKSUM_MD5);

  g_checksum_update (sum, rig->bytes->data, rig->bytes->len);
  for (guint kind = 0; kind < G_N_ELEMENTS (rig->frames); kind++) {
    for (guint i = 0; i < rig->frames[kind]->len; i++) {
      const SmFrame *frame = rig->frames[kind]->pdata[i];

      g_checksum_update (sum, (const guchar *) frame->partials,
          frame->n_partials * sizeof (SmPartial));
      g_checksum_update (sum, (const guchar *) frame->pitches,
          frame->n_pitches * sizeof (SmPitch));
    }
  }
  for (GstMessage *next; (next = gst_bus_pop (rig->bus));) {
    g_autoptr (GstMessage) message = next;

    if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
      return NULL;
    if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ELEMENT)
      g_checksum_update (sum, (const guchar *) "!", 1);
  }
  return g_strdup (g_checksum_get_string (sum));
}

static gboolean
has_effect (const Stage *stage, const GPtrArray *usual, GParamSpec *spec)
{
  static const gdouble tries[] = { 300, 1, 40, 0, -30, 2 };
  g_auto (GStrv) settings = list_settings (spec, tries, G_N_ELEMENTS (tries));

  for (guint c = 0; stage->contexts[c]; c++) {
    for (gchar **setting = settings; *setting; setting++) {
      g_autofree gchar *changed = digest (stage, stage->contexts[c], *setting);

      if (changed && g_strcmp0 (changed, usual->pdata[c]) != 0)
        return TRUE;
    }
  }
  return FALSE;
}

GST_START_TEST (test_each_changes_the_output)
{
  const Stage *stage = &stages[__i__];
  g_autofree GParamSpec **specs = list_properties (stage->element, stage->pad);
  g_autoptr (GPtrArray) usual = g_ptr_array_new_with_free_func (g_free);

  for (guint c = 0; stage->contexts[c]; c++) {
    g_autofree gchar *again = digest (stage, stage->contexts[c], "");

    g_ptr_array_add (usual, digest (stage, stage->contexts[c], ""));
    fail_unless (again && g_strcmp0 (again, usual->pdata[c]) == 0);
  }
  for (GParamSpec **spec = specs; *spec; spec++)
    if (!g_str_equal ((*spec)->name, "n-threads"))
      fail_unless (has_effect (stage, usual, *spec), "%s", (*spec)->name);
}
GST_END_TEST;

static const struct {
  const gchar *line;
  const gchar *words;
  gint channels;
  gboolean needs_caps; /* the state change cannot tell */
} contradictions[] = {
  { "sinepartials min-frequency=900 max-frequency=300",
      "min-frequency max-frequency 900 300", 1 },
  { "sinepitch min-frequency=900 max-frequency=300",
      "min-frequency max-frequency", 1 },
  { "sineenhance min-frequency=900 max-frequency=300",
      "min-frequency max-frequency", 1 },
  { "sineseparate min-frequency=900 max-frequency=300",
      "min-frequency max-frequency", 1 },
  { "sinescope min-level=-5", "min-level max-level", 1 },
  { "sinepitch window-ms=5 min-frequency=50", "window-ms min-frequency", 1 },
  { "sinepitch channel=0 multi-channel=true", "channel=0 multi-channel", 2 },
  { "sinepartials min-frequency=30000", "min-frequency rate", 1, TRUE },
  { "sinepartials window-ms=0.5", "window-ms", 1, TRUE },
  { "sinepartials channel=2", "channel=2", 2, TRUE },
  { "sinepartials multi-channel=true", "multi-channel 256", 257, TRUE },
};

GST_START_TEST (test_contradictions_name_themselves)
{
  static const float silence[257];
  g_autoptr (Rig) rig = rig_new (contradictions[__i__].line,
      GST_AUDIO_FORMAT_F32, RATE, contradictions[__i__].channels);

  fail_unless_equals_int (rig->refused, !contradictions[__i__].needs_caps);
  fail_if (rig_push (rig, silence, 1, 1) == GST_FLOW_OK);
  rig_expect_error (rig, contradictions[__i__].words);
  fail_if (rig_pop_problem (rig, GST_MESSAGE_ERROR));
}
GST_END_TEST;

GST_START_TEST (test_a_contradiction_can_be_mended)
{
  g_autofree float *sound = make_sound (LONG, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new ("sinepitch channel=1");

  rig_expect_error (rig, "channel=1");
  g_object_set (rig_find_owner (rig, "channel"), "channel", 0, NULL);
  rig_run (rig, sound, LONG, 333);
  check_run (&subjects[1], rig, 0, LONG);
}
GST_END_TEST;

GST_START_TEST (test_a_late_contradiction_loses_no_audio)
{
  g_autofree float *sound = make_sound (LONG, RATE, 1);
  g_autoptr (Rig) rig = subject_rig_new (subjects[__i__].line);

  rig_push (rig, sound, LONG, 333);
  g_object_set (
      rig_find_owner (rig, "min-frequency"), "min-frequency", 5000.0, NULL);
  fail_unless_equals_int (rig_push (rig, sound, 1, 1), GST_FLOW_ERROR);
  rig_expect_error (rig, "min-frequency");
  rig_push_event (rig, gst_event_new_eos ());
  check_run (&subjects[__i__], rig, 0, LONG);
}
GST_END_TEST;

GST_START_TEST (test_many_channels_take_no_more_threads)
{
  static const float silence[32];
  GstClockTime latencies[2];

  for (gint i = 0; i < 2; i++) {
    g_autoptr (Rig) rig =
        rig_new (i ? "sinepartials multi-channel=true"
                   : "sinepartials multi-channel=true n-threads=16",
            GST_AUDIO_FORMAT_F32, RATE, G_N_ELEMENTS (silence));

    rig_run (rig, silence, 1, 1);
    latencies[i] = gst_harness_query_latency (rig->harness);
  }
  fail_unless_equals_uint64 (latencies[0], latencies[1]);
}
GST_END_TEST;

GST_START_TEST (test_too_much_work_is_refused)
{
  static const float silence[4];
  g_autoptr (Rig) rig = rig_new (
      "sinepartials method=peak window-ms=1000 hop-ms=0.015 multi-channel=true",
      GST_AUDIO_FORMAT_F32, SM_MAX_RATE, G_N_ELEMENTS (silence));

  rig_expect_error (rig, "hop-ms=0.015 window-ms=1000 multi-channel 0.0208333");
  g_object_set (rig_find_owner (rig, "hop-ms"), "hop-ms", 0.0208333, NULL);
  rig_run (rig, silence, 1, 1);
  fail_unless_equals_int (rig->frames[SM_FRAME_PARTIALS]->len, 4);
}
GST_END_TEST;

static const gchar *const extremes[] = {
  "sinepartials window-ms=1000 hop-ms=1000 max-partials=2000 n-threads=16",
  ("sinepartials window-ms=1000 hop-ms=0.005 max-partials=2000 "
   "lookahead-ms=2000"),
  "sinepartials window-ms=1000 hop-ms=1000 lookahead-ms=2000 noise=true",
  "sinepartials window-ms=1000 hop-ms=0.005 max-partials=2000 noise=true",
  "sinepitch voices=8 hop-ms=1000 lookahead-ms=2000 n-threads=16",
};

/* Whatever is held back is also memory. */
GST_START_TEST (test_extremes_together_are_bounded)
{
  g_autofree float *sound = make_sound (4, SM_MAX_RATE, 1);
  g_autoptr (Rig) rig =
      rig_new (extremes[__i__], GST_AUDIO_FORMAT_F32, SM_MAX_RATE, 1);

  rig_run (rig, sound, 4, 4);
  fail_unless_equals_int (rig->bytes->len, 4 * sizeof (float));
  g_assert_cmpuint (
      gst_harness_query_latency (rig->harness), <, 60 * GST_SECOND);
  check_memory ();
}
GST_END_TEST;

static Suite *
properties_suite (void)
{
  TCase *tc;
  Suite *suite = make_suite ("properties", &tc);

  tcase_add_test (tc, test_no_element_or_pad_is_left_out);
  tcase_add_loop_test (
      tc, test_both_ends_work_or_explain, 0, G_N_ELEMENTS (stages));
  tcase_add_loop_test (
      tc, test_each_changes_the_output, 0, G_N_ELEMENTS (stages));
  tcase_add_loop_test (tc, test_contradictions_name_themselves, 0,
      G_N_ELEMENTS (contradictions));
  tcase_add_test (tc, test_a_contradiction_can_be_mended);
  tcase_add_loop_test (
      tc, test_a_late_contradiction_loses_no_audio, 0, N_SUBJECTS);
  tcase_add_test (tc, test_many_channels_take_no_more_threads);
  tcase_add_test (tc, test_too_much_work_is_refused);
  tcase_add_loop_test (
      tc, test_extremes_together_are_bounded, 0, G_N_ELEMENTS (extremes));
  return suite;
}

GST_CHECK_MAIN (properties)
