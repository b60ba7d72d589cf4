# The man pages and the completions are made from the program's own tables, as --help is.
manual = get_option('manual').require(meson.can_run_host_binaries(),
  error_message: 'a cross build cannot run the program')
if not manual.allowed()
  subdir_done()
endif

python = [find_program('python3'), '-B']
custom_target('man-pages',
  command: [python, files('pages.py'), program, '@INPUT@', get_option('prefix') / links, '@OUTPUT@'],
  input: 'bootpack.1.in', output: 'man1', depend_files: 'interface.py',
  install: true, install_dir: get_option('mandir'))
custom_target('findings-page',
  command: [python, files('findings.py'), program, 'man'],
  output: 'bootpack-findings.7', capture: true, depend_files: ['interface.py', 'pages.py'],
  install: true, install_dir: get_option('mandir') / 'man7')
install_man('libbootpack.3')

foreach shell, place : {'bash': ['bootpack', 'bash-completion/completions'], 'zsh': ['_bootpack', get_option('zshdir')]}
  custom_target(shell + '-completion',
    command: [python, files('completions.py'), program, shell, '@INPUT@'],
    input: 'completion.' + shell + '.in', output: place[0], capture: true, depend_files: 'interface.py',
    install: true, install_dir: get_option('datadir') / place[1])
endforeach
