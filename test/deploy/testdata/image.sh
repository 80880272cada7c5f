# Builds the image from the directory deploy/ in $1 and the binary in $2, and has it serve.
. "$(dirname "$0")/common.sh"

mkdir -p context/dist
cp -r "$1" context/deploy
cp "$2" context/dist/
chmod 755 . # the container's user has to reach its root
export BUILDAH_ISOLATION=chroot TMPDIR="$PWD"
buildah() { command buildah --root "$PWD/store" --runroot "$PWD/state" --storage-driver vfs "$@"; }

buildah build --format docker --pull-never -f context/deploy/Containerfile -t localhost/ccnd context
image() { buildah inspect --type image --format "$1" localhost/ccnd; }
start=$(image '{{range .Docker.Config.Entrypoint}}{{.}} {{end}}{{range .Docker.Config.Cmd}}{{.}} {{end}}')
health=$(image '{{range slice .Docker.Config.Healthcheck.Test 1}}{{.}} {{end}}')
container=$(buildah from --pull-never localhost/ccnd)
inside() { buildah run "$container" -- "$@"; }

if inside $health; then exit 1; fi
buildah run --env CCND_CS_STRATEGY=cpac "$container" -- $start &
eventually inside $health
test "$(stat -c %u "$(buildah mount "$container")/run/nfd/nfd.sock")" = 65532
inside ccnd cs info | grep cpac

# From a stream, put needs /tmp.
echo served | inside ccnd put /test &
eventually sh -c '"$0" --socket tcp://127.0.0.1 get /test | grep served' "$2"
ss -Hlun 'sport = 6363' | grep -F 0.0.0.0:6363
ss -Hltn 'sport = 9363' | grep -F 0.0.0.0:9363
