# Starts the executable, which lies beside this file. $gt_self is the command in bin/ that was run.

# Its engine and allocator read these by names that the build cannot change. src/cli/main.ts puts them back.
case $(export -p) in *BUN_JSC_* | *MIMALLOC_* | *mimalloc_*)
  for gt_name in $(env | sed -En 's/^((BUN_JSC|MIMALLOC|mimalloc)_[A-Za-z0-9_]*)=.*/\1/p'); do
    eval "[ -z \"\${$gt_name+set}\" ] || export GITTOOL_HIDDEN_$gt_name=\"\$$gt_name\""
    unset "$gt_name"
  done
  ;;
esac
exec "${gt_self%/*}/../libexec/gittool" "$@"
