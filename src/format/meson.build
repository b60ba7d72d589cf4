subdir('fit')
subdir('uimage')
subdir('env')
subdir('initramfs')
subdir('kernel')
subdir('dtb')
subdir('elf')
subdir('artinchip')
subdir('ticert')
subdir('rom')

library_sources += files(
  'codes.c',
  'fields.c',
  'format.c',
  'listing.c',
  'script.c',
  'tail.c',
  'tail_report.c',
  'tail_write.c',
)
finding_families += 'format/findings.h'
