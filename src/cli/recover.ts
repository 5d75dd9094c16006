// An entry point of its own, so that no command's bundle has to carry the change engine for this rare case.
export { recover } from "../system/change/transact.js";
