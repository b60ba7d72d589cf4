library_sources += files('format.c', 'geometry.c', 'scan.c', 'volumes.c')
finding_families += 'format/ubi/findings.h'
