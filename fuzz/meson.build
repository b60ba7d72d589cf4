fuzz_targets = static_library('fuzz-targets',
  'artinchip_actions.c', 'codec_actions.c', 'image_actions.c', 'repair.c', 'script_actions.c',
  'shell_actions.c', 'targets.c',
  'text_actions.c', 'trial.c',
  c_args: strict_warnings, include_directories: includes, dependencies: libraries)
executable('replay', 'replay.c',
  c_args: strict_warnings, include_directories: includes, link_with: [fuzz_targets, core],
  dependencies: libraries)
# Only run.sh builds this one, with clang.
if host_machine.system() == 'linux'
  executable('fuzzer', 'confine.c', 'fuzzer.c', 'mutate_tree.c',
    c_args: strict_warnings, include_directories: includes, link_with: [fuzz_targets, core],
    dependencies: libraries, link_args: '-fsanitize=fuzzer', build_by_default: false)
endif
