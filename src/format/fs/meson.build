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

# Only the headers of these libraries are needed to build: each is loaded when a job first needs it.
ext2fs = dependency('ext2fs', version: '>= 1.46', required: get_option('ext2fs'), include_type: 'system',
  kwargs: linking)
squashfs = dependency('libsquashfs1', version: '>= 1.2', required: get_option('squashfs'), include_type: 'system',
  kwargs: linking)

driver_sources = files('ext/superblock.c', 'squashfs/superblock.c')
if ext2fs.found()
  driver_sources += files('ext/library.c', 'ext/read.c', 'ext/verify.c', 'ext/write.c')
endif
if squashfs.found()
  driver_sources += files('squashfs/blocks.c', 'squashfs/library.c', 'squashfs/read.c')
endif
drivers = static_library('bootpack-fs', driver_sources,
  c_args: [strict_warnings, link_libraries_args,
    '-DBP_HAVE_EXT2FS=@0@'.format(ext2fs.found().to_int()), '-DBP_HAVE_SQUASHFS=@0@'.format(squashfs.found().to_int())],
  include_directories: includes, gnu_symbol_visibility: 'hidden',
  dependencies: [ext2fs.partial_dependency(compile_args: true), squashfs.partial_dependency(compile_args: true)])
libraries += declare_dependency(link_with: drivers)
if link_libraries
  libraries += [ext2fs.partial_dependency(link_args: true), squashfs.partial_dependency(link_args: true)]
endif
subdir('named')
