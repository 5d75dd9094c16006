# git asks this after the user's own credential helpers. It answers for an identity's account on that identity's host.
# With GITTOOL_SOURCE_ONLY set, it says where the token would come from, and neither prints it nor opens the vault.
unset token program
protocol='' host='' username='' path=''
while IFS= read -r line && [ -n "$line" ]; do
  case $line in
    protocol=*) protocol=${line#*=} ;;
    host=*) host=${line#*=} ;;
    username=*) username=${line#*=} ;;
    path=*) path=${line#*=} ;;
  esac
done
[ "$1" = get ] && [ "$protocol" = https ] && is_account "${host%:443}" "$username" || exit 0

answer() {
  [ -n "$2" ] || return 0
  if [ -n "${GITTOOL_SOURCE_ONLY-}" ]; then printf 'source=%s\n' "$1"; else printf 'password=%s\n' "$2"; fi
  exit 0
}

# Under useHttpPath, helpers pass over the token that `gt auth login` gave them for the whole host.
if [ -n "$path" ]; then
  token=$(printf 'protocol=https\nhost=%s\nusername=%s\n' "$host" "$username" |
    GITTOOL_SOURCE_ONLY=1 GIT_TERMINAL_PROMPT=0 GIT_ASKPASS='' git credential fill 2>/dev/null)
  case $token in *"username=$username
"*) answer helper "$(printf '%s\n' "$token" | sed -n 's/^password=//p')" ;; esac
fi
if [ -f "$sealed" ]; then
  [ -z "${GITTOOL_SOURCE_ONLY-}" ] || answer vault sealed
  answer vault "$(decrypt <"$sealed")"
  printf 'gt: gpg did not open the vault, which has the token of %s.\n' "$username" >&2
fi
case $kind in github | '') answer gh "$(gh_token "$site" "$username")" ;; esac
case $kind in gitlab | '') answer glab "$(glab_token "$site" "$username")" ;; esac
