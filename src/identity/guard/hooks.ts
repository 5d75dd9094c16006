import { shellPath } from "../../system/text.js";
import checkAccount from "./check-account.sh?raw";
import checkCommit from "./check-commit.sh?raw";
import checkPush from "./check-push.sh?raw";
import { PLACEHOLDER, SIGNATURE } from "./layout.js";
import readIdentity from "./read-identity.sh?raw";

/** Where the user's own hooks are. */
export interface HandOn {
  /** The `core.hooksPath` that holds without the guard. With none, they are in the git folder. */
  earlier: string | undefined;
  /** Whether a `core.hooksPath` in the repository's config, as it is when the hook runs, comes first. */
  asksRepository: boolean;
}

/** git looks in one folder only, so the guard's must hand every hook on. */
const HOOKS = [
  ...["applypatch-msg", "pre-applypatch", "post-applypatch", "pre-commit", "pre-merge-commit", "prepare-commit-msg"],
  ...["commit-msg", "post-commit", "pre-rebase", "post-checkout", "post-merge", "pre-push", "pre-receive", "update"],
  ...["proc-receive", "post-receive", "post-update", "reference-transaction", "push-to-checkout", "pre-auto-gc"],
  ...["post-rewrite", "sendemail-validate", "post-index-change"],
  ...["p4-changelist", "p4-prepare-changelist", "p4-post-changelist", "p4-pre-submit"],
];

const COMMIT_CHECK = `${readIdentity}\n${checkCommit}\n${checkAccount}\nread_identity\ncheck_commit || exit 1`;
// The dot keeps the last newline, so that the next hook gets the same bytes.
const PUSH_CHECK = `${readIdentity}\n${checkPush}\nupdates=$(cat; echo .)\nupdates=\${updates%.}\nread_identity\ncheck_push || exit 1`;

const CHECKS: Record<string, string> = {
  "pre-commit": COMMIT_CHECK,
  "pre-merge-commit": COMMIT_CHECK,
  "pre-push": PUSH_CHECK,
};

// One commit runs several hooks, so the usual cases start no process.
const FIND_COMMON_DIR = `common=\${GIT_COMMON_DIR:-\${GIT_DIR:-.git}}
if [ -f "$common/commondir" ] && read -r up <"$common/commondir" && [ "$up" = ../.. ]; then common=$common/../..; fi
[ -d "$common/objects" ] || common=$(git rev-parse --git-common-dir 2>/dev/null)`;

const ASK_REPOSITORY = `while read -r key _ value; do [ "$key" != hooksPath ] || break; done <"$common/config"
case $value in '' | *[!A-Za-z0-9_./-]*) value=$(git config --local --type=path core.hooksPath) ;; esac
case $value in '' | ${PLACEHOLDER} | "\${0%/*/*}"/*) ;; *) hooks=$value ;; esac`;

/** Git LFS installs its hooks whenever it runs, but gives up in silence where it finds the guard's. */
const INSTALL_LFS = `git config filter.lfs.clean >/dev/null && git -c core.hooksPath="$hooks" lfs update </dev/null >/dev/null 2>&1`;
/** With `lfs.storage` set, only the config shows that a repository uses LFS. */
const USES_LFS = `{ [ -d "$common/lfs" ] || git config --local lfs.repositoryformatversion >/dev/null; }`;
const AFTER_LFS_RAN = ["post-index-change", "post-checkout", "post-commit", "post-merge"];

/** An installer's `--force` writes over the guard's hooks, so those that every commit runs watch one another. */
const WATCHES: Record<string, string> = {
  "pre-commit": "pre-push",
  "prepare-commit-msg": "pre-commit",
  "commit-msg": "prepare-commit-msg",
};

/** What git would have done without a hook of that name. */
const OTHERWISE: Record<string, string> = {
  "proc-receive": "exit 1",
  "push-to-checkout": `cd "$(git rev-parse --absolute-git-dir)/.." && unset GIT_DIR GIT_WORK_TREE &&
  git update-index -q --ignore-submodules --refresh && git diff-files --quiet --ignore-submodules &&
  { ! git rev-parse -q --verify HEAD >/dev/null || git diff-index --quiet --cached --ignore-submodules HEAD --; } &&
  git read-tree -u -m "$1"`,
};

function script(...parts: (string | false | undefined)[]): string {
  return `${["#!/bin/sh", SIGNATURE, ...parts].filter(Boolean).join("\n")}\n`;
}

function watch(name: string): string {
  return `line=; [ ! -x "\${0%/*}/${name}" ] || { read -r line; read -r line; } <"\${0%/*}/${name}"
[ "$line" = '${SIGNATURE}' ] ||
  printf '%s\\n' "gt guard: another tool has replaced the guard's ${name} hook, so the guard is not whole." "Mend: gt doctor --fix" >&2`;
}

function handOn(name: string): string {
  const hook = `"$hooks/${name}"`;
  if (name !== "pre-push") return `[ ! -x ${hook} ] || exec ${hook} "$@"`;
  return `[ -e ${hook} ] || ! ${USES_LFS} || { ${INSTALL_LFS}; }
[ ! -x ${hook} ] || printf '%s' "$updates" | ${hook} "$@"`;
}

/**
 * The hooks of a folder for `core.hooksPath`, by name. They are plain sh, so they need neither Node nor gt. The user's
 * own run from where they are, under their own names: hook managers go by `$0`.
 */
export function folderHooks({ earlier, asksRepository }: HandOn): Map<string, string> {
  return new Map(
    HOOKS.map((name) => [
      name,
      script(
        WATCHES[name] && watch(WATCHES[name]),
        CHECKS[name],
        FIND_COMMON_DIR,
        `hooks=${earlier === undefined ? "$common/hooks" : shellPath(earlier)}`,
        asksRepository && ASK_REPOSITORY,
        AFTER_LFS_RAN.includes(name) && `[ ! -d "$common/lfs" ] || [ -e "$hooks/pre-push" ] || { ${INSTALL_LFS}; }`,
        handOn(name),
        OTHERWISE[name],
      ),
    ]),
  );
}

/** The scripts for hooks from config. git runs the user's own hooks itself. */
export function checkScripts(): Map<string, string> {
  // A guard on core.hooksPath may have kept LFS from installing here. git has already listed the hooks for this push.
  const catchUpLfs = `${FIND_COMMON_DIR}
${USES_LFS} && hooks=$(git rev-parse --git-path hooks) && [ ! -e "$hooks/pre-push" ] || exit 0
${INSTALL_LFS}
[ ! -x "$hooks/pre-push" ] || printf '%s' "$updates" | "$hooks/pre-push" "$@"`;
  return new Map([
    ["commit", script(COMMIT_CHECK)],
    ["push", script(PUSH_CHECK, catchUpLfs)],
  ]);
}
