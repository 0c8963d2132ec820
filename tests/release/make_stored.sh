#!/usr/bin/env bash
# Made the files in stored/. Give it the program as built from commit 81cf194, and no later one.
set -euo pipefail
released=$(realpath "$1")
cd "$(dirname "$0")/stored"

"$released" simulate --phantom shepp-logan-3d --size 24 --slices 6 --angles 0:120:25 --exact \
  --noise 0.005 --detector-spacing 0.5 --pixel-size 0.5 -o scan.npy --truth truth.npy
"$released" info scan.npy --json >info.json
"$released" reconstruct scan.npy --reference truth.npy -o default.npy --report report.json
"$released" reconstruct --config settings.ini -o sirt.npy

# Stopped inside the second of three slabs. The slabs of slabs.npy are those of an unbroken run.
job=(reconstruct scan.npy --slab-slices 2 --slab-overlap 1 --iterations 400)
"$released" "${job[@]}" -o slabs.npy
"$released" "${job[@]}" -o volume.npy --checkpoint-seconds 0 &
state=volume.npy.ctrecon-checkpoint/state-000001
until [[ -f $state ]] && (($(stat -c %s $state) >= ${first_size:=$(stat -c %s $state)} + 1600)); do
  :
done
kill -TERM $!
wait $! || true

for command in reconstruct simulate info compare "study ct" "study sharpe"; do
  # shellcheck disable=SC2086
  echo "$command:" $("$released" $command --help | grep -oP '^  (-\w, )?\K--[a-z-]+')
done >flags.txt
git show 81cf194:cmake/Install.cmake | sed -n '/^set(public_headers/,/)$/p' | tail -n +2 |
  tr -d ' )' | sed 's|.*|ctrecon/&.hpp|' >headers.txt
