/* How a U-Boot binary marks its default environment, which has nothing else to be recognised by. */
#ifndef BP_FORMAT_DEFAULT_ENV_H
#define BP_FORMAT_DEFAULT_ENV_H

#define BP_DEFAULT_ENV_ROLE "default environment"

#endif
