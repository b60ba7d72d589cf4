/* The options that name keys. */
#ifndef BP_CLI_ARGUMENTS_KEYS_H
#define BP_CLI_ARGUMENTS_KEYS_H

#include "cli/command.h"
#include "crypto/keyring.h"
#include "crypto/signer.h"

extern const struct option_spec signing_options[];
extern const struct option_spec keyring_options[];

/** Takes a pass phrase or PIN from --passphrase-file, the environment or the terminal, in that order. */
struct bp_passphrase cli_passphrase(struct cli *cli);

/** Reads those of the signing options that a command has, without judging how they combine. */
bool cli_key_options(struct cli *cli, struct bp_signing *signing, struct bp_error *err);
/** For a command that TAKES_SIGNING. */
bool cli_signing(struct cli *cli, struct bp_signing *signing, struct bp_error *err);
struct bp_signer *cli_signer(struct cli *cli, struct bp_error *err);

/** For a command that TAKES_KEYRING. */
struct bp_keyring *cli_keyring(struct cli *cli, struct bp_error *err);

/** Trusts the keys of --key-dir, of which any one will do, unless others say what must have signed. */
bool cli_trust_key_dir(struct cli *cli, struct bp_keyring *keys, struct bp_error *err);

#endif
