#!/usr/bin/env bash
# Builds @tensorflow/tfjs-node against the TensorFlow wheel of requirements.txt, for Linux machines on which its own
# install step cannot download libtensorflow. Prints the folder that makes Node find it:
#
#   NODE_PATH=$(scripts/build-tfjs-node.sh) KERASMITH_BACKEND=tensorflow npm test
#
# It stays out of node_modules, where its presence would change the default backend.
set -euo pipefail
cd "$(dirname "$0")/.."

version=$(node -p "require('./package.json').dependencies['@tensorflow/tfjs-core']")
folder=$(realpath -m "${1:-.cache/tfjs-node}")
scope=$folder/node_modules/@tensorflow
binding=$scope/tfjs-node/lib/napi-v8/tfjs_binding.node

if [ ! -f "$binding" ]; then
  mkdir -p "$folder"
  echo '{ "private": true }' > "$folder/package.json"
  npm install --prefix "$folder" --ignore-scripts --no-audit --no-fund "@tensorflow/tfjs-node@$version" >&2

  # As in a real install, there must be one copy of tfjs: the project's.
  for copy in "$scope"/*; do
    name=$(basename "$copy")
    [ "$name" = tfjs-node ] && continue
    own=$(node -p "path.dirname(require.resolve('@tensorflow/$name/package.json'))")
    rm -r "$copy"
    ln -s "$own" "$copy"
  done

  tensorflow=$(node scripts/python.mjs -c 'import importlib.util as u; print(u.find_spec("tensorflow").submodule_search_locations[0])')
  headers=$(dirname "$(node -p process.execPath)")/../include/node
  mkdir -p "$(dirname "$binding")"
  g++ -O2 -std=c++17 -shared -fPIC -w -DNAPI_VERSION=8 -DNODE_GYP_MODULE_NAME=tfjs_binding \
    -I"$headers" -I/usr/include/node -I"$tensorflow/include" \
    "$scope"/tfjs-node/binding/tfjs_{backend,binding}.cc \
    -L"$tensorflow" -l:libtensorflow_cc.so.2 -l:libtensorflow_framework.so.2 -Wl,-rpath,"$tensorflow" \
    -o "$binding.part"
  mv "$binding.part" "$binding"
fi
echo "$folder/node_modules"
