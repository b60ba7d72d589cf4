library_sources += files(
  'blob.c',
  'commit.c',
  'copy.c',
  'device.c',
  'directory.c',
  'directory_file.c',
  'draft.c',
  'file.c',
  'file_source.c',
  'missing.c',
  'output.c',
  'patch.c',
  'path.c',
  'system.c',
)
finding_families += 'io/findings.h'
