# .github/workflows/image.yml, for a repository that has its files in tree/, a device table in
# devices.txt, and v6tools as a submodule.
name: image
on: [push, pull_request]
jobs:
  image:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - run: v6tools/test/need build && make -C v6tools -j4
      - run: echo "$PWD/v6tools/build/bin" >> "$GITHUB_PATH"
      - run: v6tools/examples/reproducible-image tree devices.txt disk.dsk
      - run: v6tools/examples/check-gate disk.dsk
      - run: v6tools/examples/source-gate tree disk.dsk --exclude /dev --exclude /tmp
      - uses: actions/upload-artifact@v4
        with:
          name: disk
          path: disk.dsk
