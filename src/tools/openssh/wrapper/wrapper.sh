# Stands in for ssh. gt writes the variables and functions that it uses above this line.
#
# A key given with -i does not keep ssh from offering those in the user's config too. So ssh is first asked what
# that config says of the host, and then runs with no config but the part that tells how to get there.
set -f
newline='
'
# Windows' own ssh ends its lines with one.
carriage_return=$(printf '\r')
destination='' request=''
for argument; do destination=$request request=$argument; done
case $request in *' '*) ;; *) destination=$request request='' ;; esac

# A login here is gt's test of a key, which must go the way that git's commands go.
if [ -n "$request" ]; then like_git=''; else like_git="git-upload-pack ''"; fi
# The key is the given one, so the vault stays shut.
configured=$(export GITTOOL_NO_UNLOCK=1 && ask_user_config -o RemoteCommand=none -G -T "$@" ${like_git:+"$like_git"}) || exit 255
defaults=$newline$("$ssh" -F none -G -T default.invalid)$newline
is_default() {
  case $defaults in *"$newline$1"["$carriage_return$newline"]*) ;; *) return 1 ;; esac
}

repository=${request#git[- ]* }
case $request in git-lfs-*) repository=${repository% *} ;; esac
repository=${repository#\'} && repository=${repository%\'}
repository=${repository#/} && repository=${repository%/} && repository=${repository%.git}

# ssh prints several paths with spaces between them and no quotes.
one_path_a_line() {
  printf '%s\n' "$1" | sed -E "s# (/|[A-Za-z]:|__PROGRAMDATA__)#\\$newline\1#g"
}

IFS=$newline$carriage_return
user_files=$home_known_hosts known_name=''
for line in $configured; do
  case $line in
    'hostname '*) hostname=${line#* } ;;
    'port '*) port=${line#* } ;;
    'hostkeyalias '*) known_name=${line#* } ;;
    'globalknownhostsfile '*) system_files=$(one_path_a_line "${line#* }") ;;
    'userknownhostsfile '*) is_default "$line" || user_files=$(one_path_a_line "${line#* }") ;;
  esac
done

choose_key "$hostname:$port:$repository" || choose_key "${destination##*@}:$port:$repository"
case $request in git[-\ ]receive-pack* | git-lfs-*' upload') key=${push_key:-$key} ;; esac
if [ -z "$key" ]; then
  echo "gt: no key was given for $hostname:$repository. Add --repo-key for it, or --key." >&2
  exit 255
fi

if [ "$port" = 22 ]; then known_name=${known_name:-$hostname}; else known_name=${known_name:-"[$hostname]:$port"}; fi
# New keys are written to the first file, which is this run's own.
files=$folder/learned$newline$folder/given$newline$user_files
if is_published "$known_name"; then
  published=$folder/published
  for file in $files $system_files; do
    if [ -f "$file" ] && ssh-keygen -F "$known_name" -f "$file" >/dev/null 2>&1; then published=''; fi
  done
  files=$files$newline$published
fi
# shellcheck disable=SC2086
known_hosts=$(printf '%s\n' $files | sed 's/["\\]/\\&/g; s/%/%%/g; s/.*/"&"/' | tr '\n' ' ')
if [ "$policy" = insecure ]; then known_hosts=/dev/null system_files=/dev/null; fi

for line in $extra_options; do set -- -o "$line" "$@"; done
for line in $configured; do
  case ${line%% *} in
    hostname | user | port | hostkeyalias | proxycommand | proxyusefdpass | addressfamily | bindaddress | bindinterface | \
      connecttimeout | connectionattempts | serveralive* | tcpkeepalive | ipqos | compression | ciphers | macs | \
      kexalgorithms | hostkeyalgorithms | pubkeyacceptedalgorithms | casignaturealgorithms | requiredrsasize | \
      revokedhostkeys | knownhostscommand | verifyhostkeydns | securitykeyprovider | loglevel | warnweakcrypto)
      # Stating a default is not the same: HostKeyAlgorithms would no longer favour the known key.
      is_default "$line" || set -- -o "$line" "$@"
      ;;
    proxyjump)
      # A jump host is not git's connection: it keeps the user's config and keys, and is offered this one too.
      GITTOOL_JUMP=${line#* } GITTOOL_JUMP_KEY=$key GITTOOL_JUMP_HOSTS=$known_hosts GITTOOL_JUMP_SCRIPT=$folder/jump
      export GITTOOL_JUMP GITTOOL_JUMP_KEY GITTOOL_JUMP_HOSTS GITTOOL_JUMP_SCRIPT
      # shellcheck disable=SC2016
      set -- -o 'ProxyCommand=sh "$GITTOOL_JUMP_SCRIPT" "[%h]:%p" "$GITTOOL_JUMP"' "$@"
      ;;
  esac
done
# shellcheck disable=SC2086
system_hosts=$(printf '"%s" ' $system_files)
unset IFS

# The first value wins: what keeps to the key, then what was worked out above, then git's own arguments.
exec "$ssh" -F none -o "IdentityFile=$key" -o IdentitiesOnly=yes -o "IdentityAgent=$agent" \
  -o PreferredAuthentications=publickey -o BatchMode=yes -o ControlPath=none -o UpdateHostKeys=no -o CheckHostIP=no \
  -o "UserKnownHostsFile=$known_hosts" -o "GlobalKnownHostsFile=$system_hosts" "$@"
