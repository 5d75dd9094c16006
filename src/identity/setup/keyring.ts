import type { Context } from "../../system/context.js";
import { listFolder } from "../../system/files.js";
import { join } from "../../system/path.js";
import { sshDir } from "../../system/paths.js";
import { offeredKeys } from "../../tools/openssh/agent.js";
import { type Alias, agentSocketOf } from "../../tools/openssh/config/aliases.js";
import { keyFilesFor, offerOrder } from "../../tools/openssh/config/offers.js";
import { argumentOf, isYes } from "../../tools/openssh/config/resolve.js";
import { isPrivateKey, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import type { Key } from "./model.js";

/** The machine's keys, each once, whether it was met as a file or in an agent. */
export class Keyring {
  readonly #context: Context;
  readonly #keys = new Map<string, Key>();
  readonly #files = new Map<string, Key | undefined>();
  readonly #agents = new Map<string | undefined, Promise<Key[]>>();

  constructor(context: Context) {
    this.#context = context;
    const names = listFolder(sshDir(context)).filter((name) => !/\.(new|old-[\d_-]+)(\.pub)?$/.test(name));
    // A private file sorts before its `.pub`, and so becomes the key's file.
    for (const name of names.sort())
      if (!/^(authorized_keys|known_hosts)/.test(name)) this.inFile(join(sshDir(context), name));
  }

  get all(): Key[] {
    return [...this.#keys.values()];
  }

  inFile(path: string): Key | undefined {
    if (!this.#files.has(path)) this.#files.set(path, this.#read(path));
    return this.#files.get(path);
  }

  #read(path: string): Key | undefined {
    const file = tryReadKeyFile(path);
    if (!file || !(isPrivateKey(file) || file.publicKey)) return undefined;
    const key = this.#keyFor(file.publicKey?.blob ?? path);
    key.publicKey ??= file.publicKey;
    if (key.file === undefined) {
      key.file = path;
      key.isOpen = isPrivateKey(file) && !file.encrypted && !file.publicKey?.type.startsWith("sk-");
    }
    return key;
  }

  inAgent(socket: string | undefined): Promise<Key[]> {
    const ask = async (): Promise<Key[]> =>
      (await offeredKeys(this.#context, socket)).map((publicKey) => {
        const key = this.#keyFor(publicKey.blob);
        return Object.assign(key, { publicKey: key.publicKey ?? publicKey, agent: socket });
      });
    const keys = this.#agents.get(socket) ?? ask();
    this.#agents.set(socket, keys);
    return keys;
  }

  /** In the order that ssh offers them. */
  async offeredTo(host: Alias): Promise<Key[]> {
    const idsOf = (keys: Key[]): string[] => keys.map(({ id }) => id);
    const files = keyFilesFor(this.#context, host).flatMap((file) => this.inFile(file) ?? []);
    const agent = await this.inAgent(agentSocketOf(this.#context, host));
    return offerOrder(idsOf(files), idsOf(agent), isYes(argumentOf(host, "identitiesonly"))).map((id) =>
      this.#keyFor(id),
    );
  }

  #keyFor(id: string): Key {
    const key = this.#keys.get(id) ?? { id, file: undefined, publicKey: undefined, agent: undefined, isOpen: false };
    this.#keys.set(id, key);
    return key;
  }
}
