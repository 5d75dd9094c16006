name: Test
on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
permissions:
  contents: read
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest]
        node: ["20", "lts/*"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          # Some tests build the released commit out of history.
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      # macOS has no nss_wrapper, so the main job runs in the runner's own account, which must have no ~/.ssh.
      - if: runner.os == 'macOS'
        run: |
          if [ -e ~/.ssh ]; then mv ~/.ssh "$RUNNER_TEMP/ssh"; fi
          echo "GITTOOL_TEST_DISPOSABLE_ACCOUNT=$(id -un)" >>"$GITHUB_ENV"
      - run: .ci/run
  standalone:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: "lts/*"
      - run: npm run test:standalone
  newest:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: "lts/*"
      - run: npm run test:newest
  wine:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: "20"
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends wine64 gcc-mingw-w64-x86-64-win32
      - run: npm run test:windows
  windows:
    strategy:
      fail-fast: false
      matrix:
        shell: [bash, pwsh]
        ssh: [git, native]
    runs-on: windows-latest
    timeout-minutes: 20
    env:
      GITTOOL_TEST_DISPOSABLE_ACCOUNT: runneradmin
    defaults:
      run:
        shell: ${{ matrix.shell }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: "lts/*"
      - if: matrix.ssh == 'native'
        shell: pwsh
        run: |
          Set-Service ssh-agent -StartupType Automatic; Start-Service ssh-agent
          git config --global core.sshCommand C:/Windows/System32/OpenSSH/ssh.exe
      - run: npm run build && npm install --global . && gittool --version
      - run: node test/windows/journey.cjs "${{ github.workspace }}/bin/gittool"
