/* Writing MediaTek's images from mkimage's `-n "key=value;key=value"`. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "format/rom/mediatek.h"
#include "text/number.h"

#define LARGEST_PAGE 4096
#define PAGES_PER_BLOCK 64
#define NFI_DESCRIPTOR_SIZE 128
#define NFI_COPIES 4

static const struct medium {
	const char *name, *magic; /* NAND has its magic in the descriptor */
	uint32_t code;
} media[] = {
	{ "nand", NULL, MEDIUM_NAND },	  { "emmc", "EMMC_BOOT", MEDIUM_EMMC },
	{ "nor", "SF_BOOT", MEDIUM_NOR }, { "sdmmc", "SDMMC_BOOT", MEDIUM_SDMMC },
	{ "snand", NULL, MEDIUM_SNAND },  { "spim-nand", NULL, MEDIUM_SNAND },
};

/* How the ROM is to read the flash. The parity is that of the descriptor under the controller's own code. */
static const struct nand {
	const char *name;
	enum {
		NFI,
		HSM,
		HSM20,
		SPIM
	} kind;
	uint16_t page, spare, blocks, address_cycles, write_shift, erase_shift;
	const char *parity;
} nands[] = {
	{ "2k+64", NFI, 2048, 64, 2048, 3, 16, 22, "7bc4179dca4290d098d0e0f7dbcd16f60373d2b893b2565a846e" },
	{ "2k+120", NFI, 2048, 112, 2048, 5, 16, 22, "9028ed137f1222cd3d06f1b36f2ed9a09d7abdd7b3283c13db4e" },
	{ "2k+128", NFI, 2048, 112, 2048, 5, 16, 22, "9028ed137f1222cd3d06f1b36f2ed9a09d7abdd7b3283c13db4e" },
	{ "4k+256", NFI, 4096, 224, 2048, 5, 16, 22, "47ed0ec383bf41d285219757c42e6b7a40e0cf8f37bd17b6c7fe" },
	{ "1g:2k+64", NFI, 2048, 64, 1024, 5, 11, 17,
	  "12281c128ffdf8326f6dcf6cda21708cda0a2282aa59fa7c422d" },
	{ "2g:2k+64", NFI, 2048, 64, 2048, 5, 11, 17,
	  "209c3d2d7b6863522e0463f1354e443ef8ac9b95abfee4e1d5f9" },
	{ "4g:2k+64", NFI, 2048, 64, 4096, 5, 11, 17,
	  "e30f86326805d9c813dfc50b353a68a53c0c738763b0becc8447" },
	{ "2g:2k+128", NFI, 2048, 112, 2048, 5, 11, 17,
	  "01a5e95adf586241d62677bc761f274e4f6cc3f036ded9b3ff93" },
	{ "4g:2k+128", NFI, 2048, 112, 4096, 5, 11, 17,
	  "c2365245cc35d8dbebfdd146766b0bd58bcc2be2fe90839eae2d" },
	{ "hsm:2k+64", HSM, 2048, 64, 2048,
	  .parity = "21d2eef6aedd5ec2828e9a62098e80e2370dc9faa9ddfc92342aed51a41bf763cc5ac7fbed2102235131" },
	{ "hsm:2k+128", HSM, 2048, 128, 1024,
	  .parity = "717f71ac42d05bd21281150a0cd4f6321e63e7818a7fdef94b91ecc270007f57afdce4245709bcc535dc" },
	{ "hsm:4k+256", HSM, 4096, 256, 2048,
	  .parity = "6204d61f2b577a2dfebb4a50ecf8701a4415f6a28eb0fdfadcaa5a4ecb8ec97208dc20b998c882d8be44" },
	{ "hsm20:2k+64", HSM20, 2048, 64, 2048,
	  .parity = "5f4bb25b8b1c35da83e66cc3fb8c7823d08924d96c352c5d8fbbfc10d0e2227dc8979aefc6b5a74e4e0e" },
	{ "hsm20:2k+128", HSM20, 2048, 128, 2048,
	  .parity = "f87ec15d6154ea9f5e66396621ff8c3bbea75a9ed7bd9e89ee7e10319a1d8249a34ed847d719f42d8e53" },
	{ "hsm20:4k+256", HSM20, 4096, 256, 2048,
	  .parity = "79011f86626a43aee6f8dd5b29b7a27f29725437be50d424ab60f444973b652173241f930e9e9688786c" },
	{ "spim:2k+64", SPIM, 2048, 64, .parity = "" },
	{ "spim:2k+128", SPIM, 2048, 128, .parity = "" },
	{ "spim:4k+256", SPIM, 4096, 256, .parity = "" },
};

