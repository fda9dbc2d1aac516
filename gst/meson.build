# SPDX-License-Identifier: LGPL-2.1-or-later
plugin_sources = files(
  'base/gstsineanalyser.c',
  'base/gstsineaudio.c',
  'base/gstsinechapters.c',
  'base/gstsinecursor.c',
  'base/gstsinedownmix.c',
  'base/gstsineelement.c',
  'base/gstsineelementinput.c',
  'base/gstsineelementoutput.c',
  'base/gstsineformat.c',
  'base/gstsinehandover.c',
  'base/gstsinemessage.c',
  'base/gstsinenote.c',
  'base/gstsinepipeline.c',
  'base/gstsineplayback.c',
  'base/gstsinepresets.c',
  'base/gstsineproperty.c',
  'base/gstsineretime.c',
  'base/gstsineseeking.c',
  'base/gstsinetimeline.c',
  'base/gstsinetimer.c',
  'gstsinedec.c',
  'gstsineenc.c',
  'gstsineenhance.c',
  'gstsinemodelplugin.c',
  'gstsinepartials.c',
  'gstsinepitch.c',
  'gstsineseparate.c',
  'gstsineseparatepad.c',
  'gstsinesynth.c',
  'gstsinetypefind.c',
  'scope/gstsinescope.c',
  'scope/gstsinescopeaxes.c',
  'scope/gstsinescopecanvas.c',
  'scope/gstsinescopeplot.c',
  'scope/gstsinescopesource.c',
  'scope/gstsinescopeview.c',
)

subdir('sinemodel')

configure_file(
  output: 'config.h',
  configuration: {
    'PACKAGE': '"@0@"'.format(meson.project_name()),
    'VERSION': '"@0@"'.format(meson.project_version()),
  },
)

plugin = shared_module('gstsinemodel', plugin_sources,
  dependencies: [gst_sinemodel_dep, gst_base_dep, gst_audio_dep, gst_video_dep],
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
  # So that an install to any prefix needs only GST_PLUGIN_PATH.
  install_rpath: '$ORIGIN/..',
)
plugin_dir = meson.current_build_dir()

devenv = environment()
devenv.prepend('GST_PLUGIN_PATH', plugin_dir)
meson.add_devenv(devenv)
