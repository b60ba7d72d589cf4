library_sources += files(
  'command_line.c',
  'exec.c',
  'file.c',
  'init_rules.c',
  'initramfs_rules.c',
  'kernel_rules.c',
  'libraries.c',
  'loader.c',
  'ramdisk_rules.c',
)
finding_families += 'check/linux/findings.h'
