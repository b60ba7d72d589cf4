library_sources += files('ticert.c')
finding_families += 'format/ticert/findings.h'
