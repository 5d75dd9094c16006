# shellcheck shell=bash
# Made by: gt completion bash

_gt_own() {
  local word rest
  while IFS=$'\t' read -r word rest; do
    COMPREPLY+=("$word ")
  done < <(gittool completion words -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}

_gt_load_git() {
  local file
  for file in {/usr,/usr/local,/opt/homebrew,/mingw64}/{share/bash-completion/completions/git,{etc/bash_completion.d,share/git/completion}/git-completion.bash}; do
    declare -F __git_wrap__git_main >/dev/null && return
    # shellcheck disable=SC1090
    [ ! -f "$file" ] || . "$file"
  done
  declare -F _completion_loader >/dev/null && _completion_loader git
  declare -F __git_wrap__git_main >/dev/null
}

# Has git complete the line, with the arguments in place of its first word.
_gt_git() {
  _gt_load_git || return 0
  if [ "$COMP_CWORD" -gt 1 ]; then
    local head="${COMP_WORDS[0]} $*" tail=${COMP_LINE#*"${COMP_WORDS[0]}"*"${COMP_WORDS[1]}"}
    COMP_POINT=$((COMP_POINT + ${#head} + ${#tail} - ${#COMP_LINE}))
    COMP_LINE=$head$tail
    COMP_WORDS=("${COMP_WORDS[0]}" "$@" "${COMP_WORDS[@]:2}")
    COMP_CWORD=$((COMP_CWORD + $# - 1))
  fi
  __git_wrap__git_main
}

_gt() {
  COMPREPLY=()
  if [ "$COMP_CWORD" -eq 1 ]; then
    _gt_git
    _gt_own
    return
  fi
  case ${COMP_WORDS[1]} in
    # CASES
    *) _gt_git "${COMP_WORDS[1]}" ;;
  esac
}

complete -o bashdefault -o default -o nospace -F _gt gt gittool
