library_sources += files(
  'attempt_rules.c',
  'chain.c',
  'common.c',
  'linux_rules.c',
  'loader_rules.c',
  'search_rules.c',
  'trace_rules.c',
)
finding_families += 'check/chain/findings.h'
