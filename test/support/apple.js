// Apple's ssh cannot run here. These stand-ins add to the real ssh and ssh-add what Apple's manual pages describe.
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { findTool } from "./tools.js";

/** Has gt take this for a Mac, whose ssh is Homebrew's until `useApplesSsh`. */
export function useMac(home) {
  const script = 'Object.defineProperty(process, "platform", { value: "darwin" });\n';
  home.env.NODE_OPTIONS = `--require ${home.write(join(home.root, "mac.cjs"), script)}`;
}

export function useApplesSsh(home) {
  const keychain = join(home.root, "keychain");
  mkdirSync(keychain);
  const askpass = home.program("keychain-askpass", 'cat "$KEYCHAIN_ITEM"');
  const real = (name) => findTool(name);
  // It accepts UseKeychain, and answers the prompt for a key from the Keychain.
  home.program(
    "ssh",
    `names=$(sed -n 's/^ *IgnoreUnknown "*\\([^ "]*\\).*/,\\1/p' ~/.ssh/config 2>/dev/null | tr -d '\\n')
[ "$2" != config ] || names=,$(sed -n '1s/.* //p' config)
set -- -o "IgnoreUnknown=UseKeychain$names" "$@"
if grep -qs 'UseKeychain yes' ~/.ssh/config; then
  key=$(${real("ssh")} -G "$@" 2>/dev/null | sed -n 's,^identityfile .*/,,p' | head -n 1)
  [ ! -f "${keychain}/$key" ] || export KEYCHAIN_ITEM="${keychain}/$key" SSH_ASKPASS=${askpass} SSH_ASKPASS_REQUIRE=force
fi
exec ${real("ssh")} "$@"`,
  );
  home.program(
    "ssh-add",
    `[ "$1" = --apple-use-keychain ] || exec ${real("ssh-add")} "$@"
shift
for key; do :; done
item=${keychain}/\${key##*/}
[ -f "$item" ] && ${real("ssh-add")} "$@" <"$item" 2>/dev/null && exit
IFS= read -r typed
printf '%s\\n' "$typed" | ${real("ssh-add")} "$@" && printf '%s\\n' "$typed" >"$item"`,
  );
  /** The passphrase that is kept for a key's file name. */
  return (name) => (existsSync(join(keychain, name)) ? readFileSync(join(keychain, name), "utf8").trim() : undefined);
}
