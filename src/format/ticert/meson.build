library_sources += files('ticert.c')
