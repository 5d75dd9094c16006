# git asks this after the user's own credential helpers. It answers for an identity's account on that identity's host.
# With GITTOOL_SOURCE_ONLY set, it says where the token would come from, and does not print it.
protocol='' host='' username=''
while IFS= read -r line && [ -n "$line" ]; do
  case $line in
    protocol=*) protocol=${line#*=} ;;
    host=*) host=${line#*=} ;;
    username=*) username=${line#*=} ;;
  esac
done
[ "$1" = get ] && [ "$protocol" = https ] && is_account "${host%:443}" "$username" || exit 0

answer() {
  [ -n "$2" ] || return 0
  if [ -n "${GITTOOL_SOURCE_ONLY-}" ]; then printf 'source=%s\n' "$1"; else printf 'password=%s\n' "$2"; fi
  exit 0
}

# gh would hand back a token from the environment, whoever's it is.
unset GH_TOKEN GITHUB_TOKEN GH_ENTERPRISE_TOKEN GITHUB_ENTERPRISE_TOKEN
answer gh "$(gh auth token --hostname "$site" --user "$username" 2>/dev/null </dev/null)"
