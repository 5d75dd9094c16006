import { start } from "../start.js";
import { whoami } from "../whoami.js";

start((session, args) => whoami(session, { json: args.includes("--json") }));
