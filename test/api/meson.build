api_fixture_dep = declare_dependency(
  link_with: static_library('api_fixture', 'fixture.c',
                            dependencies: [ballast_internal_dep, cmocka_dep]),
  include_directories: '.',
  dependencies: [ballast_internal_dep, cmocka_dep])

foreach name : ['errors', 'solving', 'output', 'communicator']
  test('api ' + name, executable('api_' + name, name + '.c', dependencies: api_fixture_dep),
       suite: name == 'communicator' ? ['api', 'threads'] : 'api')
endforeach

# The locale is compiled here, so that the machine's own locales do not matter.
localedef = find_program('localedef', required: tools_required)
if localedef.found() and (tools_required or fs.exists('/usr/share/i18n/locales/de_DE'))
  german = custom_target(output: 'de_DE',
                         command: [localedef, '-i', 'de_DE', '-f', 'ISO-8859-15', '@OUTPUT@'])
  test('api locale', executable('api_locale', 'locale.c', dependencies: api_fixture_dep),
       env: {'LOCPATH': meson.current_build_dir()}, depends: german, suite: 'api')
endif

if has_module['pytest']
  test('docs and examples', test_python, args: [pytest_args, files('test_docs.py'), '-k', 'not demo'],
       env: pytest_env, depends: [examples['first'], examples['derivatives'], examples['noisy'],
                                  examples['states']],
       suite: 'api')
  test('demo', test_python, args: [pytest_args, files('test_docs.py'), '-k', 'demo'],
       env: pytest_env, depends: examples['demo'], timeout: 120, suite: 'demo')
endif
