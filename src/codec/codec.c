/* The table of codecs: finding one by name or by magic, and saying what a consumer can read. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/suggest.h"
#include "codec/backend.h"
#include "text/number.h"

#define NO_UBOOT_DECODER "U-Boot has no %s decoder"
#define USE_UBOOT_CODEC "compress with lzma, zstd or gzip"

/* In the order of detection: zstd gets the skippable frames, and the weak magic of lzma comes last. */
static const struct bp_codec *const codecs[] = {
	&bp_codec_gzip, &bp_codec_zstd,	 &bp_codec_xz,	 &bp_codec_lz4,
	&bp_codec_lzo,	&bp_codec_bzip2, &bp_codec_lzma,
};

const char *bp_codec_name(const struct bp_codec *codec)
{
	return codec->name;
}

const struct bp_codec *bp_codec_named(const char *name)
{
	for (size_t i = 0; i < BP_COUNT(codecs); i++)
		if (strcasecmp(name, codecs[i]->name) == 0)
			return codecs[i];
	return NULL;
}

bool bp_has_magic(const uint8_t *head, size_t size, const char *magic, size_t magic_size)
{
	return size >= magic_size && memcmp(head, magic, magic_size) == 0;
}

bool bp_is_skippable_frame(const uint8_t *head, size_t size)
{
	return size >= 4 && (bp_le32(head) & ~0xfU) == 0x184d2a50;
}

const struct bp_codec *bp_codec_detect(const uint8_t *head, size_t size)
{
	for (size_t i = 0; i < BP_COUNT(codecs); i++)
		if (codecs[i]->recognises(head, size))
			return codecs[i];
	return NULL;
}

bool bp_codec_of(struct bp_blob blob, const struct bp_codec **codec, struct bp_error *err)
{
	uint8_t head[BP_CODEC_MAGIC_SIZE];
	size_t size = (size_t)bp_min(blob.size, sizeof(head));

	if (!bp_blob_read(blob, 0, head, size, err))
		return false;
	*codec = bp_codec_detect(head, size);
	return true;
}

bool bp_codec_available(const struct bp_codec *codec, enum bp_error_kind kind, struct bp_error *err)
{
	if (!codec->unavailable)
		return true;
	bp_error_set(err, kind, "this bootpack was built without %s", codec->name);
	return bp_remedy(err, "build it with -D%s=enabled", codec->name);
}

bool bp_object(struct bp_objection *objection, const char *remedy, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(objection->reason, sizeof(objection->reason), format, args);
	va_end(args);
	objection->remedy = remedy;
	return true;
}

static struct bp_reader header_reader(const struct bp_codec *codec, struct bp_blob input,
				      uint8_t buffer[BP_READER_MAX_FILL])
{
	return (struct bp_reader){ .blob = input,
				   .codec_name = codec->name,
				   .next = buffer,
				   .buffer = buffer,
				   .capacity = BP_READER_MAX_FILL };
}

bool bp_codec_objection(const struct bp_codec *codec, struct bp_blob input, enum bp_consumer consumer,
			struct bp_objection *objection, struct bp_error *err)
{
	uint8_t buffer[BP_READER_MAX_FILL];
	struct bp_reader in = header_reader(codec, input, buffer);

	*objection = (struct bp_objection){ .remedy = "" };
	if (codec->linux_only && consumer == BP_FOR_UBOOT)
		return bp_object(objection, USE_UBOOT_CODEC, NO_UBOOT_DECODER, codec->name);
	if (!bp_reader_fill(&in, BP_CODEC_MAGIC_SIZE, err))
		return false;
	if (!codec->weak_magic && !codec->recognises(in.next, in.available))
		return true;
	/* Damage is for decoding to report. */
	return codec->judge(&in, consumer, objection, err) || err->kind == BP_ERROR_INVALID;
}

bool bp_lzma_header_of(const struct bp_codec *codec, struct bp_blob input, struct bp_lzma_header *header,
		       struct bp_error *err)
{
	uint8_t buffer[BP_READER_MAX_FILL];

	*header = (struct bp_lzma_header){ 0 };
	if (!codec || !codec->read_header)
		return true;

	struct bp_reader in = header_reader(codec, input, buffer);

	return codec->read_header(&in, header, err) || err->kind == BP_ERROR_INVALID;
}

bool bp_compression_keep(struct bp_compression *compression, const struct bp_codec *old_codec,
			 struct bp_blob old_stream, struct bp_error *err)
{
	struct bp_lzma_header old;

	if (old_codec != compression->codec)
		return true;
	if (!bp_lzma_header_of(old_codec, old_stream, &old, err))
		return false;
	if (compression->consumer == BP_FOR_LINUX) {
		old.has_properties = false;
		old.dictionary -= old.dictionary % 256;
	}
	if (compression->lzma.dictionary)
		old.dictionary = compression->lzma.dictionary;
	compression->lzma = old;
	return true;
}

