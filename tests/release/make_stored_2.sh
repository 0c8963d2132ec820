#!/usr/bin/env bash
# Made the files in stored_2/. Give it the program as built from commit 0c847e7, and no other.
set -euo pipefail
released=$(realpath "$1")
mkdir -p "$(dirname "$0")/stored_2"
cd "$(dirname "$0")/stored_2"

# Scan records of versions 2 and 3.
"$released" simulate --phantom shepp-logan-3d --size 24 --slices 6 --angles 0:120:25 --exact \
  --noise 0.005 --row-spacing 2 -o stack.npy --truth truth.npy
"$released" simulate --phantom ellipsoids --size 12 --angles 0:330:12 --exact --geometry cone \
  --source-origin 60 --source-detector 90 --center-row 9 -o cone.npy
for scan in stack cone; do "$released" info $scan.npy --json >$scan-info.json; done
"$released" reconstruct cone.npy --method sirt --iterations 20 --align off -o cone-sirt.npy

"$released" reconstruct stack.npy --reference truth.npy -o default.npy --report report.json
printf '%s\n' 'input = stack.npy' 'angles = 0:120,0:25' 'exclude-views = 0,1,20:22' \
  'slices = 2:4' 'method = sirt' 'iterations = 30' 'bounds = 0:0,5' >settings.ini
"$released" reconstruct --config settings.ini -o sirt.npy

for output in small/ small.zarr small-a.mhd small-b.nhdr; do
  "$released" reconstruct stack.npy --method fbp --bin 2 --size 6 -o $output
done

# Stopped inside the second of three slabs. The slabs of slabs.npy are those of an unbroken run.
job=(reconstruct stack.npy --slab-slices 2 --slab-overlap 1 --iterations 400)
"$released" "${job[@]}" -o slabs.npy
"$released" "${job[@]}" -o volume.npy --checkpoint-seconds 0 &
until [[ -f volume.npy.ctrecon-checkpoint/state-000001 ]]; do :; done
kill -TERM $!
wait $! || true
