# One call to git gives the repository's identity, its remotes, and the emails of all of the user's.
read_identity() {
  identity='' is_selected='' place='' imported='' generated='' needs_care='' mine='' usual=''
  configured='' configured_committer='' override='' remotes='' remote='' url='' url_count=0 router='' ssh_command=''
  accounts='' has_web=''
  settings=$(git config --show-scope --get-regexp \
    '^(gittool\.[a-z]*|(user|author|committer)\.email|core\.sshcommand|remote\..*\.(push)?url|url\..*insteadof)$')
  while read -r scope key value; do
    case "$key $value" in remote.*url\ http* | url.http*) has_web=yes ;; esac
    case $key in
      gittool.identity)
        identity=$value imported=''
        [ "$scope" != local ] || is_selected=yes
        ;;
      gittool.place) place=$value ;;
      gittool.imported) imported=yes ;;
      gittool.generated) case $value in \~/*) generated=$HOME${value#?} ;; *) generated=$value ;; esac ;;
      gittool.needscare) needs_care=yes ;;
      gittool.author | gittool.formerauthor) mine="$mine${value##* }
" ;;
      gittool.web) accounts="$accounts$value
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
      local:url.*) needs_care=yes ;;
      command:*.email) override="leave out -c $key" ;;
      local:author.email | local:committer.email | worktree:*.email) override="git config --$scope --unset $key" ;;
    esac
  done <<SETTINGS
$settings
SETTINGS
  applied=$identity
  if [ -z "$is_selected$imported" ] && { [ "$url_count" -gt 1 ] || [ -n "$needs_care" ]; }; then identity_by_origin; fi
  own=''
  while read -r scope key value email; do
    [ "$key $value" != "gittool.author $identity" ] || own=$email
  done <<SETTINGS
$settings
SETTINGS
  # Under an imported rule the user's own files decide, and one of them may say otherwise here.
  [ -z "$imported" ] || [ "$usual" = "$own" ] || own=''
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
