#!/usr/bin/env bash
# Makes the README's pictures from the demo's scan. Run it after `./run demo`.
set -euo pipefail
cd "$(dirname "$0")/../build/demo"
images=../../docs/images

cp image.png $images/readme-ctrecon.png
../bin/ctrecon reconstruct scan.h5 --method fbp --bounds 0:1 -o fbp.tif --preview $images/readme-fbp.png
../bin/ctrecon simulate --image truth.tif --angles 0:90:2 -o unused.h5 --truth $images/readme-truth.png
