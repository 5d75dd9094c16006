# Each prints the token of HOST ACCOUNT, if that tool is logged in to the account. Both tools would rather hand back one
# from the environment, whoever's it is.
gh_token() (
  unset GH_TOKEN GITHUB_TOKEN GH_ENTERPRISE_TOKEN GITHUB_ENTERPRISE_TOKEN USER
  exec 2>/dev/null </dev/null
  "${program:-gh}" auth token --hostname "$1" --user "$2" && exit
  # Before 2.40 it had one account for each host, and no --user.
  "${program:-gh}" config get --host "$1" user | grep -qixF -- "$2" && "${program:-gh}" auth token --hostname "$1"
)

glab_token() (
  [ "$(glab_user "$1" | tr '[:upper:]' '[:lower:]')" = "$(printf %s "$2" | tr '[:upper:]' '[:lower:]')" ] || exit
  unset GITLAB_TOKEN GITLAB_ACCESS_TOKEN OAUTH_TOKEN
  # Its helper renews a login that has expired, and refuses every user name but its own.
  printf 'protocol=https\nhost=%s\n' "$1" | quiet_glab auth git-credential get | sed -n 's/^password=//p'
)

glab_user() {
  quiet_glab config get user --host "$1" </dev/null
}

# It takes $USER for its setting of that name.
quiet_glab() (
  unset USER
  CHECK_UPDATE=false GLAB_CHECK_UPDATE=false exec "${program:-glab}" "$@" 2>/dev/null
)
