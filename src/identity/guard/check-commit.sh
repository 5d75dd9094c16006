# Stops a commit that would go out as another than the repository's identity.
check_commit() {
  check_applied && check_author && check_key && check_accounts
}

refuse() {
  printf '%s\n' "gt guard: $1" "Mend: $2" "\`gt whoami\` shows why. \`--no-verify\` skips this check." >&2
  return 1
}

check_applied() {
  [ "$applied" != "$identity" ] || return 0
  if [ -n "$identity" ]; then
    refuse "$remote makes this repository \"$identity\", but git does not apply that here." "gt ssh select $identity --keep-urls"
    return
  fi
  # git gives no author for a remote that is stored under a short name, and still connects with its key.
  mend='' theirs="gt ssh select $applied --keep-urls"
  while read -r name stored; do
    case $name in "$remote" | '' | *[!A-Za-z0-9_.-]*) continue ;; esac
    identity_of_url "$stored" >/dev/null || continue
    mend="${mend:+$mend && }git config \"url.\$(git remote get-url $name).insteadOf\" hidden:$name/ && git remote set-url $name hidden:$name/"
  done <<REMOTES
$remotes
REMOTES
  refuse "git gives this repository to \"$applied\" for the sake of another remote than $remote. If that is right, run \`$theirs\`." \
    "${mend:-$theirs}"
}

check_author() {
  [ -n "$own" ] || return 0
  author=${GIT_AUTHOR_EMAIL-$(git var GIT_AUTHOR_IDENT | sed 's/.*<\(.*\)>.*/\1/')}
  committer=${GIT_COMMITTER_EMAIL-${configured_committer:-$configured}}
  [ "$author $committer" != "$own $own" ] || return 0

  if ! is_own "$committer"; then
    culprit=$committer
  elif is_own "$author" || { ! is_mine "$author" && keeps_author; }; then
    return 0
  else
    culprit=$author
  fi
  if [ -n "$override" ]; then
    mend=$override
  elif [ "$culprit" = "$configured" ]; then
    mend="gt ssh select $identity --keep-urls"
  elif [ "$culprit" = "${GIT_COMMITTER_EMAIL-}" ]; then
    mend="unset GIT_COMMITTER_EMAIL GIT_AUTHOR_EMAIL"
  elif [ "$culprit" = "$configured_committer" ] || [ "$culprit" = "$(git config author.email)" ]; then
    mend="gt doctor --fix"
  else
    mend="unset GIT_AUTHOR_EMAIL # and leave out --author; with --amend, add --reset-author"
  fi
  refuse "this commit would be by $culprit, but this repository is \"$identity\" ($own)." "$mend"
}

# Whether the commit amends, picks or replays one whose author it keeps, as with a colleague's work.
keeps_author() {
  for source in HEAD CHERRY_PICK_HEAD REBASE_HEAD; do
    made=$(git log -1 --no-show-signature --format='%ae @%ad' --date=raw "$source" -- 2>/dev/null)
    [ "$made" != "$author ${GIT_AUTHOR_DATE-}" ] || return 0
  done
  return 1
}

# Prints what a command prints when git runs it in place of ssh, to fetch or push. Nothing connects.
as_git_would() (
  export GIT_SSH_COMMAND="ask() { $1 \"\$@\" >&3; }; ask" GIT_SSH_VARIANT=ssh GIT_ALLOW_PROTOCOL=ssh
  exec 3>&1 >/dev/null 2>&1 </dev/null
  if [ "$2" = fetch ]; then git ls-remote -- "$3"; else git push --dry-run --no-verify -- "$3" :refs/gt-guard; fi
)

keys_offered_by() {
  as_git_would "$1 -G" "$2" "$3" | grep '^identityfile '
}

# Whether the user's command would reach some remote with other keys than gt's script chooses for it.
has_other_key() {
  while read -r name _; do
    for way in fetch push; do
      [ -n "$name" ] && [ -n "$(as_git_would "$meant --print" "$way" "$name")" ] || continue
      [ "$(keys_offered_by "$actual" "$way" "$name")" = "$(unset GIT_SSH && keys_offered_by "$meant" "$way" "$name")" ] || return 0
    done
  done <<REMOTES
$remotes
REMOTES
  return 1
}

# The usual commit has nothing in the way of gt's choice of key, and starts no program here.
check_key() {
  [ -n "$own" ] && [ -n "$url" ] && [ -z "$imported" ] && [ -f "$generated/ssh" ] || return 0
  [ -n "${GIT_SSH_COMMAND-}${GIT_SSH-}$ssh_command$needs_care" ] || return 0
  # `gt exec` was given its key on purpose.
  case ${GIT_SSH_COMMAND-} in "sh ${GIT_SSH-}" | "sh '${GIT_SSH-}'") return 0 ;; esac
  export generated
  # shellcheck disable=SC2016 # git's shell expands these.
  meant=${router:-'sh "$generated/ssh"'} plain=${GIT_SSH:+'"$GIT_SSH"'}
  chosen=$(as_git_would "$meant --print" fetch "$remote")
  if [ "${chosen:-$identity}" != "$identity" ] && [ -z "$is_selected" ]; then
    refuse "$remote would be reached as \"$chosen\", but this repository is \"$identity\"." "gt ssh select $identity --remote '$remote'"
    return
  fi
  actual=${GIT_SSH_COMMAND:-${ssh_command:-${router:-${plain:-ssh}}}}
  [ -n "${GIT_SSH_COMMAND-}${GIT_SSH-}$ssh_command" ] && has_other_key || return 0
  if [ -n "${GIT_SSH_COMMAND-}" ]; then
    cause=GIT_SSH_COMMAND mend="unset GIT_SSH_COMMAND"
  elif [ -n "$ssh_command" ]; then
    cause=core.sshCommand mend="gt ssh select $identity --keep-urls"
  else
    cause=GIT_SSH mend="unset GIT_SSH"
  fi
  refuse "with $cause set, this commit could go out with another key than that of \"$identity\"." "$mend"
}
