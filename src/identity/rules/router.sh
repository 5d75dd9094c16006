# git runs this in place of ssh. It sees the final host and path, chooses the identity, and runs ssh with that alias in
# the host's place. A connection that is no identity's goes on as it would without gt.
#
#   --as=ALIAS     the identity of the selection, folder or default, for where the URL decides nothing
#   --pinned       that identity beats the remote rules
#   --own=COMMAND  the user's own core.sshCommand here, where it is not their usual one
#   --print        print the chosen alias, and do not connect
place='' pinned='' own='' print=''
while :; do
  case $1 in
    --as=*) place=${1#*=} ;;
    --pinned) pinned=yes ;;
    --own=*) own=${1#*=} ;;
    --print) print=yes ;;
    *) break ;;
  esac
  shift
done

destination='' request='' port=''
for argument; do
  [ "$request" != -p ] || port=$argument
  destination=$request request=$argument
done
# The request is `git-upload-pack 'PATH'`, or from Git LFS, `git-lfs-authenticate PATH download`.
after=1
case $request in
  *\'*) path=${request#*\'} && path=${path%\'*} ;;
  *' '*) path=${request#* } && path=${path% *} ;;
  *) destination=$request request='' path='' after=0 ;;
esac
path=${path#/} && path=${path%/} && path=${path%.git}
host=${destination##*@}

if is_alias; then
  identity=$host
elif [ -n "$pinned" ] || ! choose_by_remote_rule; then
  identity=$place
  serves "$identity" || identity=''
fi
if [ -n "$print" ]; then
  printf '%s\n' "$identity"
  exit
fi

# git gave this script OpenSSH's options. Like git, give them only to a program that takes them.
run_other() {
  program=$1
  shift
  name=${program%% *} && name=${name%[\"\']}
  [ "$program" != "$git_ssh" ] || name=$GIT_SSH
  case ${name##*[/\\]}:$1 in
    ssh:* | ssh.exe:*) ;;
    *[Tt]ortoise[Pp]link*:-[op46]) set -- -batch ${port:+-P "$port"} "$destination" "$request" ;;
    *[Pp]link*:-[op46]) set -- ${port:+-P "$port"} "$destination" "$request" ;;
    *:-o)
      sh -c "$program -G \"\$@\"" "$program" "$destination" </dev/null >/dev/null 2>&1 ||
        set -- ${port:+-p "$port"} "$destination" "$request"
      ;;
  esac
  exec sh -c "$program \"\$@\"" "$program" "$@"
}
# shellcheck disable=SC2016 # The inner shell expands it.
git_ssh='"$GIT_SSH"'

# Reads values of core.sshCommand. `hidden` is the user's last, and becomes `own` if this script stands after it.
take_hidden() {
  hidden=''
  while IFS= read -r setting; do
    case $setting in *gittool/git/ssh*) own=${hidden:-$own} ;; *) hidden=$setting ;; esac
  done <<SETTINGS
$1
SETTINGS
}

if [ -z "$identity" ]; then
  # The user may have changed their command since gt last wrote: in a selected repository, or everywhere.
  [ -z "$place" ] || take_hidden "$(exec git config --local --includes --get-all core.sshCommand 2>/dev/null)"
  if [ -z "$own" ]; then
    take_hidden "$(GIT_DIR=/dev/null exec git config --get-all core.sshCommand)"
    own=$hidden
  fi
  [ -z "$own" ] || run_other "$own" "$@"
  [ -z "${GIT_SSH-}" ] || run_other "$git_ssh" "$@"
  [ -z "${GITTOOL_PLAIN_SSH-}" ] || run_other "$GITTOOL_PLAIN_SSH" "$@"
  exec ssh "$@"
fi

destination=${destination%"$host"}$identity
left=$#
for argument; do
  shift
  left=$((left - 1))
  [ "$left" != "$after" ] || argument=$destination
  set -- "$@" "$argument"
done
if is_other_door; then set -- -o "HostName=$host" "$@"; fi

run_ssh() {
  exec ssh "$@"
}
own=${own:-$usual_command}
if [ -z "$own" ]; then
  case ${GIT_SSH-} in
    '') within_home run_ssh "$@" ;;
    # gt's library made this one for a key that it was given on purpose.
    */gt-??????/ssh) exec "$GIT_SSH" "$@" ;;
    *) own=$git_ssh ;;
  esac
fi

# Runs the user's command without the options that would bring in another key, config file or shared connection.
run_own_without_keys() {
  case $own in *[\;\&\|\<\>]*) exec sh -c "$own \"\$@\"" "$own" "$@" ;; esac
  eval "set -- $own --end-of-own \"\$@\""
  case $1 in *=*) set -- env "$@" ;; esac
  option='' is_own=yes
  for argument; do
    shift
    if [ -n "$is_own" ]; then
      argument=$option$argument option=''
      case $argument in
        --end-of-own) is_own='' && continue ;;
        -[iIFSo]) option=$argument && continue ;;
        -[iIFS]* | -o[Ii][Dd][Ee][Nn][Tt][Ii][Tt][YyIi][FfEe]* | -o[Cc][Ee][Rr][Tt]* | -o[Pp][Kk][Cc]*) continue ;;
        -o[Cc][Oo][Nn][Tt][Rr][Oo][Ll][Pp][Aa]*) continue ;;
      esac
    fi
    set -- "$@" "$argument"
  done
  exec "$@"
}
keys_offered_by() {
  # Windows' own ssh ends its lines with CRLF.
  (within_home "$1" -G -T "$identity" ${request:+"$request"}) </dev/null 2>/dev/null | tr -d '\r' |
    grep -E '^(identit(yfile|iesonly)|certificatefile|controlpath) '
}
case $own in
  *[\;\&\|\<\>]* | *' -'[46ACqTvx][!\ ]*) is_plain='' ;;
  *) case ${own%% *} in ssh | /usr/bin/ssh | */OpenSSH/ssh.exe) is_plain=yes ;; *) is_plain='' ;; esac ;;
esac
# A wrapper may add a key where this script cannot see it. Then the identity goes without the wrapper.
if [ -n "$is_plain" ] || [ "$(keys_offered_by run_own_without_keys)" = "$(keys_offered_by run_ssh)" ]; then
  within_home run_own_without_keys "$@"
fi
within_home run_ssh "$@"
