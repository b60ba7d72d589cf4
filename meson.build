project('bootpack', 'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=2', 'werror=true', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')

add_project_arguments('-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64', '-D_TIME_BITS=64', language: 'c')
strict_warnings = cc.get_supported_arguments(
  '-Wconversion', '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wformat=2', '-Wundef',
  '-Wvla', '-Wwrite-strings', '-Wpointer-arith', '-Wimplicit-fallthrough')

# Binding a symbol at its first call would save the vector registers, and any key in them, on the stack.
add_project_link_arguments(cc.get_supported_link_arguments('-Wl,-z,now'), language: 'c')

static = get_option('static')
linking = static ? {'static': true} : {}

isal = dependency('libisal', required: get_option('isal'), kwargs: linking)
libdeflate = dependency('libdeflate', required: get_option('libdeflate'), kwargs: linking)
lzo = dependency('lzo2', required: get_option('lzo'), kwargs: linking)

# Some libraries are loaded when a job first needs them (src/base/shared_library.h), unless these say otherwise.
link_libraries = static or get_option('link_libraries') or get_option('link_fs_libraries')
link_libraries_args = link_libraries ? ['-DBP_LINK_LIBRARIES'] : []

libraries = [
  dependency('threads'),
  dependency('libcrypto', version: '>= 3.0', kwargs: linking), # --as-needed drops it, if it is to be loaded
  dependency('json-c', version: '>= 0.14', kwargs: linking),
  dependency('zlib', kwargs: linking),
  dependency('libzstd', version: '>= 1.4', kwargs: linking),
  dependency('liblz4', kwargs: linking),
  dependency('liblzma', kwargs: linking),
  cc.find_library('bz2', has_headers: 'bzlib.h', kwargs: linking),
  cc.find_library('fdt', has_headers: 'libfdt.h', kwargs: linking),
  cc.find_library('dl', required: false, kwargs: linking),
  cc.find_library('atomic', required: false, kwargs: linking), # for 64 bits on ARMv5, and on 32-bit MIPS and PowerPC
  isal,
  libdeflate,
  lzo,
]
includes = include_directories('include', 'src')

subdir('src/crypto/pkcs11')
subdir('src')
# The program holds its own copy of the core: it starts sooner, and uses more than the public API.
program = executable('bootpack', program_sources,
  c_args: strict_warnings, include_directories: includes, link_with: core, dependencies: [libraries, static_parts],
  install: true)
if static
  subdir_done()
endif

# The soname changes only if a program built against an earlier release would break.
shared = shared_library('bootpack',
  link_whole: core, dependencies: libraries, version: meson.project_version(), soversion: '0',
  install: true)
install_subdir('include/bootpack', install_dir: get_option('includedir'))
import('pkgconfig').generate(shared, description: 'Build, sign, open and verify embedded-Linux boot images')

# Users put this directory on PATH when they choose, so installing shadows nothing.
links = get_option('libexecdir') / 'bootpack'
way_back = ''
foreach component : links.split('/')
  way_back += '../'
endforeach
foreach name : [
  'dumpimage', 'fdt_add_pubkey', 'fit_check_sign', 'gen_init_cpio', 'get_env_info', 'get_env_info.py',
  'get_image_cfg', 'get_image_cfg.py', 'get_nand_info', 'get_nand_info.py', 'lsinitramfs', 'mk_image',
  'mk_image.py', 'mkenvimage', 'mkimage', 'unmkinitramfs',
]
  install_symlink(name, install_dir: links, pointing_to: way_back / get_option('bindir') / 'bootpack')
endforeach

documents = get_option('datadir') / 'doc/bootpack'
install_data('README.md', install_dir: documents)
install_subdir('docs', install_dir: documents)
install_subdir('examples', install_dir: documents)

subdir('man')
if not get_option('tests').disabled()
  subdir('tests/unit')
endif
# fuzz/run.sh builds without the unit tests, but with the sanitizers.
if not get_option('tests').disabled() or get_option('b_sanitize') != 'none'
  subdir('fuzz')
endif
