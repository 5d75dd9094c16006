# Loads a key that the vault protects into an agent, when ssh or git is about to use it.
#
#   no-agent ALIAS MACHINE                 for Match exec: whether ssh must be led to gt's own agent
#   locked ALIAS MACHINE                   for Match exec: whether the key has yet to be loaded
#   connect ALIAS MACHINE REASON [WORD...] as KnownHostsCommand; the words are the user's own such command
#   -Y ...                                 as gpg.ssh.program

# ssh-add asks again after a wrong answer, and then finds its input at an end.
if [ -n "${GITTOOL_ANSWERING-}" ]; then
  IFS= read -r answer && printf '%s\n' "$answer"
  exit
fi

fail() {
  printf 'gt: "%s" is locked: %s\n' "$name" "$1" >&2
  printf 'gt: On a terminal, run: gt ssh unlock %s\n' "$name" >&2
  exit 1
}

# Status 1 is both "no keys", which it says, and a socket that hung up.
answers() {
  [ -n "$1" ] || return
  keys=$(SSH_AUTH_SOCK=$1 ssh-add -L 2>/dev/null)
  [ -n "$keys" ]
}

is_loaded() {
  answers "$agent" || return
  # GNOME's agent lists keys that it has not loaded. The one behind it does not.
  case $agent in */ssh) [ ! -S "${agent%ssh}.ssh" ] || answers "${agent%ssh}.ssh" ;; esac
  [ ! -f "$key.pub" ] || read -r _ blob _ <"$key.pub"
  case $keys in *" ${blob:-none}"*) ;; *) false ;; esac
}

# shellcheck disable=SC3067 # Every sh in use has -O.
find_own_agent() {
  noted=''
  [ ! -f "$state/agent-socket" ] || IFS= read -r noted <"$state/agent-socket"
  for agent in "$noted" "$state"/agent-*.sock; do
    [ -O "$agent" ] && answers "$agent" && return
  done
  false
}

# Where `gt agent` looks for it. Machines that share a home each have their own.
start_own_agent() {
  (umask 077 && mkdir -p "$state") || fail "$state cannot be made."
  # Of several connections at once, one starts the agent. A lock that outlasts the wait was left by a crash.
  tries=0
  until mkdir "$state/agent-starting" 2>/dev/null || [ "$tries" = 5 ]; do
    tries=$((tries + 1))
    sleep 1
  done
  if ! find_own_agent; then
    sum=$(uname -n | cksum)
    agent=$state/agent-$(printf %08x "${sum%% *}").sock
    [ "${#agent}" -le 100 ] || agent=$(mktemp -d /tmp/gittool-XXXXXXXX)/agent.sock
    rm -f "$agent"
    (cd / && ssh-agent -s -a "$agent") </dev/null >/dev/null 2>&1 && printf '%s\n' "$agent" >"$state/agent-socket"
  fi
  rmdir "$state/agent-starting" 2>/dev/null
}

load() {
  # A key that has lost its passphrase needs no agent.
  ! ssh-keygen -y -P '' -f "$key" >/dev/null 2>&1 || return 0
  answers "$agent" || fail "no ssh-agent answers at $agent."
  [ -f "$vault" ] || for vault in "${vault%/*}"/vault-*.gpg; do break; done
  [ -f "$vault" ] || fail "the vault's file is missing."
  master=$(decrypt <"$vault") || fail 'gpg did not open the vault.'
  # shellcheck disable=SC2086 # The limits are options.
  complaint=$(printf '%s\n' "$master" | tr -d '\r' | sed 's/[[:blank:]]*$//' |
    GITTOOL_ANSWERING=1 SSH_ASKPASS=$0 SSH_ASKPASS_REQUIRE=force SSH_AUTH_SOCK=$agent ssh-add -q $limits -- "$key" 2>&1) &&
    return
  [ -z "$complaint" ] || fail "$complaint"
  printf "gt: The vault's master does not open %s. If it has a passphrase of its own, run: gt doctor --fix\n" "$key" >&2
}

# An inherited variable of this name would carry the master to every child.
unset master
name=$2 agent=${SSH_AUTH_SOCK-} is_own_choice=''

if [ "$1" = -Y ]; then
  name='' previous=''
  for argument; do
    [ "$2:$previous" != sign:-f ] || name_key "${argument%.pub}"
    previous=$argument
  done
  if describe "$name" && ! is_loaded; then
    [ -n "$is_own_choice" ] || answers "$agent" || find_own_agent || start_own_agent
    is_loaded || load
  fi
  SSH_AUTH_SOCK=$agent exec ssh-keygen "$@"
fi

describe "$name" || exit
# ssh's config can name only a fixed path, so this link leads to gt's own agent.
link=$state/via-$3
lacks_agent() { [ -z "$is_own_choice" ] && ! answers "$agent"; }
case $1 in
  no-agent) lacks_agent ;;
  locked)
    [ -z "${GITTOOL_NO_UNLOCK-}" ] && ! is_loaded || exit
    ! lacks_agent || { agent=$link && ! is_loaded; }
    ;;
  connect)
    if [ "$4" = HOSTNAME ]; then
      if lacks_agent; then
        find_own_agent || start_own_agent
        [ "$(readlink "$link")" = "$agent" ] || ln -sf "$agent" "$link"
        agent=$link
      fi
      is_loaded || load
    fi
    shift 4
    [ $# = 0 ] || exec "$@"
    ;;
esac
