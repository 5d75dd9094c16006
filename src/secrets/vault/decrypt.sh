# pinentry is not our child, so /dev/tty means nothing to it, and all three streams may be pipes.
find_terminal() {
  [ "${GITTOOL_NON_INTERACTIVE-}" != 1 ] && [ "${GIT_TERMINAL_PROMPT-}" != 0 ] && (: </dev/tty) 2>/dev/null || return
  for terminal in "/dev/$(ps -o tty= -p $$ 2>/dev/null | tr -d ' ')" "$(tty <&2)" "${GPG_TTY-}" /dev/tty; do
    [ ! -c "$terminal" ] || return 0
  done
}

# gpg asks for its key's passphrase only where somebody could answer.
decrypt() {
  if find_terminal; then set -- --ttyname "$terminal"; else set -- --pinentry-mode error; fi
  gpg --batch --quiet "$@" --decrypt
}
