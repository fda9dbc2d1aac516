# SPDX-License-Identifier: LGPL-2.1-or-later
project('gst-sinemodel', 'c',
  version: '0.1.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 0.61',
  default_options: ['c_std=gnu11', 'warning_level=2', 'buildtype=debugoptimized'],
)

cc = meson.get_compiler('c')
pkgconfig = import('pkgconfig')

add_project_arguments(
  cc.get_supported_arguments(
    '-Wno-unused-parameter',
    '-Wno-missing-field-initializers',
    '-Wmissing-prototypes',
    '-Wshadow',
    '-Wvla',
    '-Wformat=2',
    # These let loops vectorise and leave NaN and rounding as IEEE has them.
    '-fno-math-errno',
    '-fno-trapping-math',
    '-fopenmp-simd',
  ),
  language: 'c',
)
if host_machine.cpu_family() == 'x86'
  # The rounding in dsp/maths.h would not round in the x87's wide registers.
  add_project_arguments(cc.get_supported_arguments('-fexcess-precision=standard'), language: 'c')
endif

gst_version = '>= 1.20' # GstCustomMeta
glib_dep = dependency('glib-2.0', version: '>= 2.72')
gst_dep = dependency('gstreamer-1.0', version: gst_version)
gst_base_dep = dependency('gstreamer-base-1.0', version: gst_version)
gst_audio_dep = dependency('gstreamer-audio-1.0', version: gst_version)
gst_video_dep = dependency('gstreamer-video-1.0', version: gst_version)
# It is loaded on first use; estimators/dsp/solver.c says why.
openblas_names = {'darwin': 'libopenblas.0.dylib', 'windows': 'libopenblas.dll'}
openblas_name = openblas_names.get(host_machine.system(), 'libopenblas.so.0')
openblas_dep = declare_dependency(
  compile_args: '-DSM_OPENBLAS_NAME="@0@"'.format(openblas_name),
  dependencies: [
    dependency('openblas').partial_dependency(compile_args: true),
    dependency('gmodule-no-export-2.0'),
  ],
)
m_dep = cc.find_library('m', required: false)
# The planner's lock is in libfftw3f_threads, which has no pkg-config file.
fftw_deps = [dependency('fftw3f'), cc.find_library('fftw3f_threads')]

subdir('estimators')
subdir('gst')
subdir('examples')
if not get_option('tests').disabled()
  subdir('tests')
endif

run_target('deb',
  command: [files('.ci/build-deb'), meson.project_version(), meson.project_build_root()],
)
