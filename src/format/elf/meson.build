library_sources += files('format.c', 'read.c')
finding_families += 'format/elf/findings.h'
