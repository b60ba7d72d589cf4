library_sources += files(
  'bootm/choice_rules.c',
  'bootm/fault_rules.c',
  'bootm/memory_rules.c',
  'bootm/option_rules.c',
  'bootm/runs.c',
  'bootm/verdicts.c',
  'boots.c',
  'check.c',
  'deduplicate.c',
  'device_tree_rules.c',
  'image.c',
  'label_rules.c',
  'payload_rules.c',
  'script_rules.c',
  'shell_rules.c',
  'source.c',
  'spl_rules.c',
  'storage_rules.c',
  'structure_rules.c',
)
finding_families += 'check/structure_findings.h'
finding_families += 'check/storage_findings.h'
finding_families += 'check/payload_findings.h'
finding_families += 'check/memory_findings.h'
finding_families += 'check/bootm/findings.h'
subdir('linux')
finding_families += 'check/script_findings.h'
finding_families += 'check/spl_findings.h'
subdir('chain')
