/* What the rules about boot scripts can find. */
#ifndef BP_CHECK_SCRIPT_FINDINGS_H
#define BP_CHECK_SCRIPT_FINDINGS_H

#include "base/report.h"

BP_FINDING_FAMILY("Boot scripts")

BP_FINDING(ID_SCRIPT_NOT_PLAIN, "script-not-plain", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A stored boot script has CRLF line ends, a byte-order mark or UTF-16.",
	   .cause = "U-Boot takes a carriage return or a byte-order mark for part of a word. It then knows "
		    "neither `then` nor `fi`, looks for files whose names end in a carriage return, and "
		    "keeps one in each value. Of UTF-16 it reads one letter at most. This is an error if the "
		    "shell stops because of it.",
	   .cure = "Save the script as plain UTF-8 with LF line ends, or let `bootpack build` store it, "
		   "which converts it.")

BP_FINDING(ID_SCRIPT_FORMAT, "script-format", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "A boot script is wrapped twice, compressed, empty, or not all text.",
	   .cause = "`source` takes off one header and hands the first part to the shell, which reads up to "
		    "the first NUL byte. It decompresses nothing, whatever the compression label says.",
	   .cure = "Build the image from the script's text, such as boot.cmd, and not from a boot.scr or a "
		   "compressed file.")

BP_FINDING(
	ID_SCRIPT_DEFAULT, "script-default", .severities = BP_AS_ERROR | BP_AS_WARNING,
	.meaning = "`source ADDRESS` finds no script in a FIT.",
	.cause = "`source` runs the `script` of the default configuration, or else the image that `default` "
		 "in /images names. U-Boot 2023.01 and older know only the second way. The image must have "
		 "the type `script`. Distro boot and standard boot name no image in the command.",
	.cure = "Write default = \"NAME\"; in /images, with the name of an image of type \"script\".")

BP_FINDING(ID_SCRIPT_SYNTAX, "script-syntax", .severities = BP_AS_ERROR | BP_AS_WARNING,
	   .meaning = "U-Boot's shell cannot parse a line of a boot script.",
	   .cause = "The shell runs a script one statement at a time and gives up at a syntax error, without "
		    "saying where. A quote that is never closed takes the rest of the script into one word. "
		    "This is only a warning if an earlier command may have started the kernel, or if the "
		    "shell passes over the mistake.",
	   .cure = "Fix the line that the finding names. Every `if` needs `then` and `fi`, and every loop "
		   "`do` and `done`, each after a `;` or at the start of a line.")

BP_FINDING(ID_SCRIPT_MISREAD, "script-misread", .severities = BP_AS_WARNING,
	   .meaning = "A line of a boot script does not mean to U-Boot's shell what it seems to.",
	   .cause = "The shell joins no lines, neither after a backslash nor after `&&` or `||`. It takes an "
		    "apostrophe for a quote even inside double quotes. A typographic quote or a no-break "
		    "space, as copied from a web page, is part of a word.",
	   .cure = "Keep each command on one line, and write it with plain spaces and straight quotes.")

BP_FINDING(ID_SCRIPT_UNCHECKED, "script-unchecked", .severities = BP_AS_WARNING,
	   .meaning = "A boot script is too long, or nested too deeply, for its syntax to be checked.",
	   .cause = "The parser has limits that no usual script comes near. U-Boot may run the script all "
		    "the same.",
	   .cure = "Split the script, or try it on the board.")

#endif
