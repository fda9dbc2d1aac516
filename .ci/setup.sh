# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# The set-up that examples/demo, tests/run and .ci/run share. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck disable=SC2034 # the scripts that source this use it
build=$root/build

# What each job needs: the Debian package, and a check that works anywhere.
requirements() {
  cat <<'TABLE'
demo   build-essential                   cc --version
demo   meson                             meson --version
demo   ninja-build                       ninja --version
demo   pkg-config                        pkg-config --version
demo   libgstreamer1.0-dev               pkg-config --atleast-version=1.20 gstreamer-1.0
demo   libgstreamer-plugins-base1.0-dev  pkg-config --exists gstreamer-audio-1.0
demo   libfftw3-dev                      pkg-config --exists fftw3f
demo   libopenblas-dev                   pkg-config --exists openblas
demo   gstreamer1.0-tools                gst-launch-1.0 --version
demo   gstreamer1.0-plugins-base         gst-inspect-1.0 --exists decodebin
demo   gstreamer1.0-plugins-good         gst-inspect-1.0 --exists wavenc
sounds alsa-utils                        test -f /usr/share/sounds/alsa/Front_Center.wav
tests  sound-icons                       test -f /usr/share/sounds/sound-icons/trumpet-1.wav
tests  gstreamer1.0-plugins-base-apps    gst-play-1.0 --version
tests  gstreamer1.0-plugins-bad          gst-inspect-1.0 --exists fluiddec
tests  timgm6mb-soundfont                test -f /usr/share/sounds/sf2/TimGM6mb.sf2
tests  gobject-introspection             g-ir-scanner --version
tests  libgirepository1.0-dev            pkg-config --exists gobject-introspection-1.0
tests  python3-gi                        has_python_module gi
tests  gir1.2-gst-plugins-base-1.0       has_typelib GstApp
tests  python3-numpy                     has_python_module numpy
tests  python3-scipy                     has_python_module scipy
tests  python3-matplotlib                has_python_module matplotlib
tests  python3-mido                      has_python_module mido
tests  python3-soundfile                 has_python_module soundfile
tests  parallel                          has_gnu_parallel
ci     praat                             praat --version
ci     python3-mir-eval                  has_python_module mir_eval
ci     git                               git --version
ci     clang-format                      clang-format --version
ci     clang-tidy                        clang-tidy --version
ci     shellcheck                        shellcheck --version
ci     python3-venv                      has_python_module ensurepip
ci     dpkg-dev                          dpkg-shlibdeps --version
ci     libopenblas0-pthread              find_openblas pthread
ci     libopenblas0-openmp               find_openblas openmp
ci     libopenblas0-serial               find_openblas serial
ci     xz-utils                          xz --version
TABLE
}

# The tests use the system's Python, because PyGObject comes with the system.
system_python() {
  "$(command -v /usr/bin/python3 || echo python3)" "$@"
}

has_python_module() {
  system_python -c "import importlib.util as u; exit(not u.find_spec('$1'))"
}

has_typelib() {
  system_python -c "import gi; gi.require_version('$1', '1.0')"
}

has_gnu_parallel() {
  [[ $(parallel --version) == "GNU parallel"* ]]
}

find_openblas() {
  ls "/usr/lib/$(cc -print-multiarch)/openblas-$1/libopenblas.so.0"
}

die() {
  printf '%s\n' "$@" >&2
  exit 1
}

# Prints "package check" for each requirement of these jobs that is not met.
list_missing() {
  local job package check
  while read -r job package check; do
    if [[ " $* " == *" $job "* ]] && ! eval "$check" &>/dev/null </dev/null; then
      printf '  %-34s (%s)\n' "$package" "$check"
    fi
  done < <(requirements)
}

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    die "There is no sudo here. Run this as root, then try again:" "  $*"
  fi
}

apt_install() {
  # The lists may be old, or absent; one dead source should not stop us.
  as_root env DEBIAN_FRONTEND=noninteractive sh -c \
    'apt-get -qq update; apt-get -qq install --no-install-recommends "$@"' \
    apt-get "$@" </dev/null
}

# Makes sure of what the named jobs need.
install_requirements() {
  local missing packages
  missing=$(list_missing "$@")
  if [[ -n $missing ]] && command -v apt-get >/dev/null; then
    mapfile -t packages < <(awk '{ print $1 }' <<<"$missing")
    echo "Installing these packages: ${packages[*]}"
    apt_install "${packages[@]}" || true # what is left is listed below
    missing=$(list_missing "$@")
  fi
  [[ -z $missing ]] || die \
    "These are missing (Debian's name for each, and the check that failed):" \
    "$missing" "Install them, then try again."
}

# configure FOLDER [MESON-OPTION...]
configure() {
  local folder=$1 log again=()
  shift
  [[ ! -f $folder/build.ninja ]] || again=(--reconfigure)
  log=$(meson setup "${again[@]}" "$@" "$folder" "$root" 2>&1) || die "$log"
}
