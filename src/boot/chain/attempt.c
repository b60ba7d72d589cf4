/* What `bootm`, `booti` and `bootz` make of their arguments, and whether they refuse them. */
#include <string.h>

#include "base/bytes.h"
#include "base/units.h"
#include "boot/chain/chain.h"
#include "devicetree/flat.h"
#include "format/uimage/uimage.h"
#include "io/path.h"
#include "text/number.h"

/* `booti` decompresses into this many times kernel_comp_size. */
#define BOOTI_MOST_GROWTH 10

struct job {
	struct bp_chain *chain;
	struct bp_attempt *attempt;
	struct bp_error *err;
};

static bool is_settled(const struct bp_attempt *attempt)
{
	return attempt->refusal.kind || attempt->unknown;
}

static bool refuse(const struct job *job, enum bp_refusal_kind kind, const struct bp_boot_input *input,
		   const char *detail)
{
	job->attempt->refusal =
		(struct bp_refusal){ kind, input, bp_printf(job->chain->ctx, job->err, "%s", detail) };
	return job->attempt->refusal.detail != NULL;
}

static const char *variable(const struct bp_attempt *attempt, const char *name)
{
	return bp_map_get_text(&attempt->command->environment, name);
}

/** A board may have its flash at any address, and a U-Boot that is not known may have loaded anything. */
static bool may_be_there(const struct job *job, const struct bp_boot_input *input)
{
	return !input->argument->failed &&
	       (job->chain->medium->kind == BP_MEDIUM_FLASH || !bp_chain_knows_uboot(job->chain));
}

/** An input is judged as it was loaded. What has overwritten it since shows in the model of memory. */
static struct bp_blob as_loaded(const struct bp_boot_argument *argument)
{
	const struct bp_load *load = argument->load;

	if (!load || !argument->damaged_by)
		return argument->data;
	return bp_blob_from(load->data,
			    argument->address.unknown ? 0 : argument->address.value - load->address.value);
}

static bool resolve(const struct job *job, struct bp_boot_input *input)
{
	const struct bp_boot_argument *argument = input->argument;
	const struct bp_boot_input *kernel = &job->attempt->kernel;

	for (input->origin = argument->load; input->origin && input->origin->kind == BP_LOAD_EDIT;)
		input->origin = input->origin->from;
	input->name = input->origin && input->origin->name ? input->origin->name : argument->address.text;
	if (input->origin && input->origin->kind == BP_LOAD_FILE)
		input->name = bp_path_base(input->name);
	input->place = input->origin && input->origin->place ? input->origin->place : job->attempt->place;
	input->data = as_loaded(argument);
	/* U-Boot cannot know that a raw ramdisk is not there, and Linux does without it. */
	if (!argument->given || (input->role == BP_ROLE_RAMDISK && argument->has_size && !argument->unknown &&
				 argument->failed && !argument->load))
		input->kind = BP_INPUT_NONE;
	else if (argument->unknown || argument->is_control_dtb ||
		 (!argument->load && may_be_there(job, input)))
		input->kind = BP_INPUT_UNKNOWN;
	else if (input != kernel && kernel->image && kernel->image->format != &bp_format_uimage &&
		 strcmp(argument->address.text, kernel->argument->address.text) == 0)
		input->kind = BP_INPUT_SAME_FIT;
	else
		input->kind = BP_INPUT_OWN;
	return input->kind != BP_INPUT_OWN || bp_open_boot_image(job->chain->ctx, &input->data, input->place,
								 job->chain->keys, &input->image, job->err);
}

