import { expect, test } from "vitest";
import { fixCommits } from "../../../src/identity/reauthor/fix.js";
import { createGpgKey } from "../../support/gpg.js";
import { workRepository } from "../../support/identities.js";
import { openTerminal } from "../../support/terminal.js";

/** A repository of `work` with a remote on disk. In `sh`, `as NAME ARGS` runs git as another, and `by NAME SUBJECT` commits. */
async function project() {
  const { home } = await workRepository({ name: "my home" });
  const helpers = `as() { who=$1; shift; git -c user.name=$who -c user.email=$who@example.com "$@"; }
    by() { echo $2 >$2; git add $2; as $1 commit -qm $2 --date='2001-02-03 04:05 +0530' $3; }`;
  await home.must("sh", [
    "-ec",
    `rm -rf work/app; git init -q -b main --bare remote.git; git clone -q remote.git work/app`,
  ]);
  const sh = (script, cwd = "work/app") => home.must("sh", ["-ec", `${helpers}\n${script}`], { cwd });
  await sh("git symbolic-ref HEAD refs/heads/main");
  const fix = (...flags) => home.gt(["audit", "--fix", "work", ...flags]);
  const fixed = async () => (await home.json(["audit", "--fix", "--yes", "work"])).fixes;
  const refs = () => sh("git for-each-ref refs/heads refs/tags refs/stash; git worktree list --porcelain");
  return { home, sh, fix, fixed, refs };
}

test("stacks, merges, tags, notes and every work tree are mended as one, and the way back runs as printed", async () => {
  const { home, sh, fix, refs } = await project();
  await sh(`by personal pushed; git push -q origin main; by work before; by personal wrong
    git notes add -m noted; git tag light; as personal tag -m Release v1; git -c advice.nestedTag=false tag -m Outer outer v1
    git switch -qc "it's"; by colleague theirs; git switch -qc upper; by personal top
    git switch -q main; by work right; as personal merge -q --no-edit "it's"; git symbolic-ref refs/heads/master refs/heads/main
    git worktree add -q ../linked upper; git worktree add -q --detach ~/outside; (cd ~/outside; by personal detached)
    echo stashed >right; git stash -q; echo staged >wrong; git add wrong; echo unstaged >wrong; gt guard install`);
  const log = (format) => sh(`git log --topo-order --format='${format}' main upper worktrees/outside/HEAD | sort`);
  const lasting = () => log("%s %T %ai %ci");
  const [before, shape, files] = [await refs(), await lasting(), home.snapshot("work", /\.git\/(?!index|HEAD)/)];

  const untouched = home.snapshot();
  expect(await fix("--dry-run")).toMatchObject({ status: 0, stdout: expect.stringContaining("new parent: theirs") });
  expect(await fix()).toMatchObject({ status: 1, stderr: expect.stringContaining("--yes") });
  expect(home.snapshot()).toEqual(untouched);

  const { status, stdout } = await fix("--yes");
  expect([status, stdout]).toEqual([0, expect.stringContaining("WORK <work@example.com> <personal@example.com>\n")]);
  expect(home.snapshot("work", /\.git\/(?!index|HEAD)/)).toEqual(files);
  expect(await lasting()).toBe(shape);
  expect((await log("%s %an %ce")).split("\n")).toEqual([
    "Merge branch 'it's' WORK work@example.com",
    "before work work@example.com",
    "detached WORK work@example.com",
    "pushed personal personal@example.com",
    "right work work@example.com",
    "theirs colleague work@example.com",
    "top WORK work@example.com",
    "wrong WORK work@example.com",
  ]);
  expect(
    await sh("git rev-parse main^2 upper^ | uniq | wc -l; git rev-parse main~2 light v1^{} outer^{} | uniq | wc -l"),
  ).toBe("1\n1");
  expect(
    await sh(
      "git notes show light; git tag -l --format='%(taggeremail) %(subject)' v1; git symbolic-ref refs/heads/master",
    ),
  ).toBe("noted\n<work@example.com> Release\nrefs/heads/main");
  await sh("git fsck --strict; git push -q --dry-run --all origin; git push -q --dry-run --tags origin");
  const after = await refs();
  await sh("echo 'WORK <work@example.com> <personal@example.com>' >.mailmap");
  expect([await fix("--yes"), await refs()]).toMatchObject([{ status: 0, stdout: "" }, after]);

  await sh("git reflog expire --expire=now refs/heads/main refs/heads/upper HEAD; git gc -q --prune=now");
  await home.must("sh", ["-c", /Way back: (.*)/.exec(stdout)[1]]);
  expect(await refs()).toBe(before);
  await fix("--yes");
  expect(await sh("git reset -q --hard; git stash pop -q; cat right")).toBe("stashed");
});

