library_sources = []
program_sources = []
static_parts = []
finding_families = []

# `bootpack explain` lists the families of findings in this order.
subdir('format')
subdir('boot')
subdir('check')
subdir('ops')
subdir('builders')
subdir('artinchip')
subdir('devicetree')
subdir('codec')
subdir('crypto')
subdir('text')
subdir('io')
subdir('base')
subdir('api')
subdir('cli')
if static
  subdir('cli/static')
endif

configure_file(input: 'build_config.h.in', output: 'build_config.h', configuration: {
  'VERSION': meson.project_version(), 'STATIC': static.to_int(), 'HAVE_ISAL': isal.found().to_int(),
  'HAVE_LIBDEFLATE': libdeflate.found().to_int(), 'HAVE_LZO': lzo.found().to_int()})

family_includes = []
foreach header : finding_families
  family_includes += '#include "@0@"'.format(header)
endforeach
configure_file(input: 'cli/finding_families.h.in', output: 'finding_families.h',
  configuration: {'INCLUDES': '\n'.join(family_includes)})

# Compiled once, for the program, the shared library and the tests. Only what is marked BP_API is visible.
core = static_library('bootpack-core', library_sources,
  c_args: strict_warnings, include_directories: includes, dependencies: libraries,
  gnu_symbol_visibility: 'hidden')