struct settings {
	const char *media, *nandinfo, *hdroffset, *lk, *lkname, *mt7621, *arm64;
};

static char *trim(char *text)
{
	static const char blanks[] = " \t\r\n";
	size_t length = strlen(text += strspn(text, blanks));

	while (length > 0 && strchr(blanks, text[length - 1]))
		text[--length] = '\0';
	return text;
}

/* As mkimage, this passes over an unknown key, and takes the last of a repeated one. */
static bool read_settings(const struct bp_rom_request *request, struct settings *settings,
			  struct bp_error *err)
{
	const struct {
		const char *key, **value;
	} keys[] = {
		{ "media", &settings->media },	       { "nandinfo", &settings->nandinfo },
		{ "hdroffset", &settings->hdroffset }, { "lk", &settings->lk },
		{ "lkname", &settings->lkname },       { "mt7621", &settings->mt7621 },
		{ "arm64", &settings->arm64 },
	};
	char *text = bp_copy(request->ctx, request->name, strlen(request->name), err), *rest;

	*settings = (struct settings){ "", "", "", "", "U-Boot", "", "" };
	if (!text)
		return false;
	for (char *key = strtok_r(text, ";", &rest); key; key = strtok_r(NULL, ";", &rest)) {
		char *equals = strchr(key, '=');

		if (!equals)
			continue;
		*equals = '\0';
		for (size_t i = 0; i < BP_COUNT(keys); i++) {
			if (strcmp(trim(key), keys[i].key) == 0)
				*keys[i].value = trim(equals + 1);
		}
	}
	return true;
}

static void put_word(uint8_t *field, uint64_t value)
{
	bp_put_le(field, 4, value);
}

/* With its NUL. */
static void put_text(uint8_t *field, const char *text)
{
	memcpy(field, text, strlen(text) + 1);
}

/* Returns where the parity ends. */
static size_t put_parity(uint8_t *descriptor, size_t offset, const struct nand *nand)
{
	for (const char *digits = nand->parity; *digits; digits += 2)
		descriptor[offset++] = (uint8_t)bp_hex_pair(digits);
	return offset;
}

uint16_t bp_mediatek_spim_crc(const uint8_t *descriptor)
{
	return (uint16_t)bp_rom_crc(16, 0x8005, 0x4f4e, descriptor, SPIM_CRC);
}

/* Each of these fills in a zeroed descriptor, and returns its size. */

static size_t put_nfi(uint8_t *descriptor, const struct nand *nand)
{
	const uint16_t fields[] = { nand->page,	  nand->address_cycles, nand->spare,	  PAGES_PER_BLOCK,
				    nand->blocks, nand->write_shift,	nand->erase_shift };

	put_text(descriptor, "BOOTLOADER!");
	put_text(descriptor + 12, "V006NFIINFO");
	for (size_t i = 0; i < BP_COUNT(fields); i++)
		bp_put_le(descriptor + NFI_PAGE + 2 * i, 2, fields[i]);
	put_parity(descriptor, 0x64, nand);
	for (size_t i = 1; i < NFI_COPIES; i++)
		memcpy(descriptor + i * NFI_DESCRIPTOR_SIZE, descriptor, NFI_DESCRIPTOR_SIZE);
	return (size_t)NFI_COPIES * NFI_DESCRIPTOR_SIZE;
}

