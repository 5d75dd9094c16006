# `gt gh` and `gt glab`: runs that tool as this folder's identity. The token lives in the tool's environment alone.
tool=$1
shift
unset token

fail() {
  printf 'error: %s\n%s\n' "$1" "$2" >&2
  exit 1
}

# The first program of that name may be the user's wrapper, which calls gt. The nested call then looks further.
find_program() {
  rest=$PATH:
  while [ -n "$rest" ]; do
    program=${rest%%:*}/$tool rest=${rest#*:}
    [ -f "$program" ] && [ -x "$program" ] || continue
    [ -n "${GITTOOL_IN_TOOL-}" ] && grep -EIq "(gt|gittool)[\"']? +$tool( |\$)" "$program" || return 0
  done
  false
}
find_program || fail "$tool is not installed, or not on PATH." "Install it, and run this again."
export GITTOOL_IN_TOOL=1

# These are about the tool itself, and gh refuses to change its logins while it is given a token.
case "$1 ${2-} " in
  '  ' | help\ * | version\ * | completion\ * | config\ * | alias\ * | -*) exec "$program" "$@" ;;
  'auth status ' | 'auth token ') ;;
  auth\ *) exec "$program" "$@" ;;
esac
case "$1: $* " in
  auth:*' --user'[\ =]* | auth:*' -u '*) exec "$program" "$@" ;;
  __complete*) is_optional=yes && export GIT_TERMINAL_PROMPT=0 ;;
  'auth: auth status '*) is_optional=yes ;;
  *) is_optional='' ;;
esac
for argument; do [ "$argument" != --help ] || is_optional=yes; done

# Outside a repository git applies no folder rule, yet `gh repo clone` there is meant for the folder's identity.
identity_by_folder() {
  here=$(pwd -P)
  while [ -n "$here" ]; do
    while read -r whose folder; do
      case $folder in \~*) folder=$HOME${folder#?} ;; esac
      # shellcheck disable=SC3013 # Every sh in use has -ef.
      if [ "$folder" -ef "$here" ]; then identity=$whose && return; fi
    done <<FOLDERS
$folders
FOLDERS
    here=${here%/*}
  done
}

read_identity
[ -n "$is_repository" ] || identity_by_folder
[ -n "$identity" ] || exec "$program" "$@"
row_of "$forges"
read -r account kind site names <<FORGE
${value:-- -}
FORGE

has_login() {
  if [ "$tool" = gh ]; then "$program" config get --host "$site" user 2>/dev/null; else glab_user "$site"; fi | grep -q .
}
case $tool:$kind in
  gh:github | glab:gitlab) ;;
  # A self-hosted forge of unknown kind is this tool's if the tool has a login there.
  *:-) [ -z "$site" ] || (unset USER && has_login) || exec "$program" "$@" ;;
  *) exec "$program" "$@" ;;
esac

# gh keeps GH_TOKEN to GitHub's own hosts. The other variables go to whichever host is named, so that is checked here.
host_in() {
  other=${1#*://} && other=${other%%/*} && other=${other##*@}
  case $1 in *://*) ;; *@*:*) other=${other%%:*} ;; esac
}
leave_if_elsewhere() {
  [ -n "$1" ] || return 0
  host_in "$1"
  other=$(printf %s "$other" | tr '[:upper:]' '[:lower:]')
  case " $site api.$site $names " in *" ${other%:443} "*) return 0 ;; esac
  # Another port over SSH is the same forge.
  case $1 in ssh://*) case " $names " in *" ${other%:*} "*) return 0 ;; esac ;; esac
  case $site:$other in github.com:*.ghe.com) ;; github.com:*) return 0 ;; esac
  [ -n "$is_optional" ] || printf 'gt: %s is not the host of "%s", so %s runs with its own login.\n' "$other" "$identity" "$tool" >&2
  shift
  exec "$program" "$@"
}
if [ -n "$site" ]; then
  if [ "$tool" = gh ]; then named=${GH_HOST-} repo=${GH_REPO-}; else named=${GITLAB_HOST:-${GITLAB_URI:-${GL_HOST-}}} repo=''; fi
  leave_if_elsewhere "$named" "$@"
  previous='' is_named=''
  for argument in "$repo" "$@"; do
    case $previous:$argument in
      --body:* | -b:* | --title:* | -t:* | --notes:* | --description:* | --message:* | -m:* | --homepage:*) ;;
      --hostname:* | *:--hostname=*) is_named=yes && leave_if_elsewhere "${argument#*=}" "$@" ;;
      *:-R?* | *:--repo=*) argument=${argument#-R} && argument=${argument#--repo=} && previous=-R ;;
    esac
    case $previous:$argument in
      --body:* | -b:* | --title:* | -t:* | --notes:* | --description:* | --message:* | -m:* | --homepage:* | --hostname:* | *:*[\ =]*) ;;
      *:http://* | *:https://* | *:ssh://* | *:git@*:*) is_named=yes && leave_if_elsewhere "$argument" "$@" ;;
      -R:*/*/* | --repo:*/*/* | :*/*/* | clone:*/*/* | fork:*/*/* | view:*/*/* | create:*/*/* | sync:*/*/*)
        case $tool:${argument%%/*} in gh:[!./]* | glab:[!./]*.*) is_named=yes && leave_if_elsewhere "$argument" "$@" ;; esac
        ;;
    esac
    previous=${argument:-.}
  done
  if [ -z "$is_named" ] && [ -n "$url" ] && [ "$site" != github.com ]; then
    address=$(git remote get-url -- "$remote")
    case $address in *://*) ;; *:*) address=git@${address#*@} ;; *) address='' ;; esac
    leave_if_elsewhere "$address" "$@"
  fi
fi

if [ "$account" = - ]; then
  [ -z "$is_optional" ] || exec "$program" "$@"
  fail "This folder's identity is \"$identity\", which has no account, so $tool could act as somebody else." \
    "Name it: gt profile set $identity --account LOGIN"
fi

token=$("${tool}_token" "$site" "$account")
if [ -z "$token" ]; then
  answer=$(printf 'protocol=https\nhost=%s\nusername=%s\n' "$site" "$account" |
    GIT_ASKPASS='' GCM_INTERACTIVE=never git -c 'credential.helper=!echo quit=1; :' credential fill 2>/dev/null)
  # A helper may answer for somebody else.
  if printf '%s\n' "$answer" | grep -qixF -- "username=$account"; then token=$(printf '%s\n' "$answer" | sed -n 's/^password=//p'); fi
  unset answer
fi
if [ -z "$token" ]; then
  [ -z "$is_optional" ] || exec "$program" "$@"
  fail "This folder's identity is \"$identity\", but there is no token for $account on $site." \
    "Run \`gt auth login $identity\`, or \`$tool auth login\` as $account."
fi

case $tool:$site in
  glab:*) export GITLAB_TOKEN="$token" GITLAB_HOST="$site" ;;
  gh:github.com) export GH_TOKEN="$token" GH_HOST="${GH_HOST:-$site}" ;;
  # Older releases of gh take these hosts for Enterprise Servers.
  gh:*.ghe.com) export GH_TOKEN="$token" GH_ENTERPRISE_TOKEN="$token" GH_HOST="$site" ;;
  gh:*) export GH_ENTERPRISE_TOKEN="$token" GH_HOST="$site" ;;
esac
exec "$program" "$@"
