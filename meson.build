project('bootpack', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 0.60',
  default_options: ['c_std=c11', 'warning_level=2', 'werror=true', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')

add_project_arguments(
  '-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64', '-DBP_VERSION="@0@"'.format(meson.project_version()),
  language: 'c')
strict_warnings = cc.get_supported_arguments(
  '-Wconversion', '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wformat=2', '-Wundef',
  '-Wvla', '-Wwrite-strings', '-Wpointer-arith', '-Wimplicit-fallthrough')

isal = dependency('libisal', required: get_option('isal'))
lzo = dependency('lzo2', required: get_option('lzo'))
add_project_arguments(
  '-DBP_HAVE_ISAL=@0@'.format(isal.found().to_int()), '-DBP_HAVE_LZO=@0@'.format(lzo.found().to_int()),
  language: 'c')

libraries = [
  dependency('threads'),
  dependency('libcrypto', version: '>= 3.0'),
  dependency('json-c'),
  dependency('libdeflate'),
  dependency('zlib'),
  dependency('libzstd'),
  dependency('liblz4'),
  dependency('liblzma'),
  cc.find_library('bz2', has_headers: 'bzlib.h'),
  cc.find_library('fdt', has_headers: 'libfdt.h'),
  isal,
  lzo,
]
includes = include_directories('include', 'src')

subdir('src')
program = executable('bootpack', program_sources,
  c_args: strict_warnings, include_directories: includes, link_whole: core, dependencies: libraries,
  install: true)
subdir('tests/unit')