test.each([
  ["ssh", "sha1"],
  ["ssh", "sha256"],
  ["gpg", "sha1"],
])("signs with %s in a %s repository, and keeps odd bytes and headers", async (format, hash) => {
  const { home, sh, fixed } = await project();
  await sh(`rm -rf app; git init -q -b main --object-format=${hash} app`, "work");
  const key = format === "gpg" ? ["--gpg-key", await createGpgKey(home, "work@example.com")] : [];
  await home.must("gt", ["profile", "set", "work", "--sign", format, ...key]);
  await home.keygen("colleague");
  await sh(String.raw`me='P <personal@example.com> 1000000000 -0000'
    printf 'tree %s\nauthor %s\ncommitter %s\nencoding ISO-8859-1\nchange-id abc\n more\n\ncaf\351\r\n\n\nauthor %s' $(git write-tree) "$me" "$me" "$me" >~/odd
    git update-ref HEAD $(git hash-object -w -t commit ~/odd)
    as colleague -c gpg.format=ssh -c user.signingkey="$HOME/colleague" commit -qS --allow-empty -m theirs
    as personal tag -sm Release v1`);
  expect(await fixed()).toMatchObject([
    { commits: [{ losesSignature: true }, { losesSignature: false }], obstacle: null },
  ]);
  expect(await sh("git verify-tag v1; git log --format='%G? %ae'")).toBe("G colleague@example.com\nG work@example.com");
  await sh("git cat-file commit HEAD^ >~/new");
  expect(home.read("new", "latin1").replace(/^gpgsig.*\n( .*\n)*/m, "")).toBe(
    home.read("odd", "latin1").replace(/P <personal(?=.*\n)/g, "WORK <work"),
  );
});

test("a name beyond ASCII is right in a commit of another encoding, and a detached HEAD follows", async () => {
  const { home, sh } = await project();
  await home.must("gt", ["profile", "set", "work", "--name", "Łucja"]);
  await sh(String.raw`by work base; git switch -q --detach; mkdir deep
    printf 'caf\351' | as personal -c i18n.commitEncoding=ISO-8859-1 commit -q --allow-empty -F -`);
  expect(await sh("gt audit --fix --yes >/dev/null; git log -1 --format='%an %s%d'", "work/app/deep")).toBe(
    "Łucja café (HEAD)",
  );
});

test("a signer that fails halfway changes nothing", async () => {
  const { home, sh, fix } = await project();
  await sh("by personal one; by personal two; gt profile set work --sign ssh");
  const once = home.program(
    "once",
    '[ ! -e "$TMPDIR/used" ] || { echo locked >&2; exit 1; }; touch "$TMPDIR/used"; exec ssh-keygen "$@"',
  );
  await sh(`git config gpg.ssh.program ${once}`);
  const before = home.snapshot();
  expect(await fix("--yes")).toMatchObject({ status: 1, stdout: expect.stringContaining("Signing failed: locked") });
  expect(home.snapshot()).toEqual(before);
});

test.each([
  ["a branch moves", "by work late", "tool-failed"],
  ["a branch is pushed", "git push -q origin side", "maybe-pushed"],
  ["a bisection starts", "git bisect start", "in-progress"],
])("nothing changes if %s while gt asks", async (_, meanwhile, id) => {
  const { home, sh } = await project();
  await sh("by personal wrong; git branch side");
  let before = "";
  const confirm = async () => {
    before = await sh(`${meanwhile} >/dev/null; git for-each-ref`);
    return true;
  };
  expect((await fixCommits(home.context(), ["work"], { confirm })).fixes).toMatchObject([
    { obstacle: { id }, rewritten: null },
  ]);
  expect(await sh("git for-each-ref")).toBe(before);
});

test.each([
  ["another author in its config", "git config user.email personal@example.com", "identity-in-doubt"],
  [
    "another identity's push key",
    "git remote set-url origin git@github.com:a/b; git config core.sshCommand 'ssh -i ~/.ssh/id_ed25519_personal'",
    "identity-in-doubt",
  ],
  [
    "a rebase in a linked work tree",
    "git worktree add -q ~/linked; cd ~/linked; ! git rebase -x false HEAD^",
    "in-progress",
  ],
  ["a merge", "git switch -qc side HEAD^; git merge --no-ff --no-commit main", "in-progress"],
  ["a replace ref that hides the commit", "git replace HEAD $(git commit-tree -m x HEAD^{tree})", "commit-pinned"],
  ["a tag and a remote that does not answer", "git tag v1; rm -rf ~/remote.git", "maybe-pushed"],
  [
    "a colleague's signed tag",
    "as colleague -c gpg.format=ssh -c user.signingkey=../../.ssh/id_ed25519_personal tag -sm x v1",
    "commit-pinned",
  ],
  ["a superproject that records it", "cd ..; git init -q; git add app; git commit -qm Record", "commit-pinned"],
])("a repository with %s is left, and the next is mended", async (_, script, id) => {
  const { home, sh, refs } = await project();
  await sh(`by work base; by personal wrong; git init -q ../next; (cd ../next; by personal wrong); ${script}`);
  const before = await refs();
  const { status, stdout } = await home.gt(["audit", "--fix", "--yes", "--json", "work"]);
  expect([status, JSON.parse(stdout).fixes]).toMatchObject([
    1,
    [{ obstacle: { id }, rewritten: null }, { obstacle: null }],
  ]);
  expect([await refs(), await sh("git log --format=%ae", "work/next")]).toEqual([before, "work@example.com"]);
});

