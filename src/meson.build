library_sources = run_command('find', '.', '-name', '*.c', '-not', '-path', './cli/*', check: true).stdout().split()
program_sources = run_command('find', 'cli', '-name', '*.c', check: true).stdout().split()

core = static_library('bootpack-core', library_sources,
  c_args: strict_warnings, include_directories: includes, dependencies: libraries,
  gnu_symbol_visibility: 'hidden')
program_sources = files(program_sources)
