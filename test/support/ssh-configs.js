import fc from "fast-check";

export const HOSTS = ["work", "Work", "home", "a.b", "real.example", "other.example"];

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
  pick("user git", "!user bob", "localuser tester", "localuser nobody", "final", "canonical", 'host "real.example"'),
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
  fc.tuple(pick("User"), pick("git", "bob", '"bob"', "a#b")),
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
  config: file(["conf.d/*", "~/.ssh/extra", "missing", "conf.d/[ab].con?"]),
  "conf.d/a.conf": file(["extra"]),
  "conf.d/b.conf": file([]),
  extra: file([]),
});

export function writeConfigs(home, files) {
  for (const [name, text] of Object.entries(files)) home.write(`.ssh/${name}`, text);
}
