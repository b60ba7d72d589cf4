subdir('fit')
subdir('uimage')
subdir('env')
subdir('initramfs')
subdir('kernel')
subdir('disk')
subdir('dtb')
subdir('elf')
subdir('artinchip')
subdir('ticert')
subdir('uboot')
subdir('optee')
subdir('rom')
subdir('dump')
subdir('sparse')
subdir('ubi')
subdir('fs')

library_sources += files(
  'codes.c',
  'control_dtb.c',
  'cpio.c',
  'dt_change.c',
  'fields.c',
  'format.c',
  'listing.c',
  'restore.c',
  'script.c',
  'search.c',
  'tail.c',
  'tail_report.c',
  'tail_write.c',
)
finding_families += 'format/findings.h'
