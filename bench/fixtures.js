/** Writes `count` aliases. Up to 50 get a key of their own; the rest share those. */
export async function writeAliases(home, count) {
  const blocks = [];
  for (let index = 0; index < count; index += 1) {
    const key = `.ssh/id_ed25519_id${index % 50}`;
    if (!home.exists(key)) await home.keygen(key);
    const settings = [
      "HostName github.com",
      "User git",
      `IdentityFile ${home.at(key)}`,
      "IdentitiesOnly yes",
      "AddKeysToAgent yes",
    ];
    blocks.push(`Host id${index}\n    ${settings.join("\n    ")}\n`);
  }
  home.write(".ssh/config", blocks.join("\n"));
}
