library_sources += files(
  'describe.c',
  'edit.c',
  'extract.c',
  'fs.c',
  'parts.c',
  'path.c',
  'runs.c',
  'verify.c',
  'walk.c',
)
finding_families += 'format/fs/findings.h'
subdir('fat')