/** What data is, for one who expected something else; NULL if that cannot be told. */
static const char *describe(const struct bp_boot_input *input, const struct bp_kernel *kernel,
			    const uint8_t *head)
{
	static const char *const kernels[] = {
		[BP_KERNEL_ARM64] = "an Image for arm64",
		[BP_KERNEL_RISCV] = "an Image for RISC-V",
		[BP_KERNEL_ZIMAGE] = "a zImage",
		[BP_KERNEL_BZIMAGE] = "a bzImage",
		[BP_KERNEL_ZBOOT] = "an EFI zboot program",
	};

	if (input->image)
		return input->image->format == &bp_format_uimage ? "a uImage" : "a FIT";
	if (input->data.size == 0)
		return "empty";
	if (kernel->kind)
		return kernel->codec ? "a compressed kernel" : kernels[kernel->kind];
	if (kernel->codec)
		return "compressed data";
	if (bp_be32(head) == BP_DT_MAGIC)
		return "a device tree, or a damaged FIT";
	if (memcmp(head, "\177ELF", 4) == 0)
		return "an ELF file";
	if (memcmp(head, "0707", 4) == 0)
		return "a cpio archive";
	return memmem(head, BP_PROBE_SIZE, "/dts-v1/", 8) ? "the source of a device tree" : NULL;
}

static bool refuse_format(const struct job *job, const struct bp_boot_input *input)
{
	struct bp_context *ctx = job->chain->ctx;
	uint8_t head[BP_PROBE_SIZE];
	struct bp_kernel kernel;

	if (!bp_read_head(ctx, input->data, NULL, head, job->err) ||
	    !bp_kernel_identify(ctx, input->data, &kernel, job->err))
		return false;
	const char *text = describe(input, &kernel, head);
	bool is_blank = bp_be32(head) == 0 || bp_be32(head) == UINT32_MAX;

	if (memcmp(head, "ANDROID!", 8) == 0)
		job->attempt->unknown = "it boots an Android image, which bootpack does not follow";
	else if (!text && job->chain->medium->kind == BP_MEDIUM_FLASH &&
		 (!is_blank || !input->origin->command))
		job->attempt->unknown = "it boots data that only a vendor's U-Boot could know";
	else
		return refuse(job, BP_REFUSED_FORMAT, input,
			      text	 ? text
			      : is_blank ? "blank"
					 : "of no known format");
	return true;
}

/** With verify=n, U-Boot goes on with what is damaged. */
static bool verify_uimage(const struct job *job, const struct bp_boot_input *input)
{
	const char *verify = variable(job->attempt, "verify");
	const struct bp_uimage *uimage = input->image->state;
	bool is_sound = uimage->header_intact;

	if (bp_uboot_lacks(&job->attempt->uboot, "CONFIG_LEGACY_IMAGE_FORMAT"))
		return refuse(job, BP_REFUSED_OPTION, input, "CONFIG_LEGACY_IMAGE_FORMAT");
	if (is_sound && !(verify && *verify == 'n') && !bp_verifies(input->image, NULL, &is_sound, job->err))
		return false;
	return (is_sound && !uimage->cut_short) || refuse(job, BP_REFUSED_UNVERIFIED, input, "");
}

static const char *label_of(enum bp_code_table table, unsigned number)
{
	const struct bp_code *code = bp_code_numbered(table, number);

	return code && code->name ? code->name : "unknown";
}

static bool refuse_label(const struct job *job, const struct bp_boot_input *input, const char *label,
			 const char *found, const char *wanted)
{
	return refuse(job, BP_REFUSED_LABEL, input,
		      bp_phrase("its header gives the %s as %s, not %s", label, found, wanted).text);
}

