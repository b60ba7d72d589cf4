library_sources += files('identify.c', 'kernel.c', 'search.c')
finding_families += 'format/kernel/findings.h'
