library_sources += files(
  'cipher.c',
  'digest.c',
  'key.c',
  'key_numbers.c',
  'library.c',
  'pem.c',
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
