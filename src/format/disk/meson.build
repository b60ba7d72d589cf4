library_sources += files('disk.c', 'gaps.c', 'gpt.c', 'mbr.c', 'types.c')
finding_families += 'format/disk/findings.h'
