version: "2"

run:
  tests: true

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - bidichk
    - copyloopvar
    - depguard
    - dupl
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - intrange
    - makezero
    - nilerr
    - nolintlint
    - predeclared
    - reassign
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    depguard:
      rules:
        library:
          files: ["!**/cmd/**", "!$test"]
          deny:
            - { pkg: github.com/spf13/cobra, desc: only the command parses flags }
            - { pkg: github.com/schollz/progressbar, desc: only the command draws progress }
            - { pkg: gonum.org/v1/plot, desc: library users should not link the plotting code }
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocognit:
      min-complexity: 40
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # avo is designed for dot imports, which let a generator read as assembly.
      - { path: /gen/, linters: [revive], text: dot-imports }

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable:
    - gofmt