static bool accept_uimage(const struct job *job, const struct bp_boot_input *input)
{
	const struct bp_uimage_header *header = &((const struct bp_uimage *)input->image->state)->header;
	const char *type = label_of(BP_CODE_TYPE, header->type), *arch = label_of(BP_CODE_ARCH, header->arch);
	const char *wanted = input->role == BP_ROLE_TREE ? "flat_dt" : bp_boot_role_name(input->role);
	const char *own = job->attempt->uboot.arch, *os = label_of(BP_CODE_OS, header->os);
	bool is_kernel = header->type == BP_UIMAGE_KERNEL_NOLOAD || header->type == BP_UIMAGE_MULTI;

	if (!verify_uimage(job, input) || is_settled(job->attempt))
		return is_settled(job->attempt);
	if (input->role == BP_ROLE_KERNEL && header->type == BP_UIMAGE_STANDALONE)
		job->attempt->unknown = "it starts a standalone program";
	else if (strcmp(type, wanted) != 0 && !(input->role == BP_ROLE_KERNEL && is_kernel))
		return refuse_label(job, input, "type", type, wanted);
	else if (input->role != BP_ROLE_TREE && own && !bp_bootm_can_start(own, arch))
		return refuse_label(job, input, "architecture", arch, own);
	else if (input->role == BP_ROLE_RAMDISK && strcmp(os, "linux") != 0)
		return refuse_label(job, input, "operating system", os, "linux");
	return true;
}

static bool accept_compressed(const struct job *job, const struct bp_boot_input *input,
			      const struct bp_kernel *kernel)
{
	const char *codec = bp_codec_name(kernel->codec),
		   *size_text = variable(job->attempt, "kernel_comp_size");
	struct bp_decoded decoded;
	uint64_t size = 0;

	if (!bp_code_named(BP_CODE_COMPRESSION, codec))
		return refuse(job, BP_REFUSED_FORMAT, input, bp_phrase("compressed with %s", codec).text);
	if (!bp_decode(job->chain->ctx, kernel->codec, input->data, NULL, &decoded, job->err))
		return job->err->kind == BP_ERROR_INVALID && refuse(job, BP_REFUSED_UNVERIFIED, input, "");
	if (!bp_chain_knows_uboot(job->chain))
		return true;
	if (!variable(job->attempt, "kernel_comp_addr_r") || !size_text || !bp_parse_hex(size_text, &size) ||
	    !size)
		return refuse(job, BP_REFUSED_NO_BUFFER, input,
			      "kernel_comp_addr_r and kernel_comp_size are not both set");
	if (decoded.consumed <= size && decoded.first_size / BOOTI_MOST_GROWTH < size)
		return true;
	return refuse(job, BP_REFUSED_NO_BUFFER, input,
		      bp_phrase("kernel_comp_size is %s, too little for %s that expand to %s",
				bp_size_text(size).text, bp_size_text(decoded.consumed).text,
				bp_size_text(decoded.first_size).text)
			      .text);
}

static bool accept_kernel(const struct job *job, struct bp_boot_input *input)
{
	enum bp_boot_verb verb = job->attempt->command->verb;
	const char *option = verb == BP_BOOTI	? "CONFIG_CMD_BOOTI"
			     : verb == BP_BOOTZ ? "CONFIG_CMD_BOOTZ"
						: "CONFIG_FIT";
	struct bp_kernel kernel;

	if (verb == BP_BOOTM && !input->image)
		return refuse_format(job, input);
	if (verb == BP_BOOTM && input->image->format == &bp_format_uimage)
		return accept_uimage(job, input);
	if (bp_uboot_lacks(&job->attempt->uboot, option))
		return refuse(job, BP_REFUSED_OPTION, input, option);
	if (verb == BP_BOOTM)
		return true;
	if (!bp_kernel_identify(job->chain->ctx, input->data, &kernel, job->err))
		return false;
	if (verb == BP_BOOTZ ? kernel.kind != BP_KERNEL_ZIMAGE || kernel.codec
			     : !bp_kernel_has_image_header(&kernel))
		return refuse_format(job, input);
	/* What a raw read brings in behind a zImage does not count. */
	if (verb == BP_BOOTZ && kernel.file_size && input->origin->kind != BP_LOAD_FILE)
		input->data = bp_blob_slice(input->data, 0, kernel.file_size + kernel.appended_tree.size);
	return !kernel.codec || accept_compressed(job, input, &kernel);
}

