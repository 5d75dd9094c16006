import { type ConnectionTest, testConnection } from "../../identity/keys/test-connection.js";
import type { Session } from "../session.js";
import { askYesNo } from "../ui/prompts.js";
import { withoutSpinner, withSpinner } from "../ui/spinner.js";

/** Tests an alias. On a terminal it settles an unknown host key, with one question at most. */
export function testSettlingHostKey({ context, terminal }: Session, alias: string): Promise<ConnectionTest> {
  const trust = (host: string, fingerprint: string): Promise<boolean> =>
    withoutSpinner(terminal, () => {
      terminal.say(`${host} is new to this machine. Its host key is:\n  ${fingerprint}`);
      return askYesNo("Is that the host key that its operator publishes?", false);
    });
  return withSpinner(terminal, `Connecting as "${alias}"`, () =>
    testConnection(context, alias, terminal.canAsk ? trust : undefined),
  );
}
