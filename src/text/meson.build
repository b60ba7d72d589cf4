library_sources += files(
  'escape.c',
  'json.c',
  'json_keys.c',
  'json_setting.c',
  'json_writer.c',
  'kconfig.c',
  'line_diff.c',
  'mistyped.c',
  'mtdparts.c',
  'number.c',
  'text.c',
)
finding_families += 'text/findings.h'
