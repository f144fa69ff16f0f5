#!/bin/sh
# Builds the source tree that holds this script into /opt/boldhub and /usr/local/bin/boldhub.
# Dockerfile and singularity.def both run it, as root on a Debian image with Node.js and npm, and
# copy those two paths into a last stage that has no compiler.
set -eu
umask 022
source=$(cd "$(dirname "$0")/../.." && pwd)
target=/opt/boldhub
launcher=/usr/local/bin/boldhub

apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends gcc libc6-dev

# Apptainer mounts the host's /tmp during a build, so nothing is left there or in a home folder.
export npm_config_cache="$source/build/npm-cache"
cd "$source"
npm ci --include=dev --ignore-scripts
npm pack --loglevel=warn --pack-destination build
mkdir -p "$target"
tar -xzf build/boldhub-*.tgz -C "$target" --strip-components=1 --no-same-owner

# The optional peers become dependencies. The lock file decides the versions.
cd "$target"
cp "$source/package-lock.json" "$source/.npmrc" .
node -e '
  const { name, dependencies, peerDependencies } = require("./package.json");
  const manifest = { name, dependencies: { ...dependencies, ...peerDependencies } };
  fs.writeFileSync("package.json", JSON.stringify(manifest));
'
npm install
rm .npmrc
cp "$source/package.json" .
node --input-type=module -e '
  import manifest from "./package.json" with { type: "json" };
  for (const peer of Object.keys(manifest.peerDependencies ?? {})) await import(peer);
'

# An npm install carries on without the native kernel. An image must not.
node scripts/build-addon.js
if [ "$(node -p process.arch)" = x64 ]; then node -e 'require("./build/kernel.node")'; fi

# Absolute paths, because there may be no PATH.
cat >"$launcher" <<LAUNCHER
#!/bin/sh
exec $(node -p process.execPath) $target/dist/cli/main.js "\$@"
LAUNCHER
chmod -R a+rX "$target"
chmod 755 "$launcher"
"$launcher" --version
