gst_check_dep = dependency('gstreamer-check-1.0', version: gst_version, required: get_option('tests'))
if not gst_check_dep.found()
  subdir_done()
endif
gst_controller_dep = dependency('gstreamer-controller-1.0', version: gst_version)

library_tests = run_command('sh', '-c', 'ls estimators/test-*.c papers/test-*.c 2>/dev/null | sed "s/.c$//"', check: true).stdout().split()
element_tests = run_command('sh', '-c', 'ls elements/test-*.c 2>/dev/null | sed "s/.c$//"', check: true).stdout().split()
script_tests = run_command('sh', '-c', 'ls */test_*.py 2>/dev/null; true', check: true).stdout().split()
support_sources = run_command('sh', '-c', 'ls support/*.c', check: true).stdout().split()

test_deps = [gst_check_dep, gst_audio_dep, gst_video_dep, gst_app_dep, gst_controller_dep]
support = static_library('support', support_sources, dependencies: [gst_sinemodel_dep, test_deps])

test_env = environment({
  'GST_PLUGIN_PATH': plugin_dir,
  'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
  'G_DEBUG': 'fatal-criticals',
  'CK_DEFAULT_TIMEOUT': '300',
  'PYTHONDONTWRITEBYTECODE': '1',
  'PYTHONPATH': meson.current_source_dir() / 'support',
  'SINEMODEL_BUILD_DIR': meson.project_build_root(),
})

foreach path : library_tests
  name = path.replace('/test-', '-')
  test(name,
    executable(name, path + '.c', link_with: support, dependencies: sinemodel_internal_dep),
    env: test_env,
    protocol: 'tap',
    suite: path.split('/')[0],
    timeout: 600,
  )
endforeach

foreach path : element_tests
  name = path.replace('/test-', '-')
  test(name,
    executable(name, path + '.c', link_with: support, dependencies: [gst_sinemodel_dep, test_deps]),
    depends: plugin,
    env: test_env,
    suite: 'elements',
    timeout: 600,
  )
endforeach

executable('bench-live', 'bench/live.c', link_with: support, dependencies: [gst_sinemodel_dep, test_deps])

python = find_program('/usr/bin/python3', 'python3')
foreach path : script_tests
  test(path.replace('/test_', '-').replace('.py', ''), python,
    args: files(path),
    depends: [plugin, example_programs],
    env: test_env,
    suite: 'scripts',
    timeout: 600,
  )
endforeach