static size_t put_hsm(uint8_t *descriptor, const struct nand *nand)
{
	bool is_20 = nand->kind == HSM20, large = !is_20 && nand->page == LARGEST_PAGE;
	const struct {
		uint8_t offset;
		uint32_t value;
	} words[] = {
		{ 8, 1 },
		{ 0xc, is_20 ? 0x100000 : 0 },
		{ 0x10, 0x400 },
		{ 0x14, 8 },
		{ 0x18, 1 },
		{ HSM_PAGE, nand->page },
		{ HSM_PAGE + 4, nand->spare },
		{ 0x28, PAGES_PER_BLOCK },
		{ 0x2c, nand->blocks },
		{ 0x30, 12 },
		{ 0x34, large ? 4 : 0 },
		{ 0x50, large },
		{ 0x5c, is_20 ? UINT32_MAX : 1 },
		{ 0x60, is_20 ? 1 : 0xff },
		{ 0x64, is_20 ? 0xff : 0 },
		{ 0x68, is_20 },
	};

	put_text(descriptor, "NANDCFG!");
	for (size_t i = 0; i < BP_COUNT(words); i++)
		put_word(descriptor + words[i].offset, words[i].value);
	return put_parity(descriptor, is_20 ? 0xc0 : 0x64, nand) + 2;
}

static size_t put_spim(uint8_t *descriptor, const struct nand *nand)
{
	put_text(descriptor, "SPINAND!");
	put_word(descriptor + 8, 1);
	put_word(descriptor + 0xc, 0x10);
	put_word(descriptor + SPIM_PAGE, nand->page);
	put_word(descriptor + SPIM_PAGE + 4, nand->spare);
	bp_put_le(descriptor + 0x18, 2, PAGES_PER_BLOCK);
	bp_put_le(descriptor + 0x1a, 2, nand->page == LARGEST_PAGE ? 13 : 12);
	bp_put_le(descriptor + 0x1e, 2, 0x3020);
	put_word(descriptor + 0x20, 1);
	put_word(descriptor + 0x24, 0xff);
	bp_put_le(descriptor + SPIM_CRC, 2, bp_mediatek_spim_crc(descriptor));
	return SPIM_CRC + 2;
}

static void put_layout(uint8_t *block, const struct medium *medium, uint64_t start, uint64_t end)
{
	memcpy(block, "BRLYT\0\0", 8);
	put_word(block + 8, 1);
	put_word(block + LAYOUT_START, start);
	put_word(block + LAYOUT_END, end);
	put_word(block + LAYOUT_MAGIC, 0x42424242);
	put_word(block + LAYOUT_MEDIUM, medium->code);
	put_word(block + LAYOUT_START_AGAIN, start);
	put_word(block + LAYOUT_END_AGAIN, end);
}

/* These two return the device header's size. `rest` is how much follows it. */

static size_t put_nand_header(uint8_t *header, const struct medium *medium, const struct nand *nand,
			      uint64_t rest)
{
	uint8_t descriptor[NFI_COPIES * NFI_DESCRIPTOR_SIZE] = { 0 };
	size_t size = (nand->kind == NFI    ? put_nfi
		       : nand->kind == SPIM ? put_spim
					    : put_hsm)(descriptor, nand);

	memcpy(header, descriptor, size);
	if (nand->kind != NFI)
		return nand->page;
	/* This layout block counts pages. */
	put_layout(header + nand->page, medium, 2, 2 + bp_round_up(rest, nand->page) / nand->page);
	put_word(header + nand->page + LAYOUT_END_AGAIN + 4, 1);
	return (size_t)2 * nand->page;
}

static size_t put_plain_header(uint8_t *header, const struct medium *medium, uint64_t position, uint64_t rest)
{
	put_text(header, medium->magic);
	put_word(header + 0xc, 1);
	put_word(header + 0x10, PLAIN_LAYOUT);
	put_layout(header + PLAIN_LAYOUT, medium, position + PLAIN_HEADER_SIZE,
		   position + PLAIN_HEADER_SIZE + rest);
	return PLAIN_HEADER_SIZE;
}

/* Returns the record, and moves `*next` past it. */
static uint8_t *put_record(uint8_t **next, uint8_t version, size_t size, uint16_t kind)
{
	uint8_t *record = *next;

	memset(record, 0, size);
	put_text(record, "MMM");
	record[3] = version;
	bp_put_le(record + RECORD_SIZE, 2, size);
	bp_put_le(record + RECORD_KIND, 2, kind);
	*next += size;
	return record;
}

