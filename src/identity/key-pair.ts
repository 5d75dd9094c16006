import type { KeyPair } from "../openssh/keygen.js";
import { keyLine } from "../openssh/public-key.js";
import type { Change } from "../system/change/change.js";

export function stagePair(change: Change, path: string, { privateKey, publicKey }: KeyPair): void {
  change.write(path, privateKey, { secret: true });
  change.write(`${path}.pub`, `${keyLine(publicKey)}\n`, { mode: 0o644 });
}
