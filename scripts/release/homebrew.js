/** `downloads` has a URL and a checksum for each platform that was built. */
function downloadLines(downloads) {
  const chip = (system, name, suffix) => {
    const { url, sha256 } = downloads[`${system}-${suffix}`] ?? {};
    return url ? `    on_${name} do\n      url "${url}"\n      sha256 "${sha256}"\n    end\n` : "";
  };
  return ["macos", "linux"]
    .map((system) => `  on_${system} do\n${chip(system, "arm", "arm64")}${chip(system, "intel", "x64")}  end\n`)
    .join("");
}

export function homebrewFormula({ version, license, homepage, bin }, downloads) {
  return `class Gittool < Formula
  desc "Git over SSH with more than one key"
${homepage ? `  homepage "${homepage}"\n` : ""}  version "${version}"
  license "${license}"

${downloadLines(downloads)}
  def install
    libexec.install "bin", "libexec", "dist", "docs"
    %w[${Object.keys(bin).join(" ")}].each do |name|
      bin.install_symlink libexec/"bin"/name
    end
    man1.install Dir["man/*.1"]
    generate_completions_from_executable(bin/"gt", "completion", base_name: "gt")
  end

  test do
    assert_equal "gt #{version}", shell_output("#{bin}/gt --version").strip
  end
end
`;
}
