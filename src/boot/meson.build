library_sources += files(
  'bootm.c',
  'bootm_kernel.c',
  'choose.c',
  'device_tree.c',
  'memory.c',
  'payload.c',
  'plan.c',
  'uboot.c',
  'uboot_build.c',
)
