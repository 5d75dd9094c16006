name: Release
on:
  push:
    tags: ["v[0-9]*"]
permissions:
  contents: read
jobs:
  test:
    uses: ./.github/workflows/test.yml
  release:
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: "lts/*"
      - name: Check that the tag is the package's version
        run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - run: sudo apt-get update && sudo apt-get install -y rpm zip
      - name: Build, and sign if the repository has a key
        env:
          SIGNING_KEY: ${{ secrets.RELEASE_GPG_KEY }}
        run: |
          home="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
          env -u SIGNING_KEY npm run build
          if [ -n "$SIGNING_KEY" ]; then
            printenv SIGNING_KEY | gpg --batch --import
            set -- --sign "$(gpg --list-secret-keys --with-colons | awk -F: '$1 == "fpr" { print $10; exit }')"
          fi
          env -u SIGNING_KEY npm run release -- --homepage "$home" --url "$home/releases/download/$GITHUB_REF_NAME" "$@"
      - run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes release/*
        env:
          GH_TOKEN: ${{ github.token }}
