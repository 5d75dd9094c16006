# Stops a push that carries new commits made under another of the user's identities.
check_push() {
  [ -n "$own" ] || return 0
  others=$(printf '%s' "$mine" | grep -vixF -- "$own") || return 0
  printf '%s' "$updates" | while read -r ref new _ old; do
    case $new in *[!0]*) ;; *) continue ;; esac
    case $old in *[!0]*) ;; *) old= ;; esac
    # `old` may be unknown here, hence --ignore-missing.
    wrong=$(git --no-replace-objects log --no-show-signature --topo-order --format='%h <%ae> <%ce>' --ignore-missing "$new" --not --remotes ${old:+"$old"} -- |
      grep -iF -- "$(printf '%s\n' "$others" | sed 's/.*/<&>/')") || continue
    top=$(git rev-parse --show-toplevel 2>/dev/null | sed "s/'/'\\\\''/g; s/.*/ '&'/")
    printf '%s\n' "gt guard: this repository is \"$identity\" ($own), but $ref has new commits by another of your identities:" \
      "$(printf '%s\n' "$wrong" | awk 'NR <= 10 { print "  " $0 } END { if (NR > 10) print "  and " NR - 10 " more" }')" \
      "Mend: gt audit --fix$top" \
      "\`--no-verify\` skips this check." >&2
    exit 1
  done
}
