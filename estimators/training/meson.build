# SPDX-License-Identifier: LGPL-2.1-or-later
# The trainer's C: its layers, and its way into the library's private code. It
# is never installed, so it may use all that this processor has. Under
# sanitizers its products would be a hundred times slower.
training_module = shared_module('sinemodel-training',
  'enhancer/probe.c',
  'graph.c',
  'notes/probe.c',
  'pitch/probe.c',
  'separator/probe.c',
  c_args: cc.get_supported_arguments(
    '-O3', '-ffp-contract=fast', '-march=native', '-mprefer-vector-width=512', '-fno-sanitize=all',
  ),
  dependencies: sinemodel_internal_dep,
  build_by_default: not get_option('tests').disabled(),
)
