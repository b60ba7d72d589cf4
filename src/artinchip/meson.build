library_sources += files(
  'burner.c',
  'check.c',
  'components.c',
  'images.c',
  'itb.c',
  'missing.c',
  'outputs.c',
  'pack.c',
  'query.c',
  'schedule.c',
  'steps.c',
  'table.c',
)
finding_families += 'artinchip/findings.h'
