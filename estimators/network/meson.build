# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files(
  'weights/pitch-ensemble-context.c',
  'weights/pitch-ensemble-frame.c',
  'weights/pitch-solo-context.c',
  'weights/pitch-solo-frame.c',
)