/* Returns the first record, whose address and sizes are left to the caller. */
static uint8_t *put_file_header(uint8_t *next, bool on_nand, bool arm64)
{
	uint8_t *file = put_record(&next, 1, 0x38, 0), *loader = put_record(&next, 1, 0xc, 1);
	uint8_t *settings = put_record(&next, 3, 0x64, SETTINGS_RECORD);

	put_record(&next, 1, 0x214, 3); /* no key */

	uint8_t *anti_clone = put_record(&next, 1, 0x14, 2), *security = put_record(&next, 1, 0x30, 8);

	put_text(file + FILE_NAME, "FILE_INFO");
	file[0x14] = file[0x18] = file[0x34] = loader[8] = 1;
	file[0x1a] = on_nand ? 2 : 5;
	file[FILE_SIGNATURE_KIND] = SIGNATURE_SHA256;
	put_word(file + FILE_PAYLOAD, FILE_HEADER_SIZE);
	put_word(file + FILE_SIGNATURE_SIZE, SHA256_SIZE);
	put_word(file + FILE_ENTRY, FILE_HEADER_SIZE);
	put_word(settings + SETTINGS_FLAGS, 0x190 | (arm64 ? SETTINGS_ARM64 : 0));
	settings[0x55] = arm64 ? 0x64 : 0;
	put_word(settings + 0x58, 5000); /* milliseconds to wait for USB */
	anti_clone[0xc] = 0x10;
	anti_clone[0x10] = 0x80;
	security[8] = 3; /* JTAG and the UART stay on */
	return file;
}

bool bp_mediatek_add_hash(struct bp_context *ctx, struct bp_output *output, uint64_t start,
			  struct bp_error *err)
{
	struct bp_digest digest;

	return bp_digest_blob(ctx, BP_SHA256, bp_blob_from(bp_output_blob(output), start), &digest, err) &&
	       bp_output_write(output, digest.bytes, SHA256_SIZE, err);
}

static const struct medium *medium_named(const char *name, struct bp_error *err)
{
	for (size_t i = 0; i < BP_COUNT(media); i++) {
		if (strcmp(media[i].name, name) == 0)
			return &media[i];
	}
	bp_usage(err, "\"%s\" is no boot medium of MediaTek's", name);
	bp_remedy(err, "give -n \"media=NAME\" with nor, emmc, sdmmc, nand, snand or spim-nand");
	return NULL;
}

static const struct nand *nand_named(struct bp_context *ctx, const char *name, struct bp_error *err)
{
	struct bp_buffer names = { .ctx = ctx };

	for (size_t i = 0; i < BP_COUNT(nands); i++) {
		if (strcmp(nands[i].name, name) == 0)
			return &nands[i];
		bp_buffer_printf(&names, "%s%s", i ? ", " : "", nands[i].name);
	}
	bp_usage(err, "\"%s\" is no kind of NAND flash that bootpack knows", name);
	bp_remedy(err, "add \"nandinfo=NAME\" to -n, with one of: %s", bp_buffer_text(&names));
	return NULL;
}

static bool build_for_rom(const struct bp_rom_request *request, const struct settings *settings,
			  struct bp_blob payload, struct bp_output *output, struct bp_error *err)
{
	const struct medium *medium = medium_named(settings->media, err);
	const struct nand *nand =
		medium && !medium->magic ? nand_named(request->ctx, settings->nandinfo, err) : NULL;
	uint64_t rest = FILE_HEADER_SIZE + payload.size + SHA256_SIZE;
	uint8_t header[2 * LARGEST_PAGE + FILE_HEADER_SIZE];

	if (!medium || (!medium->magic && !nand))
		return false;
	memset(header, 0xff, sizeof(header));

	size_t start = nand ? put_nand_header(header, medium, nand, rest)
			    : put_plain_header(header, medium, strtoull(settings->hdroffset, NULL, 0), rest);
	uint8_t *file = put_file_header(header + start, nand != NULL, settings->arm64[0] == '1');