static bool accept_other(const struct job *job, struct bp_boot_input *input)
{
	uint8_t head[BP_PROBE_SIZE];

	if (input->image && input->image->format == &bp_format_uimage)
		return accept_uimage(job, input);
	if (input->image) {
		job->attempt->unknown =
			"it takes its images from several FITs, which bootpack does not follow";
		return true;
	}
	if (input->role == BP_ROLE_RAMDISK) {
		if (!input->argument->has_size)
			return refuse(job, BP_REFUSED_FORMAT, input,
				      "no uImage, and is given without its size");
		if (bp_uboot_lacks(&job->attempt->uboot, "CONFIG_SUPPORT_RAW_INITRD"))
			return refuse(job, BP_REFUSED_OPTION, input, "CONFIG_SUPPORT_RAW_INITRD");
		input->data = bp_blob_slice(input->data, 0, input->argument->size);
		return true;
	}
	if (!bp_read_head(job->chain->ctx, input->data, NULL, head, job->err))
		return false;
	if (bp_be32(head) != BP_DT_MAGIC)
		return refuse_format(job, input);
	input->data = bp_blob_slice(input->data, 0, bp_be32(head + 4));
	return true;
}

static bool accept(const struct job *job, struct bp_boot_input *input)
{
	const struct bp_boot_argument *argument = input->argument;
	bool is_kernel = input->role == BP_ROLE_KERNEL;

	if (!resolve(job, input))
		return false;
	if (is_kernel && input->kind != BP_INPUT_OWN && !is_settled(job->attempt))
		job->attempt->unknown =
			"no command loads the kernel, and what lies at its address is not known";
	if (input->kind != BP_INPUT_OWN || is_settled(job->attempt))
		return true;
	if (!argument->load)
		return refuse(job, BP_REFUSED_NOT_LOADED, input, "");
	return is_kernel ? accept_kernel(job, input) : accept_other(job, input);
}

const char *bp_chain_place_of(const struct bp_chain *chain, struct bp_line line)
{
	struct bp_error ignored;
	const char *place = line.origin ? bp_line_place(chain->ctx, line, &ignored) : NULL;

	if (place && line.origin->kind == BP_ORIGIN_VARIABLE && !line.origin->defined_in)
		place = chain->stored.state == BP_STORED_LIVE
				? bp_printf(chain->ctx, &ignored, "%s/%s", chain->stored.spot.place, place)
				: bp_printf(chain->ctx, &ignored, "%s: default environment's %s",
					    chain->medium->place, place);
	return place ? place : chain->medium->place;
}

struct bp_attempt *bp_attempt_boot(struct bp_chain *chain, const struct bp_trace *trace,
				   const struct bp_boot_command *command, struct bp_error *err)
{
	struct bp_attempt *attempt = bp_alloc(chain->ctx, sizeof(*attempt), err);
	const struct job job = { chain, attempt, err };

	if (!attempt)
		return NULL;
	*attempt = (struct bp_attempt){ command,
					bp_chain_place_of(chain, command->line),
					chain->uboot,
					{ BP_ROLE_KERNEL, .argument = &command->kernel },
					{ BP_ROLE_RAMDISK, .argument = &command->ramdisk },
					.dtb = { BP_ROLE_TREE, .argument = &command->dtb } };
	if (bp_chain_knows_uboot(chain))
		attempt->uboot.environment = command->environment;
	/* Few builds pick a configuration by the board's `compatible`, and a binary does not show which. */
	if (attempt->uboot.options.count == 0 && !chain->request->names_board)
		attempt->uboot.compatible = (struct bp_strings){ 0 };
	bool ok = accept(&job, &attempt->kernel) && accept(&job, &attempt->ramdisk) &&
		  accept(&job, &attempt->dtb) &&
		  (is_settled(attempt) || bp_attempt_plan(chain, trace, attempt, err));

	return ok ? attempt : NULL;
}