static bool refuse_unknown(const char *name, enum bp_consumer consumer, struct bp_error *err)
{
	struct bp_suggestion suggestion = { .word = name };
	char names[80] = "";

	for (size_t i = 0; i < BP_COUNT(codecs); i++) {
		size_t used = strlen(names);

		if (codecs[i]->unavailable || (codecs[i]->linux_only && consumer == BP_FOR_UBOOT))
			continue;
		bp_suggest(&suggestion, codecs[i]->name);
		snprintf(names + used, sizeof(names) - used, "%s%s", used ? ", " : "", codecs[i]->name);
	}
	bp_usage(err, "unknown compression \"%s\"", name);
	if (suggestion.best)
		return bp_remedy(err, "did you mean %s? Choose from %s or none", suggestion.best, names);
	return bp_remedy(err, "choose from %s or none", names);
}

bool bp_compression_usable(const struct bp_compression *compression, struct bp_error *err)
{
	const struct bp_codec *codec = compression->codec;

	if (!codec)
		return true;
	if (codec->linux_only && compression->consumer == BP_FOR_UBOOT) {
		bp_usage(err, NO_UBOOT_DECODER, codec->name);
		return bp_remedy(err, USE_UBOOT_CODEC);
	}
	if (compression->level < 0 || compression->level > codec->max_level)
		return bp_usage(err, "%s has no level %d", codec->name, compression->level);
	return bp_codec_available(codec, BP_ERROR_USAGE, err);
}

static bool parse_level(const char *text, struct bp_compression *compression, struct bp_error *err)
{
	const struct bp_codec *codec = compression->codec;
	uint64_t level;

	if (!bp_parse_number(text, &level) || level < 1 || level > (uint64_t)codec->max_level) {
		bp_usage(err, "%s has no level \"%s\"", codec->name, text);
		return bp_remedy(err, "give one from 1 to %d; the default is %d%s", codec->max_level,
				 codec->default_level,
				 codec->read_header ? ". A dictionary is set as dict=64K" : "");
	}
	compression->level = (int)level;
	return true;
}

static bool parse_dictionary(const char *text, struct bp_compression *compression, struct bp_error *err)
{
	uint64_t size;

	if (!compression->codec->read_header) {
		bp_usage(err, "%s has no dictionary to set", compression->codec->name);
		return bp_remedy(err, "leave out dict=, which is for lzma and xz");
	}
	if (!bp_parse_size(text, &size) || !bp_is_power_of_two(size) || size < BP_MIN_DICTIONARY ||
	    size > BP_MAX_DICTIONARY) {
		bp_usage(err, "%s cannot be written with a dictionary of \"%s\"", compression->codec->name,
			 text);
		return bp_remedy(err, "give a power of two from 4K to 64M, such as dict=64K");
	}
	compression->lzma.dictionary = (uint32_t)size;
	return true;
}

/* `text` is empty, or starts with the separator of the first setting. */
static bool parse_settings(const char *text, struct bp_compression *compression, struct bp_error *err)
{
	for (size_t length; *text++; text += length) {
		char word[40];

		length = strcspn(text, ":,");
		snprintf(word, sizeof(word), "%.*s", (int)bp_min(length, sizeof(word) - 1), text);
		bool is_dictionary = strncasecmp(word, "dict=", strlen("dict=")) == 0;

		if (is_dictionary ? compression->lzma.dictionary != 0 : compression->level != 0) {
			bp_usage(err, "\"%s\" is one setting too many for %s", word,
				 compression->codec->name);
			return bp_remedy(err,
					 "give one level and one dictionary at most, as in lzma:9:dict=64K");
		}
		if (is_dictionary ? !parse_dictionary(word + strlen("dict="), compression, err)
				  : !parse_level(word, compression, err))
			return false;
	}
	return true;
}

bool bp_compression_parse(const char *text, enum bp_consumer consumer, struct bp_compression *compression,
			  struct bp_error *err)
{
	size_t length = strcspn(text, ":");
	char name[40];

	snprintf(name, sizeof(name), "%.*s", (int)bp_min(length, sizeof(name) - 1), text);
	*compression = (struct bp_compression){ .codec = bp_codec_named(name), .consumer = consumer };
	if (strcasecmp(name, "none") == 0)
		return !text[length] || bp_usage(err, "the compression \"none\" takes no level");
	if (!compression->codec)
		return refuse_unknown(name, consumer, err);
	return bp_compression_usable(compression, err) && parse_settings(text + length, compression, err);
}
