# Stops a commit where some remote over HTTPS would sign in as another account than its identity's.
check_accounts() {
  [ -n "$accounts" ] && [ -n "$has_web" ] && [ -z "$imported" ] || return 0
  while read -r name _; do
    [ -n "$name" ] || continue
    while read -r address; do
      case $address in http://* | https://*) check_account || return ;; esac
    done <<ADDRESSES
$({ git remote get-url -- "$name" && git remote get-url --push --all -- "$name"; } | sort -u)
ADDRESSES
  done <<REMOTES
$remotes
REMOTES
}

# Whether the identity lives on the address's host. Then `account` is its login, if it has one.
is_web_of() {
  while read -r whose account origin; do
    # shellcheck disable=SC2254 # An origin whose port gt does not know ends in a wildcard.
    [ "$whose" != "$1" ] || case $site in $origin) [ "$account" != - ] || account='' && return ;; esac
  done <<ACCOUNTS
$accounts
ACCOUNTS
  false
}

check_account() {
  authority=${address#*://} && authority=${authority%%/*}
  site=$(printf '%s\n' "${address%%://*}://${authority##*@}" | tr '[:upper:]' '[:lower:]') && site=${site%:443}
  chosen=''
  [ -z "$is_selected" ] || [ "$name" != "$remote" ] || chosen=$identity
  for whom in "$chosen" "$(identity_of_url "$address" 2>/dev/null)" "$place" ''; do
    if [ -n "$whom" ] && is_web_of "$whom"; then break; fi
  done
  [ -n "$whom" ] || return 0
  actual=$(signs_in_as)
  if [ -n "$account" ]; then
    printf '%s\n' "$actual" | grep -qixF -- "$account" ||
      refuse "over HTTPS, $name would not sign in as $account, the account of \"$whom\"." "run the mend that \`gt whoami\` prints"
  elif [ "$name" = "$remote" ] && printf '%s' "$accounts" | grep -qiF -- " ${actual:-?} ${site%:[0-9]*}"; then
    refuse "over HTTPS, $name would sign in as $actual, and \"$whom\" has no account set." "gt profile set $whom --account LOGIN"
  fi
}

# The user name that git would send, in git's own order. Nothing connects, and nobody is asked.
signs_in_as() {
  case $(git config --get-urlmatch http.extraHeader "$address" 2>/dev/null) in [Aa]uthorization:*) return ;; esac
  case $authority in
    *:*@*) printf '%s\n' "${authority%%:*}" && return ;;
    *@*) user=${authority%@*} ;;
    *) user='' ;;
  esac
  login_in_netrc && return
  # These helpers answer for the name that they are asked, so they need not run. Some would show a dialog.
  only_names=credential.helper=
  git config --get-regexp '^credential\.(.*\.)?helper$' |
    grep -Eqv '^[^ ]* ?($|(store|cache|osxkeychain|wincred|manager(-core)?)( |$)|.*(libsecret|git-credential-manager|gittool/git/credential))' &&
    only_names=gittool.unused=
  printf 'url=%s\n' "$address" | GITTOOL_SOURCE_ONLY=1 GIT_TERMINAL_PROMPT=0 GIT_ASKPASS='' GCM_INTERACTIVE=never \
    git -c "$only_names" -c 'credential.helper=!echo password=none; :' credential fill 2>/dev/null | sed -n 's/^username=//p'
}

login_in_netrc() {
  [ -r "$HOME/.netrc" ] || return
  machine=${site#*://} && machine=${machine%:[0-9]*}
  awk -v host="$machine" -v user="$user" '
    function settle() { if (here && secret && (user == "" || login == "" || user == login)) { print (login == "" ? user : login); found = 1; exit } }
    { sub(/(^|[ \t])#.*/, ""); gsub(/["\r]/, "") }
    $1 == "macdef", NF == 0 { next }
    { for (i = 1; i <= NF; i++) {
        if (key == "machine") here = tolower($i) == host
        else if (key == "login") login = $i
        else if (key == "password") secret = 1
        else if ($i ~ /^(machine|default)$/) { settle(); here = $i == "default"; login = secret = "" }
        key = key == "" && $i ~ /^(machine|login|password)$/ ? $i : ""
    } }
    END { if (!found) settle(); exit !found }' "$HOME/.netrc"
}
