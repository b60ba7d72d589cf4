library_sources += files(
  'diff.c',
  'diff_fields.c',
  'extract.c',
  'image.c',
  'keyring.c',
  'locate.c',
  'path_advice.c',
  'registry.c',
  'unjudged.c',
  'verify.c',
  'edit/edit.c',
  'edit/fingerprint.c',
  'edit/repack.c',
  'edit/rewrite.c',
  'edit/self_check.c',
  'edit/unpack.c',
)
finding_families += 'ops/findings.h'
