cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  foreach name : [
    'test_aic_damage',
    'test_base',
    'test_codec_decode',
    'test_codec_encode',
    'test_fit_damage',
    'test_legacy_damage',
    'test_patch',
    'test_rom_damage',
    'test_self_check',
    'test_source',
  ]
    executable(name, name + '.c',
      include_directories: includes, link_with: core, dependencies: [libraries, cmocka])
  endforeach
endif
foreach name : ['print_hush', 'print_trace']
  executable(name, name + '.c', include_directories: includes, link_with: core, dependencies: libraries)
endforeach
