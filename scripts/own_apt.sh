# shellcheck shell=sh
# For scripts that need Debian's packages of other architectures. apt gets lists of its own, so any user may
# download them, and the machine's packages stay as they are.

# own_apt_start DIRECTORY ARCHITECTURE...   The first architecture is the default one.
own_apt_start() {
	apt_directory=$1
	apt_architectures="-o APT::Architecture=$2"
	shift
	for apt_architecture in "$@"; do
		apt_architectures="$apt_architectures -o APT::Architectures::=$apt_architecture"
	done
	mkdir -p "$apt_directory/lists/partial" "$apt_directory/cache/archives/partial"
	# A source that is not Debian's may fail without harm. The download shows whether one that matters did.
	own_apt update >"$apt_directory/log" 2>&1 || true
}

own_apt() {
	# shellcheck disable=SC2086 # several options
	apt-get -qq $apt_architectures -o Acquire::Languages=none -o Acquire::Retries=3 \
		-o APT::Sandbox::User="$(id -un)" -o Dir::State="$apt_directory" -o Dir::State::status=/dev/null \
		-o Dir::Cache="$apt_directory/cache" -o Debug::NoLocking=true "$@"
}
