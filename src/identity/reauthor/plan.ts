import { findIdentity, readStore } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { configValue, isTrue } from "../../tools/git/config.js";
import { git } from "../../tools/git/git.js";
import { type GitObject, historyLines, readObjects } from "../../tools/git/objects.js";
import type { Repository } from "../../tools/git/repository.js";
import type { Audited } from "../whoami/audit.js";
import { identityInDoubt, requireMovableAtOnce, requireNothingUnderWay, requireUnpinned } from "./obstacles.js";
import { askedPushed, knownPushed } from "./pushed.js";
import { isSignedByColleague, type Owner, targetOfTag } from "./rewrite.js";
import { readTips, type Tip } from "./tips.js";

export interface StaleCommit {
  hash: string;
  subject: string;
  /** The wrong address; null for a commit that only lies above a wrong one. */
  email: string | null;
  /** A colleague's signature cannot outlive a change of parent. */
  losesSignature: boolean;
}

export interface Rewrite {
  repository: Repository;
  owner: Owner;
  /** Parents first. */
  commits: StaleCommit[];
  tips: Tip[];
  /** The commits, and then the annotated tags that lead to them. */
  objects: Map<string, GitObject>;
}

/** The identity as git would record it here. */
export async function ownerOf(context: Context, { finding, repository, addresses }: Audited): Promise<Owner> {
  const { stdout } = await git(context, ["var", "GIT_AUTHOR_IDENT"]);
  const [, ident = "", email = ""] = /^(.*<(.*)>) /.exec(stdout) ?? [];
  const meant = findIdentity(readStore(context), finding.alias ?? "")?.email;
  if (email.toLowerCase() !== meant?.toLowerCase())
    throw identityInDoubt(`git commits as ${email} there, but "${finding.alias}" has ${meant}.`);
  return {
    ident,
    email: email.toLowerCase(),
    wrongEmails: new Set(addresses.map((address) => address.email.toLowerCase())),
    signsCommits: isTrue(configValue(repository.config, "commit.gpgsign")),
    signsTags: isTrue(configValue(repository.config, "tag.gpgsign")),
  };
}

/** The unpushed wrong commits and all that lie above them, parents first. */
export async function staleCommits(
  context: Context,
  owner: Owner,
  tips: Tip[],
  pushed: string[],
): Promise<Map<string, Omit<StaleCommit, "losesSignature">>> {
  const format = ["--no-commit-header", "--encoding=UTF-8", "--format=%H%x00%P%x00%ae%x00%ce%x00%s"];
  const range = [...tips.map(({ commit }) => commit), ...pushed.map((hash) => `^${hash}`)];
  const stale = new Map<string, Omit<StaleCommit, "losesSignature">>();
  for (const line of await historyLines(
    context,
    ["rev-list", "--topo-order", "--reverse", ...format, "--stdin"],
    range,
  )) {
    const [hash = "", parents = "", author = "", committer = "", subject = ""] = line.split("\0");
    const email = [author, committer].find((each) => owner.wrongEmails.has(each.toLowerCase())) ?? null;
    if (email || parents.split(" ").some((parent) => stale.has(parent))) stale.set(hash, { hash, subject, email });
  }
  return stale;
}

/** What mending one repository takes, if anything. Throws where that would not be safe. */
export async function planRewrite(context: Context, audited: Audited, owner: Owner): Promise<Rewrite | undefined> {
  const { repository } = audited;
  const [all, known] = await Promise.all([readTips(context, repository), knownPushed(context, repository)]);
  let stale = await staleCommits(context, owner, all, known);
  if (stale.size === 0) return undefined;
  requireNothingUnderWay(repository);
  const moving = (): Tip[] => all.filter(({ commit }) => stale.has(commit));
  const asked = await askedPushed(context, audited, moving());
  if (asked.length > 0) stale = await staleCommits(context, owner, all, [...known, ...asked]);
  if (stale.size === 0) return undefined;
  await requireUnpinned(context, new Set(stale.keys()));

  const objects = await readObjects(context, [...stale.keys()]);
  const signed = new Set([...objects].flatMap(([hash, object]) => (isSignedByColleague(owner, object) ? hash : [])));
  const addTag = async (ref: string, hash: string): Promise<void> => {
    if (objects.has(hash)) return;
    const tag = (await readObjects(context, [hash])).get(hash) as GitObject;
    if (isSignedByColleague(owner, tag))
      throw new GtError(
        "commit-pinned",
        `${ref} is signed by somebody else, so it cannot move to a mended commit.`,
        `If you can do without it: git -C ${shellQuote(context.cwd)} update-ref -d ${shellQuote(ref)}`,
      );
    await addTag(ref, targetOfTag(tag));
    objects.set(hash, tag);
  };
  const tips = moving();
  requireMovableAtOnce(repository, tips);
  for (const { ref, object } of tips) await addTag(ref, object);
  const commits = Array.from(stale.values(), (commit) => ({ ...commit, losesSignature: signed.has(commit.hash) }));
  return { repository, owner, commits, tips, objects };
}