test.each([
  ["a tag", "git tag v1; git push -q origin v1"],
  ["a URL", "git push -qu ../../remote.git topic"],
  [
    "a shallow clone",
    'git push -q origin topic:first; cd ..; rm -rf app; git clone -q --depth 1 -b first "file://$HOME/remote.git" app; cd app; git switch -qc topic; by personal second; git push -q origin topic',
  ],
])("what was pushed by way of %s stays, though no remote-tracking branch has it", async (_, push) => {
  const { sh, fixed } = await project();
  await sh(`by work base; git switch -qc topic; by personal first; ${push}`);
  const pushed = await sh("git rev-parse HEAD; by personal unpushed");
  expect(await fixed()).toMatchObject([
    { commits: [{ subject: "unpushed" }], mailmap: [expect.stringContaining("<personal@")] },
  ]);
  expect(await sh("git fsck 2>/dev/null >&2; git log -1 --format='%P %ae'")).toBe(`${pushed} work@example.com`);
});

test("a single-branch clone waits for a fetch where a colleague may have built on its branch", async () => {
  const { sh, fixed } = await project();
  await sh(`git remote set-branches origin main; git switch -qc topic; by personal wrong; git push -q origin topic
    git clone -q -b topic ~/remote.git ~/theirs; cd ~/theirs; by colleague above; git push -q`);
  const [{ obstacle }] = await fixed();
  await sh(/git -C.*/.exec(obstacle.fix)[0]);
  expect(await fixed()).toMatchObject([{ commits: [], obstacle: null, mailmap: [expect.any(String)] }]);
});

test("on a terminal it asks once, and the way back spares later work", async () => {
  const { home, sh, refs } = await project();
  await sh("by personal wrong; git branch side");
  const terminal = await openTerminal(home, "gt audit --fix work");
  await terminal.waitFor("Rewrite 1 commit in 1 repository?");
  await terminal.type("y");
  expect(await terminal.exit()).toBe(0);
  expect(await sh("by work later; git log --format=%ae side")).toBe("work@example.com");
  const before = await refs();
  const { stderr } = await home.run("sh", ["-c", /Way back: (.*)/.exec(await terminal.screen())[1]]);
  expect([stderr, await refs()]).toEqual([expect.stringContaining("but expected"), before]);
});

test("a graft is not made permanent, and a merged tag of an old commit leaves the merge", async () => {
  const { sh, fixed } = await project();
  await sh(`by work base; git switch -qc side; by personal wrong; git switch -q main; by work right
    git -c gpg.format=ssh -c user.signingkey="$HOME/.ssh/id_ed25519_work" tag -sm x v1 side; git merge -q --no-edit v1
    git tag -d v1; git cat-file commit HEAD | grep -q ^mergetag; git rev-parse side >.git/info/grafts`);
  expect(await fixed()).toMatchObject([{ refs: ["refs/heads/main", "refs/heads/side"], obstacle: null }]);
  expect(await sh("rm .git/info/grafts; git log --format='%s %ae' side")).toBe(
    "wrong work@example.com\nbase work@example.com",
  );
  expect(await sh("git cat-file commit HEAD")).not.toContain("mergetag");
});

test.for(["files", "reftable"])(
  "detached HEADs of linked work trees move, or are named, with %s",
  async (format, { skip }) => {
    const { home, sh, fixed } = await project();
    const flags = format === "files" ? [] : [`--ref-format=${format}`];
    if ((await home.run("git", ["init", ...flags, "work/refs"])).status !== 0) skip();
    const detach = (name) => `git worktree add -q --detach ~/${name}; cd ~/${name}; by personal ${name}`;
    await sh(`by personal wrong; ${detach("one")}`, "work/refs");
    const authors = () => sh("git log --format=%ae | sort -u", "one");
    const [{ rewritten }] = await fixed();
    expect(await authors()).toBe("work@example.com");
    await sh(rewritten.undo);
    expect(await authors()).toBe("personal@example.com");

    await sh(detach("two"), "work/refs");
    const [{ obstacle }] = await fixed();
    expect([obstacle?.id, await authors()]).toEqual(
      format === "files" ? [undefined, "work@example.com"] : ["commit-pinned", "personal@example.com"],
    );
  },
);
