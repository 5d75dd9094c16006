#compdef gt gittool
# Made by: gt completion zsh

_gt_own() {
  local -a found
  found=(${(f)"$(gittool completion words -- "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  found=(${${found//:/\\:}/$'\t'/:})
  (( $#found )) && _describe -t gt gt found || { (( CURRENT > 2 )) && _files }
}

# Has git complete the line, with the arguments in place of its first word.
_gt_git() {
  words=(git "$@" "${(@)words[3,-1]}")
  (( CURRENT += $# - 1 ))
  _normal
}

_gt() {
  if (( CURRENT == 2 )); then
    _gt_own
    _gt_git "$words[2]"
    return 0
  fi
  case $words[2] in
    # CASES
    *) _gt_git "$words[2]" ;;
  esac
}

# As a file on $fpath it is called to complete; sourced, it registers itself.
if [[ $funcstack[1] == _gt ]]; then _gt "$@"; else compdef _gt gt gittool; fi
