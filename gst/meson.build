# SPDX-License-Identifier: LGPL-2.1-or-later
plugin_sources = files(
  'base/gstsineanalyser.c',
  'base/gstsineaudio.c',
  'base/gstsinebus.c',
  'gstsinedec.c',
  'base/gstsineelement.c',
  'gstsineenc.c',
  'gstsineenhance.c',
  'base/gstsineformat.c',
  'base/gstsinemessage.c',
  'gstsinemodelplugin.c',
  'base/gstsinenote.c',
  'gstsinepartials.c',
  'base/gstsinepieces.c',
  'gstsinepitch.c',
  'gstsineplayback.c',
  'base/gstsinepresets.c',
  'base/gstsineproperty.c',
  'gstsineseeking.c',
  'gstsineseparate.c',
  'gstsineseparatebase.c',
  'gstsineseparatepad.c',
  'gstsinesynth.c',
  'gstsinesynthsettings.c',
  'base/gstsinetimeline.c',
  'gstsinetypefind.c',
  'scope/gstsinescope.c',
  'scope/gstsinescopeaxes.c',
  'scope/gstsinescopecanvas.c',
  'scope/gstsinescopeplot.c',
  'scope/gstsinescopesettings.c',
  'scope/gstsinescopesource.c',
  'scope/gstsinescopeview.c',
)

gst_sinemodel_includes = include_directories('..')

gst_sinemodel = shared_library('gstsinemodel-1.0', 'sinemodel/gstsinemeta.c',
  include_directories: gst_sinemodel_includes,
  dependencies: [gst_dep, gst_audio_dep, sinemodel_dep],
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
  install: true,
  install_rpath: '$ORIGIN',
)
install_headers('sinemodel/gstsinemeta.h', subdir: 'gstreamer-1.0/gst/sinemodel')

gst_sinemodel_dep = declare_dependency(
  link_with: gst_sinemodel,
  include_directories: gst_sinemodel_includes,
  dependencies: [gst_dep, sinemodel_dep],
)
meson.override_dependency('gstreamer-sinemodel-1.0', gst_sinemodel_dep)

pkgconfig.generate(
  name: 'gstreamer-sinemodel-1.0',
  description: 'Typed access to the metas of the sinemodel elements',
  libraries: ['-L${libdir}', '-lgstsinemodel-1.0'],
  requires: ['gstreamer-1.0', 'sinemodel'],
  subdirs: 'gstreamer-1.0',
)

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
