#!/bin/sh
# Installs gt from a release, which it downloads or came with, or from a checkout.
set -eu
unset CDPATH
umask 022

# A release's own copy of this script has its address here.
RELEASE_URL=''
RECORD=.installed-files
ASIDE=.before-gittool

usage() {
  cat <<USAGE
Usage: install.sh [--url=URL] [--prefix=DIR] [--force] [--uninstall] [--dry-run]

Installs gt in DIR/lib/gittool, with links in DIR/bin and DIR/share/man.

  --url=URL     Download the release whose files are at this address
  --prefix=DIR  Default: /usr/local if you may write there, else ~/.local
  --force       Set aside files of another program that are in the way
  --uninstall   Remove what was installed, and put back what was set aside
  --dry-run     Say what would be done, and do none of it
  -h, --help    Show help

Examples:
  ./install.sh --prefix="\$HOME/.local"
  curl -fsSL URL/install.sh | sh -s -- --url=URL
USAGE
}

fail() {
  printf 'error: %s\n%s\n' "$1" "$2" >&2
  exit 1
}

exists() { [ -e "$1" ] || [ -L "$1" ]; }
is_installed() { [ -f "$lib/$RECORD" ]; }

is_our_link() {
  [ -L "$1" ] || return 1
  case $(readlink "$1") in
    ../lib/gittool/bin/* | ../../../lib/gittool/man/* | "$lib"/bin/* | "$lib"/man/*) is_installed ;;
    *) return 1 ;;
  esac
}

# The links that the copy in $1 needs, relative to the prefix.
links_of() {
  for page in "$1"/man/*.1; do
    page=${page##*/}
    echo "bin/${page%.1} share/man/man1/$page"
  done
}

# Removes the recorded files of the copy in $1, and no others.
remove_copy() (
  cd "$1"
  grep '^\./' "$RECORD" | tr '\n' '\0' | xargs -0 rm -f
  rm "$RECORD"
  cd ..
  find "$1" -depth -type d -exec rmdir {} + 2>/dev/null || echo "Kept $1: it has files that gt did not install."
)

remove_link() {
  if is_our_link "$1"; then rm "$1"; fi
  put_back "$1"
}

put_back() {
  if exists "$1$ASIDE" && ! exists "$1"; then mv "$1$ASIDE" "$1" && echo "Put back $1."; fi
}

uninstall() {
  is_installed || fail "install.sh has installed nothing in $prefix." "Name the right folder with --prefix=DIR."
  if [ -n "$dry_run" ]; then
    echo "Would remove $lib and its links in $prefix."
    return
  fi
  for link in $(links_of "$lib"); do remove_link "$prefix/$link"; done
  remove_copy "$lib"
  put_back "$lib"
  echo "Removed gt from $prefix. Your keys and configuration stay, and keep working."
}

require_node() {
  command -v node >/dev/null || fail "A checkout is built with Node, and there is none on PATH." "Install Node 20.12 or later, or use a release."
  node -e 'var v = process.versions.node.split("."); process.exit(v[0] * 1000 + +v[1] < 20012 ? 1 : 0)' ||
    fail "Node $(node --version) is too old." "Install Node 20.12 or later."
}

# Calls $1 with each path that is another program's.
each_obstacle() {
  for link in $(links_of "$source"); do
    if exists "$prefix/$link" && ! is_our_link "$prefix/$link"; then "$1" "$prefix/$link"; fi
  done
  if exists "$lib" && ! is_installed; then "$1" "$lib"; fi
}

check_obstacle() {
  [ -n "$force" ] || fail "$1 was not installed by this script." "Give --force to set it aside, or choose another --prefix."
  if exists "$1$ASIDE"; then fail "Both $1 and $1$ASIDE are in the way." "Move one of them."; fi
  if [ -n "$dry_run" ]; then echo "Would move $1 to $1$ASIDE."; fi
}

set_aside() {
  mv "$1" "$1$ASIDE"
  echo "Moved $1 to $1$ASIDE."
}

make_link() {
  case $1 in
    bin/*) target=../lib/gittool/$1 ;;
    *) target=../../../lib/gittool/man/${1##*/} ;;
  esac
  # Relative, so that the prefix can be moved, unless a linked folder would lead it astray.
  [ -e "$prefix/${1%/*}/$target" ] || target=$lib/${target#*lib/gittool/}
  [ "$(readlink "$prefix/$1")" = "$target" ] || ln -sf "$target" "$prefix/$1"
}

platform() {
  case $(uname -s) in
    Linux) system=linux ;;
    Darwin) system=macos ;;
    MINGW* | MSYS* | CYGWIN*) fail "This script is not for Windows." "Unpack the release's .zip, and put its bin folder on your PATH." ;;
    *) fail "There is no executable for $(uname -s)." "Install the npm package." ;;
  esac
  case $(uname -m) in
    x86_64 | amd64) system=$system-x64 ;;
    aarch64 | arm64) system=$system-arm64 ;;
    *) fail "There is no executable for $(uname -m)." "Install the npm package." ;;
  esac
  # A glibc system may have musl's loader too, so ldd is asked.
  case $(ldd --version 2>&1 || :) in *musl*) system=$system-musl ;; esac
}

fetch() {
  if command -v curl >/dev/null; then
    curl -fsSL --proto-redir =https -o "$work/$1" "$url/$1"
  else
    wget -q -O "$work/$1" "$url/$1"
  fi || fail "Cannot download $url/$1." "Check the address, and that curl or wget is installed."
}

