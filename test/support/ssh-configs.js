// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ssh's variables are spelled so.
import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { hasSsh } from "./ssh-version.js";

export const HOSTS = ["work", "Work", "home", "a.b", "real.example", "other.example"];
export const GIT_REQUEST = ["git-upload-pack 'acme/app.git'"];

/** Every other keyword that the installed ssh prints, with its default. */
const OTHER_SETTINGS = execFileSync("ssh", ["-F", "none", "-G", "-T", "host.invalid"], { encoding: "utf8" })
  .split("\n")
  .flatMap((line) => [/^(\S+) (.+)/.exec(line)?.slice(1) ?? []].filter(({ length }) => length > 0))
  .filter(([keyword]) => !/^(host|hostname|user|identityfile|userknownhostsfile|identitiesonly)$/.test(keyword));

const since = (version, ...values) => (hasSsh(version) ? values : []);
const pick = (...values) => fc.constantFrom(...values);
const pattern = pick(
  ...HOSTS,
  "*",
  "*",
  "w*",
  "*.example",
  "wor?",
  "!work",
  "!home",
  "work,home",
  "fresh*",
  "github.com",
);
const list = fc.array(pattern, { minLength: 1, maxLength: 2 }).map((patterns) => patterns.join(","));
const criterion = fc.oneof(
  fc.tuple(pick("host", "!host", "originalhost", "!OriginalHost"), pick(" ", "="), list).map((parts) => parts.join("")),
  pick(
    "user git",
    "!user bob",
    "localuser tester",
    "localuser nobody",
    "final",
    "!final",
    "canonical",
    'host "real.example"',
  ),
  pick(
    "!canonical",
    "exec true",
    "exec false",
    ...since("9.4", "tagged a", "tagged b,c", "!tagged a", "tagged *", "tagged=a", "localnetwork 127.0.0.0/8"),
    ...since("9.9", "host 'real.example'"),
    ...since("10.0", 'tagged ""', "sessiontype exec", "sessiontype shell", "!sessiontype none,subsystem"),
    ...since("10.0", 'command ""', "command git-*", "!command *,!git*", 'command "rsync *"', "command *upload*"),
    ...since("10.0", "version OpenSSH_1*", "version OpenSSH_9.*"),
  ),
);

const directive = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.tuple(
      pick("Host"),
      fc.array(pattern, { minLength: 1, maxLength: 3 }).map((all) => all.join(" ")),
    ),
  },
  fc.tuple(
    pick("Match"),
    fc.oneof(
      pick("all", "final all"),
      fc.array(criterion, { minLength: 1, maxLength: 2 }).map((all) => all.join(" ")),
    ),
  ),
  fc.tuple(pick("HostName"), pick("real.example", "REAL.example", "%h.example", "github.com", "home")),
  fc.tuple(pick("User"), pick("git", "bob", '"bob"', "a#b", "%u", "%n-%p", "${LANG}")),
  ...since("9.4", { weight: 2, arbitrary: fc.tuple(pick("Tag"), pick("a", "b")) }),
  pick(["SessionType", "none"], ...OTHER_SETTINGS),
  fc.tuple(pick("Port"), pick("22", "2222", "443")),
  {
    weight: 3,
    arbitrary: fc.tuple(
      pick("IdentityFile"),
      pick("~/.ssh/a", "/k/b", '"/k/with space"', "'/k/é'", "/k/c\\ d", "/k/%h", "none"),
    ),
  },
  fc.tuple(pick("IdentitiesOnly"), pick("yes", "no")),
  fc.tuple(pick("ControlPath"), pick("/c/%r@%h:%p", "/c/%n", "none")),
);

const styled = (directives) =>
  fc
    .tuple(
      directives,
      pick("", "  ", "\t"),
      pick(" ", "=", " = ", "\t"),
      pick("", "", " ", " # note"),
      pick("as is", "lower", "upper"),
    )
    .map(([[keyword, value], indent, separator, tail, letters]) => {
      const spelled =
        letters === "lower" ? keyword.toLowerCase() : letters === "upper" ? keyword.toUpperCase() : keyword;
      return indent + spelled + separator + value + tail;
    });

function file(includes) {
  const directives =
    includes.length > 0
      ? fc.oneof({ weight: 8, arbitrary: directive }, fc.tuple(pick("Include"), pick(...includes)))
      : directive;
  const line = fc.oneof({ weight: 8, arbitrary: styled(directives) }, pick("", "", "  ", "# a comment"));
  return fc
    .tuple(fc.array(line, { maxLength: 14, size: "max" }), pick("\n", "\n", "\r\n"), fc.boolean())
    .map(([lines, ending, isClosed]) => lines.join(ending) + (isClosed && lines.length > 0 ? ending : ""));
}

/** Files for ~/.ssh, in the spellings that OpenSSH accepts. */
export const sshConfigs = fc.record({
  config: file([
    ...["conf.d/*", "~/.ssh/extra", "missing", "conf.d/[ab].con?"],
    // Before 9.9 these name no file.
    ...["${HOME}/.ssh/extra", "%d/.ssh/conf.d/*", "${UNSET}/extra", "by-host/%h", "by-host/%n", "by-host/%r"],
  ]),
  "conf.d/a.conf": file(["extra"]),
  "conf.d/b.conf": file([]),
  extra: file([]),
  "by-host/work": file([]),
  "by-host/real.example": file([]),
  "by-host/bob": file([]),
});

export function writeConfigs(home, files) {
  for (const [name, text] of Object.entries(files)) home.write(`.ssh/${name}`, text);
}
