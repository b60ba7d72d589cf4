library_sources += files('optee.c')
finding_families += 'format/optee/findings.h'
