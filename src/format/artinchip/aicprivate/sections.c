/* The words of each section of private data, under the names that the SDK's JSON files give them. */
#include "format/artinchip/aicprivate/sections.h"

#define ALL SIZE_MAX

static const char *const dram_names[] = { "type",  "memsize", "freq",  "zq",	"odt",	 "para1", "para2",
					  "mr0",   "mr1",     "mr2",   "mr3",	"mr4",	 "mr5",	  "mr6",
					  "tpr0",  "tpr1",    "tpr2",  "tpr3",	"tpr4",	 "tpr5",  "tpr6",
					  "tpr7",  "tpr8",    "tpr9",  "tpr10", "tpr11", "tpr12", "tpr13",
					  "tpr14", "tpr15",   "tpr16", "tpr17", "tpr18", NULL };
static const char *const uart_names[] = {
	"uart_id", "uart_tx_pin_cfg_reg", "uart_tx_pin_cfg_val", "uart_rx_pin_cfg_reg", "uart_rx_pin_cfg_val",
	NULL
};
static const char *const jtag_names[] = { "jtag_id",
					  "jtag_do_pin_cfg_reg",
					  "jtag_do_pin_cfg_val",
					  "jtag_di_pin_cfg_reg",
					  "jtag_di_pin_cfg_val",
					  "jtag_ms_pin_cfg_reg",
					  "jtag_ms_pin_cfg_val",
					  "jtag_ck_pin_cfg_reg",
					  "jtag_ck_pin_cfg_val",
					  NULL };
static const char *const upgmode_names[] = { "upgmode_pin_cfg_reg",
					     "upgmode_pin_cfg_val",
					     "upgmode_pin_input_reg",
					     "upgmode_pin_input_msk",
					     "upgmode_pin_input_val",
					     "upgmode_pin_pullup_dly",
					     NULL };
static const char *const regcfg_names[] = { "reg", "val", "dly", NULL };
static const char *const psram_common[] = { "clock",	       "cs0_pins",	  "cs1_pins",
					    "xspi_ctl",	       "xspi_tcr",	  "xspi_cfg",
					    "xspi_ldo",	       "psram_cfg0",	  "psram_cfg1",
					    "xspi_cs0_iocfg1", "xspi_cs0_iocfg2", "xspi_cs0_iocfg3",
					    "xspi_cs0_iocfg4", "xspi_cs1_iocfg1", "xspi_cs1_iocfg2",
					    "xspi_cs1_iocfg3", "xspi_cs1_iocfg4", NULL };
static const char *const psram_reset[] = { "proto", "buf", NULL };
static const char *const psram_getid[] = { "proto", "id", "buf", NULL };
static const char *const psram_init[] = { "proto0", "buf0",   "proto1", "buf1", "proto2",
					  "buf2",   "proto3", "buf3",	NULL };
static const char *const psram_xip[] = { "wr_proto", "wr_buf", "rd_proto", "rd_buf", NULL };
static const char *const psram_backup[] = { "buf0", "buf1", "buf2", "buf3", "buf4", "buf5",
					    "buf6", "buf7", "buf8", "buf9", NULL };

static const struct aicprivate_group dram[] = { { .names = dram_names, .shown = 3 }, { 0 } };
static const struct aicprivate_group uart[] = { { .names = uart_names, .shown = ALL }, { 0 } };
static const struct aicprivate_group jtag[] = { { .names = jtag_names, .shown = 1 }, { 0 } };
static const struct aicprivate_group upgmode[] = { { .names = upgmode_names, .shown = ALL }, { 0 } };
static const struct aicprivate_group regcfg[] = { { .names = regcfg_names, .shown = ALL }, { 0 } };
static const struct aicprivate_group psram[] = {
	{ "common", psram_common, 0, 3 },
	{ "reset", psram_reset, UINT32_MAX, 0 },
	{ "getid", psram_getid, UINT32_MAX, 2 },
	{ "init", psram_init, UINT32_MAX, 0 },
	{ "xip_cfg", psram_xip, UINT32_MAX, 0 },
	{ "backup", psram_backup, UINT32_MAX, 0 },
	{ 0 },
};

const struct aicprivate_section bp_aicprivate_sections[AICPRIVATE_TYPES] = {
	[SECTION_DRAM] = { .key = "dram", .counted = true, .groups = dram },
	[SECTION_UART] = { "system", "uart", .groups = uart },
	[SECTION_JTAG] = { "system", "jtag", .lead = "jtag_only", .groups = jtag },
	[SECTION_UPGMODE] = { "system", "upgmode", .groups = upgmode },
	[SECTION_PARTITIONS] = { .key = "partitions" },
	[SECTION_PSRAM] = { .key = "psram", .counted = true, .groups = psram },
	[SECTION_REGCFG] = { "system", "regcfg", .counted = true, .groups = regcfg },
	[SECTION_KEYDATA] = { "security", "keydata", .lead = "version" },
};
