library_sources += files('call.c', 'edit.c', 'fields.c', 'image.c', 'judge.c', 'make.c')
