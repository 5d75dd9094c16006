/** Ends the home's gpg-agent with the test. */
export function useGpg(home) {
  home.onDispose(() => home.run("gpgconf", ["--kill", "all"]));
}

/** Makes an unprotected GPG key that signs and encrypts, and resolves to its fingerprint. */
export async function createGpgKey(home, email) {
  useGpg(home);
  await home.must("gpg", [
    "--batch",
    "--passphrase",
    "",
    "--quick-generate-key",
    email,
    "future-default",
    "default",
    "never",
  ]);
  return /^fpr:+(\w+):/m.exec(await home.must("gpg", ["--list-secret-keys", "--with-colons", email]))[1];
}
