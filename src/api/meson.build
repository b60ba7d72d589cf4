library_sources += files('call.c', 'image.c', 'judge.c', 'make.c')
