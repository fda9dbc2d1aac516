# SPDX-License-Identifier: LGPL-2.1-or-later
gst_app_dep = dependency('gstreamer-app-1.0', version: gst_version)

example_programs = [
  executable('library', 'library.c', dependencies: sinemodel_dep),
  executable('read-metas', 'read-metas.c', dependencies: [gst_sinemodel_dep, gst_app_dep]),
  executable('tuner', 'tuner.c', dependencies: gst_dep),
]
