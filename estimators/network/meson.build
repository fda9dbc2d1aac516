# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_sources += files('layers.c', 'weights.c')
kernel_sources += files('network-kernels.c')

embed_weights = generator(find_program('embed.py'),
  arguments: ['@INPUT@', '@OUTPUT@'],
  output: '@BASENAME@-weights.c',
)
sinemodel_sources += embed_weights.process(
  'weights/enhancer.bin',
  'weights/notes.bin',
  'weights/pitch-ensemble-context.bin',
  'weights/pitch-ensemble-frame.bin',
  'weights/pitch-solo-context.bin',
  'weights/pitch-solo-frame.bin',
  'weights/voice-embedding.bin',
  'weights/voice-masks.bin',
)
avx512_sources += files('network-kernels.c')
