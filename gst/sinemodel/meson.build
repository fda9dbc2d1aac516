# SPDX-License-Identifier: LGPL-2.1-or-later
gst_sinemodel_includes = include_directories('../..')

gst_sinemodel = shared_library('gstsinemodel-1.0', 'gstsineframe.c', 'gstsinemeta.c',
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

# The scanner runs a program that loads the library, which fails under a sanitizer.
introspection = get_option('introspection').disable_auto_if(
  meson.is_cross_build() or get_option('b_sanitize') != 'none',
)
gi_dep = dependency('gobject-introspection-1.0', required: introspection)
have_introspection = gi_dep.found() and find_program('g-ir-scanner', required: introspection).found()
if have_introspection and introspection.auto() and gst_dep.type_name() == 'pkgconfig'
  # GStreamer itself may have been built without it.
  gst_gir = gst_dep.get_variable('prefix') / 'share/gir-1.0/Gst-1.0.gir'
  have_introspection = import('fs').exists(gst_gir)
endif
summary('Introspection', have_introspection, bool_yn: true)

gst_sinemodel_gir = []
gst_sinemodel_dir = meson.current_build_dir()
if have_introspection
  gst_sinemodel_gir = import('gnome').generate_gir(gst_sinemodel,
    sources: ['gstsinemeta.h', '../../estimators/sinemodel/frame.h'],
    namespace: 'GstSinemodel',
    nsversion: '1.0',
    identifier_prefix: ['Gst', 'Sm'],
    symbol_prefix: ['gst', 'sm'],
    header: 'gst/sinemodel/gstsinemeta.h',
    export_packages: 'gstreamer-sinemodel-1.0',
    includes: 'Gst-1.0',
    dependencies: gst_sinemodel_dep,
    extra_args: ['--quiet', '--warn-all'],
    fatal_warnings: get_option('werror'),
    install: true,
  )
endif
