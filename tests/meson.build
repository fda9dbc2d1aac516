# SPDX-License-Identifier: LGPL-2.1-or-later
gst_check_dep = dependency('gstreamer-check-1.0', version: gst_version, required: get_option('tests'))
if not gst_check_dep.found()
  subdir_done()
endif
gst_controller_dep = dependency('gstreamer-controller-1.0', version: gst_version)

library_tests = [
  'estimators/test-band-kernels',
  'estimators/test-dsp',
  'estimators/test-enhancer-kernels',
  'estimators/test-enhancer-noises',
  'estimators/test-enhancer-targets',
  'estimators/test-enhancer',
  'estimators/test-fft',
  'estimators/test-fit',
  'estimators/test-formats-midi',
  'estimators/test-formats-noise',
  'estimators/test-formats-released',
  'estimators/test-formats-sdif',
  'estimators/test-formats-tables',
  'estimators/test-formats-text',
  'estimators/test-formats',
  'estimators/test-joint',
  'estimators/test-kernels',
  'estimators/test-neural-kernels',
  'estimators/test-neural-vocoder',
  'estimators/test-network',
  'estimators/test-noise',
  'estimators/test-numbers',
  'estimators/test-partials',
  'estimators/test-notes',
  'estimators/test-pitch-kernels',
  'estimators/test-pitch-settings',
  'estimators/test-pitch-voices',
  'estimators/test-pitch',
  'estimators/test-separator-identity',
  'estimators/test-separator',
  'estimators/test-spectrogram',
  'estimators/test-stft',
  'estimators/test-synth',
  'estimators/test-transformer',
  'papers/test-depalle-helie',
  'papers/test-garcia',
  'papers/test-master',
  'papers/test-ohnishi-separation',
  'papers/test-ohnishi',
  'papers/test-roebel',
]
element_tests = [
  'elements/test-allocation',
  'elements/test-concurrency',
  'elements/test-continuity',
  'elements/test-files',
  'elements/test-interruptions',
  'elements/test-logging',
  'elements/test-long-stream',
  'elements/test-messages',
  'elements/test-metas',
  'elements/test-odd-input',
  'elements/test-players',
  'elements/test-presets',
  'elements/test-properties',
  'elements/test-random-chains',
  'elements/test-resynthesis',
  'elements/test-reverse',
  'elements/test-separate-pipelines',
  'elements/test-separate',
  'elements/test-sineenhance',
  'elements/test-sinescope',
  'elements/test-stream-events',
  'elements/test-stream-shapes',
  'elements/test-stream-timing',
  'elements/test-transformations',
]
script_tests = [
  'bench/test_score.py',
  'docs/test_elements.py',
  'docs/test_interface.py',
  'docs/test_metas.py',
  'elements/test_openblas.py',
  'elements/test_other_readers.py',
  'elements/test_notes.py',
  'elements/test_pitch.py',
  'elements/test_sinescope_uses.py',
  'elements/test_vocoder_paths.py',
  'estimators/test_training_pitch.py',
  'estimators/test_training.py',
  'estimators/test_training_notes.py',
  'estimators/test_training_separator.py',
  'examples/test_cookbook.py',
  'examples/test_corpus.py',
  'examples/test_programs.py',
]
support_sources = [
  'support/chains.c',
  'support/enhancing.c',
  'support/files.c',
  'support/hearing.c',
  'support/mixtures.c',
  'support/pipelines.c',
  'support/rig.c',
  'support/signals.c',
  'support/singers.c',
  'support/subjects.c',
]

test_deps = [gst_check_dep, gst_audio_dep, gst_video_dep, gst_app_dep, gst_controller_dep]
support = static_library('support', support_sources, dependencies: [gst_sinemodel_dep, test_deps])

test_env = environment({
  'GST_PLUGIN_PATH': plugin_dir,
  'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
  'G_DEBUG': 'fatal-criticals',
  'G_TEST_SRCDIR': meson.current_source_dir(),
  'CK_DEFAULT_TIMEOUT': '300',
  'PYTHONDONTWRITEBYTECODE': '1',
  'PYTHONPATH': meson.current_source_dir() / 'support',
  'SINEMODEL_BUILD_DIR': meson.project_build_root(),
})
if have_introspection
  test_env.set('SINEMODEL_INTROSPECTION', '1')
  test_env.prepend('GI_TYPELIB_PATH', gst_sinemodel_dir)
  test_env.prepend('LD_LIBRARY_PATH', gst_sinemodel_dir)
endif

# They measure accuracy on long sounds, with code that other tests run too.
accuracy_tests = [
  'bench/test_score.py',
  'estimators/test-enhancer-noises',
  'estimators/test-enhancer-targets',
  'papers/test-garcia',
]

foreach path : library_tests
  name = path.replace('/test-', '-')
  test(name,
    executable(name, path + '.c', link_with: support, dependencies: sinemodel_internal_dep),
    env: test_env,
    protocol: 'tap',
    suite: [path.split('/')[0]] + (path in accuracy_tests ? ['accuracy'] : []),
    timeout: 600,
  )
endforeach

# Linked first, FFTW's OpenMP build takes the place of its threads library.
fftw_omp_dep = cc.find_library('fftw3f_omp', required: false)
if fftw_omp_dep.found()
  test('estimators-fft-openmp',
    executable('estimators-fft-openmp', 'estimators/test-fft.c',
      link_with: support,
      dependencies: [fftw_omp_dep, sinemodel_internal_dep],
    ),
    env: test_env,
    protocol: 'tap',
    suite: 'estimators',
    timeout: 600,
  )
endif

foreach path : element_tests
  name = path.replace('/test-', '-')
  test(name,
    executable(name, path + '.c',
      include_directories: '../gst',
      link_with: support,
      dependencies: [gst_sinemodel_dep, test_deps],
    ),
    depends: plugin,
    env: test_env,
    suite: 'elements',
    timeout: 600,
  )
endforeach

executable('bench-live', 'bench/live.c', link_with: support, dependencies: [gst_sinemodel_dep, test_deps])
executable('bench-openblas', 'bench/openblas.c', dependencies: [sinemodel_internal_dep, dependency('openblas')])

python = find_program('/usr/bin/python3', 'python3')
foreach path : script_tests
  test(path.replace('/test_', '-').replace('.py', ''), python,
    args: files(path),
    depends: [plugin, example_programs, gst_sinemodel_gir, training_module],
    env: test_env,
    suite: ['scripts'] + (path in accuracy_tests ? ['accuracy'] : []),
    timeout: 600,
  )
endforeach
