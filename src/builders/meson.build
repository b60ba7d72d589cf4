library_sources += files(
  'aicboot.c',
  'dtb.c',
  'recompress.c',
  'uimage.c',
  'fit/boards.c',
  'fit/composer.c',
  'fit/firmware.c',
  'fit/kernel.c',
  'fit/program.c',
  'fit/recipe.c',
  'fit/source.c',
)
finding_families += 'builders/findings.h'
