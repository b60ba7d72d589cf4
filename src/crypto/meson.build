library_sources += files(
  'cipher.c',
  'digest.c',
  'key.c',
  'key_numbers.c',
  'keygen.c',
  'library.c',
  'pem.c',
  'pkcs7.c',
  'request.c',
  'secret.c',
  'signature.c',
  'signature_form.c',
  'signer.c',
  'ti_certificate.c',
  'token.c',
  'transfer.c',
  'verity.c',
  'word_sum.c',
)
finding_families += 'crypto/findings.h'

# Apart from the rest, so that link_libraries changes how this one file is compiled.
openssl = static_library('bootpack-openssl', 'openssl.c',
  c_args: [strict_warnings, link_libraries_args], include_directories: includes, dependencies: libraries,
  gnu_symbol_visibility: 'hidden')
libraries += declare_dependency(link_with: openssl)