download() {
  # The checksums come the same way as the archive, so that way must be safe.
  printf '%s\n' "$url" | grep -Eq '^(https://|file://|http://(127\.0\.0\.1|localhost)(:[0-9]+)?(/|$))' ||
    fail "$url is not an https:// address." "Give --url the folder that has the release's files."
  platform
  fetch SHA256SUMS
  line=$(grep -E "^[0-9a-f]{64}  gittool-[0-9A-Za-z.+-]+-$system\.tar\.gz\$" "$work/SHA256SUMS" | head -n 1)
  [ -n "$line" ] || fail "The release at $url has nothing for $system." "Check the address, or install the npm package."
  archive=${line##* }
  fetch "$archive"
  sum=$({ sha256sum || shasum -a 256; } <"$work/$archive" 2>/dev/null) || fail "Neither sha256sum nor shasum is installed." "Install one of them."
  [ "${sum%% *}" = "${line%% *}" ] || fail "$archive does not match its checksum, so nothing was installed." "Try again, and if that fails too, tell its publisher."
  tar -xzf "$work/$archive" -C "$work"
  source=$work/${archive%.tar.gz}
}

install() {
  work=$(mktemp -d) staged=''
  trap 'rm -rf "$work" ${staged:+"$staged"}' EXIT
  trap 'exit 130' INT TERM
  if [ -n "$url" ]; then download; fi
  [ -f "$source/man/gt.1" ] || fail "There is no copy of gittool beside this script." "Give the release's address with --url."
  if [ -d "$source/src" ]; then require_node; fi
  [ "$source" != "$lib" ] || fail "This is the installed copy." "Run install.sh from a checkout or an archive."
  each_obstacle check_obstacle
  if [ -n "$dry_run" ]; then
    echo "Would install gt in $lib, and link it in $prefix/bin and $prefix/share/man/man1."
    return
  fi
  if [ -d "$source/src" ]; then
    (cd "$source" && npm run --silent build:standalone -- --out "$work/built" >/dev/null)
    source=$work/built
  fi
  for folder in bin lib share/man/man1; do
    { mkdir -p "$prefix/$folder" && [ -w "$prefix/$folder" ]; } 2>/dev/null ||
      fail "You may not write to $prefix/$folder." "Use sudo, or --prefix=$HOME/.local."
  done

  # The new copy is whole before it takes the old one's place, so hooks and forced commands never see half of one.
  staged=$(mktemp -d "$lib.XXXXXX")
  (cd "$source" && cp -R bin libexec dist docs man install.sh LICENSE README.md "$staged")
  "$staged/bin/gt" --version >/dev/null ||
    fail "That gt does not run here, so nothing was installed." "Use the archive for this system. On Alpine, first run: apk add libstdc++"
  chmod -R go-w,a+rX "$staged"
  files=$(cd "$staged" && find . -type f)
  printf '%s\n' "$files" >"$staged/$RECORD"
  each_obstacle set_aside
  old=$staged.old
  if is_installed; then mv "$lib" "$old"; fi
  mv "$staged" "$lib"
  if [ -d "$old" ]; then remove_copy "$old"; fi
  for link in $(links_of "$lib"); do make_link "$link"; done

  echo "Installed $("$prefix/bin/gt" --version) in $prefix."
  case :$PATH: in
    *:"$prefix/bin":* | *:"$prefix/bin/":*)
      [ "$(command -v gt)" = "$prefix/bin/gt" ] || echo "$(command -v gt) comes first on your PATH. Type gittool for this one." ;;
    *) echo "$prefix/bin is not on your PATH. Add to your shell's start-up file: export PATH=\"$prefix/bin:\$PATH\"" ;;
  esac
}

main() {
  action=install force='' dry_run='' url=''
  if [ -w /usr/local ]; then prefix=/usr/local; else prefix=$HOME/.local; fi
  # In a pipe, $0 is the shell, and the current folder is not where the script came from.
  case $0 in install.sh | */install.sh) source=$(cd "$(dirname "$0")" && pwd) ;; *) source=/dev/null ;; esac
  [ -f "$source/man/gt.1" ] || url=$RELEASE_URL
  # An installed copy of this script removes that copy.
  if [ -f "$source/$RECORD" ]; then prefix=${source%/lib/gittool}; fi

  while [ $# -gt 0 ]; do
    case $1 in
      --prefix=*) prefix=${1#*=} ;;
      --prefix) prefix=${2-} && [ $# -gt 1 ] && shift ;;
      --url=*) url=${1#*=} ;;
      --url) url=${2:-missing} && [ $# -gt 1 ] && shift ;;
      *://*) url=$1 ;;
      --force) force=yes ;;
      --uninstall) action=uninstall ;;
      --dry-run) dry_run=yes ;;
      -h | --help) usage && exit ;;
      *) fail "Unknown option $1." "See: install.sh --help" ;;
    esac
    shift
  done
  case $prefix in
    '') fail "--prefix needs a folder." "For example: --prefix=$HOME/.local" ;;
    # No shell expands the ~ in --prefix=~/x.
    \~ | \~/*) prefix=$HOME${prefix#\~} ;;
    /*) ;;
    *) prefix=$PWD/${prefix#./} ;;
  esac
  prefix=${prefix%/} url=${url%/}
  lib=$prefix/lib/gittool
  if [ $action = install ]; then install; else uninstall; fi
}

# Last, so that a download that is cut short does nothing.
main "$@"
