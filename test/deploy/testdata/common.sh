# Shared by the scripts that runConfined runs.

ip link set lo up
mount -t tmpfs -o mode=755 tmpfs /run # hides the host's systemd and sockets

# eventually COMMAND... repeats a command until it succeeds, for about a minute.
eventually() {
	for _ in $(seq 300); do
		if "$@"; then return; fi
		sleep 0.2
	done
	return 1
}
