version: "2"

run:
  build-tags: [devices]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - gocritic
    - makezero
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    revive:
      enable-default-rules: true
      rules:
        - name: dot-imports
          arguments:
            - allowed-packages: &rigs
                - github.com/virtualcam/virtualcam/internal/test/testrig
                - github.com/virtualcam/virtualcam/internal/sys/v4l2/v4l2test
    staticcheck:
      dot-import-whitelist: *rigs
  exclusions:
    # Closing what was only read cannot lose anything. Writers check their own Close.
    presets: [std-error-handling]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/virtualcam/virtualcam]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
