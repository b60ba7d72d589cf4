library_sources += files('identify.c', 'kernel.c')
finding_families += 'format/kernel/findings.h'
