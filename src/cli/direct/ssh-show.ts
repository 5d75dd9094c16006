import { show } from "../ssh/show.js";
import { start } from "../start.js";

start((session, [, , alias = "", flag]) => show(session, alias, { json: flag === "--json" }));
