# SPDX-License-Identifier: LGPL-2.1-or-later
gst_sinemodel_includes = include_directories('../..')

gst_sinemodel = shared_library('gstsinemodel-1.0', 'gstsinemeta.c',
  include_directories: gst_sinemodel_includes,
  dependencies: [gst_dep, gst_audio_dep, sinemodel_dep],
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
  install: true,
  install_rpath: '$ORIGIN',
)
install_headers('gstsinemeta.h', subdir: 'gstreamer-1.0/gst/sinemodel')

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
