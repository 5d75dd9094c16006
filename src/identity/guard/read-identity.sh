# One call to git gives the repository's identity, its remotes, and the emails of all of the user's.
read_identity() {
  identity='' is_selected='' place='' imported='' generated='' needs_care='' mine='' usual=''
  configured='' configured_committer='' override='' remotes='' remote='' url='' url_count=0 router='' ssh_command=''
  accounts='' has_web='' folders='' forges='' authors='' is_repository='' is_by_url=''
  settings=$(git config --show-scope --get-regexp \
    '^(gittool\.[a-z]*|(user|author|committer)\.email|core\.(sshcommand|repositoryformatversion)|remote\..*\.(push)?url|url\..*insteadof)$')
  # `read` takes a system call for each byte, which is most of the time here.
  set -f
  IFS='
'
  for line in $settings; do
    scope=${line%%	*} line="${line#*	} "
    key=${line%% *} value=${line#* }
    value=${value% }
    case "$key $value" in remote.*url\ http* | url.http*) has_web=yes ;; esac
    case $key in
      gittool.identity)
        identity=$value imported='' is_by_url=yes
        [ "$scope" != local ] || is_selected=yes
        ;;
      gittool.place) place=$value is_by_url='' ;;
      gittool.imported) imported=yes ;;
      gittool.generated) case $value in \~/*) generated=$HOME${value#?} ;; *) generated=$value ;; esac ;;
      gittool.needscare) needs_care=yes ;;
      gittool.author | gittool.formerauthor) mine="$mine${value##* }
" ;;
      gittool.web) accounts="$accounts$value
" ;;
      gittool.forge) forges="$forges
$value" ;;
      core.repositoryformatversion) is_repository=yes ;;
      gittool.folder) folders="$folders$value
" ;;
      user.email) configured=$value ;;
      committer.email) configured_committer=$value ;;
      core.sshcommand) case $value in *gittool/git/ssh*) router=$value ssh_command='' ;; *) ssh_command=$value ;; esac ;;
      remote.*.url)
        url_count=$((url_count + 1))
        key=${key#remote.} && key=${key%.url}
        remotes="$remotes$key $value
"
        if [ -z "$remote" ] || { [ "$key" = origin ] && [ "$remote" != origin ]; }; then remote=$key url=$value; fi
        ;;
    esac
    case $scope:$key in
      global:user.email | system:user.email) usual=$value mine="$mine$value
" ;;
      *:gittool.author) authors="$authors
$value" ;;
      local:url.*) needs_care=yes ;;
      command:*.email) override="leave out -c $key" ;;
      local:author.email | local:committer.email | worktree:*.email) override="git config --$scope --unset $key" ;;
    esac
  done
  unset IFS
  set +f
  applied=$identity
  [ "$url_count" -gt 1 ] || is_by_url=''
  if [ -z "$is_selected$imported" ] && [ -n "$is_by_url$needs_care" ]; then identity_by_origin; fi
  row_of "$authors"
  own=$value
  # Under an imported rule the user's own files decide, and one of them may say otherwise here.
  [ -z "$imported" ] || [ "$usual" = "$own" ] || own=''
}

# Sets `value` to the rest of the table's line that starts with the identity's name.
row_of() {
  start="
$identity " value=''
  case $1 in *"$start"*) value=${1#*"$start"} && value=${value%%"${start%"$identity "}"*} ;; esac
}

# git gives the author by any remote, but origin alone says whose repository it is. So git is asked again, about that one.
identity_by_origin() {
  [ -n "$url" ] && [ -f "$generated/by-url" ] || return 0
  identity=$(identity_of_url "$url") || identity=$place
}

identity_of_url() {
  GIT_DIR=/dev/null GIT_CONFIG_GLOBAL="$generated/by-url" GIT_CONFIG_NOSYSTEM=1 \
    git -c "remote.origin.url=$1" config gittool.identity
}

is_own() {
  printf '%s\n' "$own" | grep -qixF -- "$1"
}

is_mine() {
  printf '%s' "$mine" | grep -qixF -- "$1"
}
