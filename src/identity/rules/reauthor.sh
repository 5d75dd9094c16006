#!/bin/sh
# Written by gt, for `git rebase --exec "git gt-reauthor"`. Gives HEAD this repository's author if it is unpushed
# and was made under another of your addresses. A colleague's commit keeps its author.
# The hooks of an older gt print that rebase, and they stay until the guard is installed anew.
[ -z "$(git for-each-ref --contains HEAD refs/remotes)" ] || exit 0
own=$(git config user.email)
is_other_identity() {
  email=$(git log -1 --no-show-signature --format="$1")
  [ "$email" != "$own" ] && git config --get-regexp '^(gittool\.(former)?author|user\.email)$' | sed 's/.* //' | grep -qixF -- "$email"
}
if is_other_identity %ae; then
  date=$(git log -1 --no-show-signature --format=%aD)
  exec git commit --quiet --amend --no-edit --allow-empty --no-verify --reset-author --date="$date"
elif is_other_identity %ce; then
  exec git commit --quiet --amend --no-edit --allow-empty --no-verify
fi