	put_word(file + FILE_LOAD, request->load - FILE_HEADER_SIZE);
	put_word(file + FILE_SIZE, rest);
	put_word(file + FILE_LARGEST_SIZE, start + rest);
	return bp_output_write(output, header, start + FILE_HEADER_SIZE, err) &&
	       bp_output_copy(output, payload, err) && bp_mediatek_add_hash(request->ctx, output, start, err);
}

static bool build_lk(const struct bp_rom_request *request, const char *name, struct bp_blob payload,
		     struct bp_output *output, struct bp_error *err)
{
	uint8_t header[LK_HEADER_SIZE];

	memset(header, 0xff, sizeof(header));
	memset(header + LK_NAME, 0, LK_NAME_SIZE);
	put_word(header, LK_MAGIC);
	put_word(header + LK_SIZE, payload.size);
	snprintf((char *)header + LK_NAME, LK_NAME_SIZE, "%s", name);
	put_word(header + LK_LOAD, request->load);
	return bp_output_write(output, header, sizeof(header), err) && bp_output_copy(output, payload, err);
}

/* The second is that of the POSIX `cksum` command, which takes in the length too. */
void bp_mediatek_finish_mt7621(uint8_t header[MT7621_HEADER_SIZE])
{
	const uint32_t polynomial = 0x04c11db7;
	const uint8_t length = MT7621_HEADER_SIZE;

	put_word(header + MT7621_HEADER_CRC, 0);
	put_word(header + MT7621_CKSUM, 0);
	bp_put_be(header + MT7621_CKSUM, 4,
		  ~bp_rom_crc(32, polynomial, bp_rom_crc(32, polynomial, 0, header, length), &length, 1));
	bp_put_be(header + MT7621_HEADER_CRC, 4, bp_crc32(0, header, length));
}

static bool build_mt7621(const struct bp_rom_request *request, struct bp_blob payload,
			 struct bp_output *output, struct bp_error *err)
{
	static const uint8_t codes[] = { 17, 5, 1, 0 }; /* U-Boot, MIPS, standalone, not compressed */
	uint8_t header[MT7621_HEADER_SIZE] = { 0 }, stamp[8];
	uint8_t *bytes = bp_rom_load(request->ctx, payload, err);
	size_t size = (size_t)payload.size;
	uint32_t seconds;

	if (!bytes || !bp_build_time(request->ctx, &seconds, err))
		return false;
	/* The payload has its own entry point and size in its third and fourth word. */
	bp_put_be(stamp, 4, request->load);
	bp_put_be(stamp + 4, 4, size);
	if (size > sizeof(stamp))
		memcpy(bytes + sizeof(stamp), stamp, (size_t)bp_min(sizeof(stamp), size - sizeof(stamp)));
	bp_put_be(header, 4, MT7621_MAGIC);
	bp_put_be(header + MT7621_TIME, 4, seconds);
	bp_put_be(header + MT7621_SIZE, 4, size);
	bp_put_be(header + MT7621_LOAD, 4, request->load);
	bp_put_be(header + MT7621_LOAD + 4, 4, request->load);
	bp_put_be(header + MT7621_DATA_CRC, 4, bp_crc32(0, bytes, size));
	memcpy(header + MT7621_DATA_CRC + 4, codes, sizeof(codes));
	put_text(header + MT7621_NAME, MT7621_TITLE);
	bp_put_be(header + 0x30, 4, sizeof(header)); /* where the payload starts */
	bp_mediatek_finish_mt7621(header);
	return bp_output_write(output, header, sizeof(header), err) &&
	       bp_output_write(output, bytes, size, err);
}

bool bp_mediatek_build(const struct bp_rom_request *request, struct bp_output *output, struct bp_error *err)
{
	struct settings settings;
	struct bp_blob payload;

	if (request->load == 0) {
		bp_usage(err, "a MediaTek image needs a load address");
		return bp_remedy(err, "give it with -a");
	}
	if (!read_settings(request, &settings, err) ||
	    !bp_rom_open_input(request->ctx, request->input, &payload, err))
		return false;
	if (settings.lk[0] == '1')
		return build_lk(request, settings.lkname, payload, output, err);
	return settings.mt7621[0] == '1' ? build_mt7621(request, payload, output, err)
					 : build_for_rom(request, &settings, payload, output, err);
}
