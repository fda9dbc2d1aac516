# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'analyser.c',
  'frame-scheduler.c',
)
