#!/bin/sh
# Installs the Dockerfile's version of Node.js from npm's `node` package, and prints its folder.
set -eu
cd "$(dirname "$0")/.."
major=$(sed -n 's/^ARG BASE_IMAGE=node:\([0-9]*\)-.*/\1/p' Dockerfile)
prefix=$PWD/build/node-${major:?The Dockerfile names no Node.js image}
bin=$prefix/node_modules/node/bin
[ -x "$bin/node" ] || npm install --prefix "$prefix" --no-audit --no-fund "node@$major" >&2
"$bin/node" --version >&2
echo "$bin"
