#!/bin/sh
# Installs gt from a checkout or a release archive.
set -eu
unset CDPATH
umask 022

usage() {
  cat <<USAGE
Usage: install.sh [--prefix=DIR] [--force] [--uninstall] [--dry-run]

Installs gt in DIR/lib/gittool, with links in DIR/bin and DIR/share/man.

  --prefix=DIR  Default: /usr/local if you may write there, else ~/.local
  --force       Set aside files of another program that are in the way
  --uninstall   Remove what was installed, and put back what was set aside
  --dry-run     Say what would be done, and do none of it
  -h, --help    Show help

Examples:
  ./install.sh --prefix="\$HOME/.local"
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
  command -v node >/dev/null || fail "There is no node on PATH." "Install Node 20.12 or later."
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

install() {
  require_node
  [ -f "$source/man/gt.1" ] || fail "$source is not a copy of gittool." "Run install.sh where it came unpacked."
  [ "$source" != "$lib" ] || fail "This is the installed copy." "Run install.sh from a checkout or an archive."
  each_obstacle check_obstacle
  if [ -n "$dry_run" ]; then
    echo "Would install gt in $lib, and link it in $prefix/bin and $prefix/share/man/man1."
    return
  fi
  if [ -d "$source/src" ]; then (cd "$source" && npm run --silent build); fi
  for folder in bin lib share/man/man1; do
    { mkdir -p "$prefix/$folder" && [ -w "$prefix/$folder" ]; } 2>/dev/null ||
      fail "You may not write to $prefix/$folder." "Use sudo, or --prefix=$HOME/.local."
  done

  # The new copy is whole before it takes the old one's place, so hooks and forced commands never see half of one.
  staged=$(mktemp -d "$lib.XXXXXX")
  trap 'rm -rf "$staged"' EXIT
  trap 'exit 130' INT TERM
  (cd "$source" && cp -R bin dist docs man install.sh package.json LICENSE README.md "$staged")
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

RECORD=.installed-files
ASIDE=.before-gittool
action=install force='' dry_run=''
if [ -w /usr/local ]; then prefix=/usr/local; else prefix=$HOME/.local; fi
# An installed copy of this script removes that copy.
source=$(cd "$(dirname "$0")" && pwd)
if [ -f "$source/$RECORD" ]; then prefix=${source%/lib/gittool}; fi

while [ $# -gt 0 ]; do
  case $1 in
    --prefix=*) prefix=${1#*=} ;;
    --prefix) prefix=${2-} && [ $# -gt 1 ] && shift ;;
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
prefix=${prefix%/}
lib=$prefix/lib/gittool
if [ $action = install ]; then install; else uninstall; fi
