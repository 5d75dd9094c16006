# One call to git gives the repository's identity and the emails of all of the user's.
read_identity() {
  identity='' own='' mine='' configured='' configured_committer=''
  settings=$(git config --get-regexp '^(gittool\.(identity|author)|(user|committer)\.email)$')
  while read -r key value email; do
    case $key in
      gittool.identity) identity=$value ;;
      user.email) configured=$value ;;
      committer.email) configured_committer=$value ;;
      gittool.author) mine="$mine$email
" ;;
    esac
  done <<SETTINGS
$settings
SETTINGS
  while read -r key value email; do
    [ "$key $value" != "gittool.author $identity" ] || own=$email
  done <<SETTINGS
$settings
SETTINGS
}

is_own() {
  printf '%s\n' "$own" | grep -qixF -- "$1"
}

is_mine() {
  printf '%s' "$mine" | grep -qixF -- "$1"
}
