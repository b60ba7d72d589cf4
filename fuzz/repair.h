/* Helping the fuzzer past checksums and length fields. These take any bytes, and do what they can. */
#ifndef FUZZ_REPAIR_H
#define FUZZ_REPAIR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

void repair_fit(uint8_t *bytes, size_t size);
void repair_uimage(uint8_t *bytes, size_t size);
void repair_env(uint8_t *bytes, size_t size);
void repair_aicboot(uint8_t *bytes, size_t size);
void repair_aicfw(uint8_t *bytes, size_t size);
void repair_aicnand(uint8_t *bytes, size_t size);
void repair_gpt(uint8_t *bytes, size_t size);
void repair_ubi(uint8_t *bytes, size_t size);
void repair_codec(uint8_t *bytes, size_t size);

#endif
