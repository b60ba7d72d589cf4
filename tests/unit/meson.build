cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  foreach source : run_command('find', '.', '-name', 'test_*.c', check: true).stdout().split()
    executable(import('fs').stem(source), source,
      include_directories: includes, link_with: core, dependencies: [libraries, cmocka])
  endforeach
endif
