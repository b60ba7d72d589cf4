library_sources += files(
  'build.c',
  'copies.c',
  'default.c',
  'edit.c',
  'env.c',
  'locate.c',
  'search.c',
  'text.c',
)
finding_families += 'format/env/findings.h'
