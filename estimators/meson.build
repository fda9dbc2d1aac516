# SPDX-License-Identifier: LGPL-2.1-or-later
sinemodel_headers = files(
  'sinemodel/analyser.h',
  'sinemodel/common.h',
  'sinemodel/enhancer.h',
  'sinemodel/format.h',
  'sinemodel/frame.h',
  'sinemodel/notes.h',
  'sinemodel/partials.h',
  'sinemodel/pitch.h',
  'sinemodel/reader.h',
  'sinemodel/separator.h',
  'sinemodel/spectrogram.h',
  'sinemodel/synth.h',
  'sinemodel/transformer.h',
  'sinemodel/writer.h',
)

sinemodel_sources = []
kernel_sources = []
avx512_sources = [] # the kernels that gain from it
subdir('analyser')
subdir('dsp')
subdir('enhance')
subdir('formats')
subdir('network')
subdir('partials')
subdir('pitch')
subdir('separate')
subdir('synth')

sinemodel_includes = include_directories('.')
sinemodel_deps = [glib_dep, fftw_deps, openblas_dep, m_dep]
sinemodel_args = ['-DG_LOG_DOMAIN="sinemodel"']

# Each kernel is compiled once for each level; dsp/cpu.h picks one at run time.
vector_args = get_option('optimization') in ['0', 'g'] ? [] : ['-O3']
kernel_levels = {
  'plain': ['-fno-tree-vectorize', '-fno-openmp-simd', '-Wno-unknown-pragmas'],
  'vector': vector_args,
}
if host_machine.cpu_family() == 'x86_64'
  avx2_args = vector_args + ['-mavx2', '-mfma', '-ffp-contract=fast']
  kernel_levels += {'avx2': avx2_args, 'avx512': avx2_args + ['-mavx512f']}
endif

sinemodel_parts = [
  static_library('sinemodel-core', sinemodel_sources,
    c_args: sinemodel_args,
    dependencies: sinemodel_deps,
    gnu_symbol_visibility: 'hidden',
  ),
]
foreach level, args : kernel_levels
  sinemodel_parts += static_library('sinemodel-' + level,
    level == 'avx512' ? avx512_sources : kernel_sources,
    c_args: sinemodel_args + args + ['-DSM_LEVEL=' + level],
    dependencies: sinemodel_deps,
    gnu_symbol_visibility: 'hidden',
  )
endforeach

sinemodel = shared_library('sinemodel',
  link_whole: sinemodel_parts,
  dependencies: sinemodel_deps,
  version: meson.project_version(),
  install: true,
)
install_headers(sinemodel_headers, subdir: 'sinemodel')

sinemodel_dep = declare_dependency(
  link_with: sinemodel,
  include_directories: sinemodel_includes,
  dependencies: [glib_dep, m_dep],
)
# For tests, which also call what the shared library hides.
sinemodel_internal_dep = declare_dependency(
  link_with: sinemodel_parts,
  include_directories: sinemodel_includes,
  dependencies: sinemodel_deps,
)
meson.override_dependency('sinemodel', sinemodel_dep)

pkgconfig.generate(
  name: 'sinemodel',
  description: 'Analysis and synthesis of audio as moving sinusoids',
  libraries: ['-L${libdir}', '-lsinemodel'],
  requires: glib_dep,
)

subdir('training')
