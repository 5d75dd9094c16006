export function homebrewFormula({ version, license, homepage, bin }, url, sha256) {
  return `class Gittool < Formula
  desc "Git over SSH with more than one key"
${homepage ? `  homepage "${homepage}"\n` : ""}  url "${url}"
  version "${version}"
  sha256 "${sha256}"
  license "${license}"

  depends_on "node"

  def install
    libexec.install "bin", "dist", "docs", "package.json"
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
