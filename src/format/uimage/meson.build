library_sources += files(
  'edit.c',
  'fields.c',
  'header.c',
  'read.c',
  'search.c',
  'sources.c',
  'uimage.c',
  'write.c',
)
finding_families += 'format/uimage/findings.h'
