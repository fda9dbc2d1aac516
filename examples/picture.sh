#!/usr/bin/env bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# Makes the README's picture: the words "rear center", from alsa-utils.
set -euo pipefail

if (($# != 1)); then
  echo "Usage: picture.sh PICTURE.png" >&2
  exit 2
fi

# A frame shows the audio up to its own end, so one that lasts the whole span
# is a still of it.
gst-launch-1.0 -q filesrc location=/usr/share/sounds/alsa/Rear_Center.wav \
  ! wavparse ! audioconvert \
  ! sinescope span-ms=1100 window-ms=28 min-frequency=120 max-frequency=4000 \
  min-level=-70 ! video/x-raw,width=800,height=360,framerate=1000/1100 \
  ! videoconvert ! video/x-raw,format=RGB \
  ! pngenc snapshot=true compression-level=9 ! filesink location=/dev/fd/3 3>"$1"
