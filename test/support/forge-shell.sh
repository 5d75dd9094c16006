#!/bin/sh
# The forced command of the test forge. Usage: forge-shell.sh ROOT ACCOUNT
root=$1 account=$2
if [ -z "$SSH_ORIGINAL_COMMAND" ]; then
  echo "Hi $account! You've successfully authenticated, but GitHub does not provide shell access." >&2
  exit 1
fi
service=${SSH_ORIGINAL_COMMAND%% *}
repository=${SSH_ORIGINAL_COMMAND#* \'}
repository=${repository%\'}
repository=${repository#/}
repository=${repository%.git}
echo "$account ${service#git-} $repository" >>"$root/log"
if grep -qxF -e "$account $repository" -e "$account $repository ${service#git-}" "$root/access"; then
  exec git "${service#git-}" "$root/repositories/$repository.git"
fi
echo "ERROR: Repository not found." >&2
exit 1
