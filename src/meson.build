library_sources = []
program_sources = []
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

# For the check of --allow.
finding_ids = import('fs').read('../tests/vectors/stored/finding-ids.txt').split()
configure_file(output: 'finding_ids.h', configuration: {'FINDING_IDS': '"' + '", "'.join(finding_ids) + '"'})

# Compiled once, for the program, the shared library and the tests. Only what is marked BP_API is visible.
core = static_library('bootpack-core', library_sources,
  c_args: strict_warnings, include_directories: includes, dependencies: libraries,
  gnu_symbol_visibility: 'hidden')
