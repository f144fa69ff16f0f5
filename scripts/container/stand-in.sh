#!/usr/bin/env bash
# Builds and runs the Dockerfile with buildah, without a container engine or an image registry.
# Needs root on Debian, buildah and mmdebstrap. All that it makes is in FOLDER.
#
#   stand-in.sh build FOLDER
#   stand-in.sh inspect FOLDER
#   stand-in.sh run FOLDER INPUT_DIR OUTPUT_DIR COMMAND...
#
# `run` mounts INPUT_DIR read-only at /data and OUTPUT_DIR at /out. COMMAND has a user id that the
# image does not know, no home folder, an empty environment, no network and nowhere else to write.
set -euo pipefail
usage='Usage: stand-in.sh build|inspect|run FOLDER ...'
action=${1:?$usage}
folder=$(realpath -m "${2:?$usage}")
shift 2
project=$(realpath "$(dirname "$0")/../..")
buildah=(buildah --root "$folder/store" --runroot "$folder/run" --storage-driver vfs)
user=54321:54321

# Like the official slim image: a minimal Debian, with Node.js and npm in /usr/local.
# It takes packages from where this machine does, with the same settings and certificates.
make_base() {
  local codename mirror container root
  codename=$(. /etc/os-release && echo "$VERSION_CODENAME")
  mirror=$(apt-get indextargets --format '$(REPO_URI)' "Codename: $codename" | sed -n 1p)
  container=$("${buildah[@]}" from scratch)
  root=$("${buildah[@]}" mount "$container")
  mmdebstrap --variant=apt --include=libatomic1 \
    --aptopt="$(apt-config dump | grep -E '^Acquire::(Check-|https?::|Languages )')" \
    "$codename" "$root" "deb ${mirror:?Run apt-get update first} $codename main"
  chmod 755 "$root"
  install -D "$(sh "$project/scripts/node-lts.sh")/node" "$root/usr/local/bin/node"
  mkdir -p "$root/usr/local/lib/node_modules"
  cp -a "$(dirname "$(realpath "$(command -v npm)")")/.." "$root/usr/local/lib/node_modules/npm"
  ln -s ../lib/node_modules/npm/bin/npm-cli.js "$root/usr/local/bin/npm"
  install -D -m 644 {,"$root"}/etc/ssl/certs/ca-certificates.crt
  printf '%s\n' "registry=$(npm config get registry)" cafile=/etc/ssl/certs/ca-certificates.crt \
    update-notifier=false >"$root/root/.npmrc"
  "${buildah[@]}" config --env PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$container"
  "${buildah[@]}" commit --quiet --rm "$container" localhost/stand-in
}

case $action in
build)
  make_base
  "${buildah[@]}" bud --isolation chroot --pull-never --build-arg BASE_IMAGE=localhost/stand-in \
    --tag localhost/boldhub "$project"
  "${buildah[@]}" from --pull-never --name boldhub localhost/boldhub
  ;;
inspect)
  "${buildah[@]}" inspect --type image localhost/boldhub
  ;;
run)
  input=$(realpath "${1:?$usage}")
  output=$(realpath "${2:?$usage}")
  shift 2
  root=$("${buildah[@]}" mount boldhub)
  # `buildah run` cannot make the root itself read-only, and it writes in /etc and /run.
  # Only root may write in those three; the other folders are mounted read-only.
  volumes=(--volume "$input:/data:ro" --volume "$output:/out")
  for path in boot home media mnt opt root run/lock srv tmp usr var; do
    volumes+=(--volume "$root/$path:/$path:ro")
  done
  exec unshare --net "${buildah[@]}" run --isolation chroot --user "$user" "${volumes[@]}" \
    boldhub -- env -i "$@"
  ;;
*)
  echo "$usage" >&2
  exit 2
  ;;
esac
