import type { Context } from "../../system/context.js";
import { GtError, type Problem } from "../../system/errors.js";
import { withoutCredentials } from "../../system/text.js";
import { historyLines } from "../../tools/git/objects.js";
import { inFolder } from "../../tools/git/repository.js";
import { type Audit, type Audited, type AuditListeners, auditRepositories } from "../whoami/audit.js";
import { applyRewrite, type Rewritten } from "./apply.js";
import { requireCertainIdentity } from "./obstacles.js";
import { ownerOf, planRewrite, type Rewrite, type StaleCommit } from "./plan.js";
import type { Owner } from "./rewrite.js";

/** What becomes of one repository's wrong commits. */
export interface Fix {
  path: string;
  alias: string | null;
  /** `Name <address>`; null where the identity is in doubt. */
  author: string | null;
  /** The commits to make anew, newest first, and the refs that move with them. */
  commits: StaleCommit[];
  refs: string[];
  /** The lines for `.mailmap` that the pushed ones need. */
  mailmap: string[];
  /** Why the repository is left as it is. */
  obstacle: Problem | null;
  /** null until the refs have moved. */
  rewritten: Rewritten | null;
}

export interface FixOptions extends Pick<AuditListeners, "onProgress"> {
  /** Sees the whole plan before anything changes, and says whether to go on. */
  confirm: (fixes: Fix[]) => Promise<boolean>;
  /** Hears of each repository as soon as it is mended or has failed, so that a Ctrl-C loses no way back. */
  onSettled?: (fix: Fix) => void;
}

/** Gives the unpushed wrong commits below the folders to their repository's identity. Each repository stands alone. */
export async function fixCommits(
  context: Context,
  folders: string[],
  { onProgress, confirm, onSettled }: FixOptions,
): Promise<Audit & { fixes: Fix[] }> {
  const found: Audited[] = [];
  const audit = await auditRepositories(context, folders, { onProgress, onWrongCommits: (each) => found.push(each) });
  // Linked work trees share their refs.
  const repositories = new Map<string, [Audited, ...Audited[]]>();
  for (const each of found.sort((a, b) => (a.finding.path < b.finding.path ? -1 : 1))) {
    const earlier = repositories.get(each.repository.commonDir);
    repositories.set(each.repository.commonDir, earlier ? [...earlier, each] : [each]);
  }
  const plans: Plan[] = [];
  for (const workTrees of repositories.values())
    plans.push(await planFix(inFolder(context, workTrees[0].finding.path), workTrees));

  const fixes = plans.map(({ fix }) => fix);
  if (!(await confirm(fixes))) return { ...audit, fixes };
  for (const { fix, rewrite } of plans) {
    if (!rewrite) continue;
    try {
      fix.rewritten = await applyRewrite(inFolder(context, fix.path), rewrite);
    } catch (error) {
      fix.obstacle = asObstacle(error);
    }
    onSettled?.(fix);
  }
  return { ...audit, fixes };
}

interface Plan {
  fix: Fix;
  rewrite?: Rewrite | undefined;
}

async function planFix(context: Context, workTrees: [Audited, ...Audited[]]): Promise<Plan> {
  const [audited] = workTrees;
  const { path, alias, commits } = audited.finding;
  const fix: Fix = { path, alias, author: null, commits: [], refs: [], mailmap: [], obstacle: null, rewritten: null };
  try {
    requireCertainIdentity(workTrees);
    const owner = await ownerOf(context, audited);
    fix.author = owner.ident;
    fix.mailmap = await mailmapLines(
      context,
      owner,
      commits.filter(({ pushed }) => pushed),
    );
    const rewrite = await planRewrite(context, audited, owner);
    fix.commits = rewrite?.commits.toReversed() ?? [];
    fix.refs = rewrite?.tips.map(({ ref }) => ref) ?? [];
    // Planning may learn of more pushes than the remote-tracking branches show.
    fix.mailmap = await mailmapLines(
      context,
      owner,
      commits.filter(({ hash }) => !rewrite?.objects.has(hash)),
    );
    return { fix, rewrite };
  } catch (error) {
    return { fix: { ...fix, obstacle: asObstacle(error) } };
  }
}

function asObstacle(error: unknown): Problem {
  if (!(error instanceof GtError)) throw error;
  return {
    id: error.code,
    message: withoutCredentials(error.message),
    fix: withoutCredentials(error.hint ?? "Run `git status` there to see more."),
  };
}

/** Leaves out the addresses that the repository maps already. */
async function mailmapLines(context: Context, owner: Owner, commits: { email: string }[]): Promise<string[]> {
  const contacts = [...new Set(commits.map(({ email }) => `<${email.toLowerCase()}>`))];
  if (contacts.length === 0) return [];
  const mapped = await historyLines(context, ["check-mailmap", "--stdin"], contacts);
  return contacts
    .filter((_, index) => !mapped[index]?.toLowerCase().endsWith(`<${owner.email}>`))
    .map((contact) => `${owner.ident} ${contact}`);
}
