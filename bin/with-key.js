/** Turns `KEY ARGS…` into `gt exec --key KEY -- PROGRAM ARGS…`. */
module.exports = (usage, example, program) => {
  const [key, ...args] = process.argv.splice(2);
  if (args.length > 0) {
    process.argv.push("exec", "--key", key, "--", ...program, ...args);
    require("./gittool");
  } else {
    const wantsHelp = key === "-h" || key === "--help";
    process[wantsHelp ? "stdout" : "stderr"].write(
      `Usage: ${usage}\nConnects with that private key and no other. See: gt exec --help\n\nExamples:\n  ${example}\n`,
    );
    process.exitCode = wantsHelp ? 0 : 1;
  }
};
