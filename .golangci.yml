version: "2"
linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - revive
    - unconvert
    - unparam
  settings:
    depguard:
      rules:
        showing:
          files: ["**/internal/view/**", "**/internal/page/**", "**/internal/figure/**", "!$test"]
          deny:
            - {pkg: github.com/fmrica/fmrica/internal/result/store, desc: a result is shown alike whether new or read}
            - {pkg: github.com/fmrica/fmrica/internal/workflow, desc: a workflow hands over a result}
        speed:
          files: ["!$test"]
          deny:
            - {pkg: compress/gzip, desc: klauspost's takes half the time}
        glm:
          files: ["**/internal/workflow/glm/**", "!$test"]
          deny:
            - {pkg: github.com/fmrica/fmrica/internal/workflow/pipeline, desc: glm reads results and decomposes nothing}
    misspell:
      locale: UK
      mode: restricted
      ignore-rules: [analyze] # the file format
    staticcheck:
      dot-import-whitelist:
        - github.com/fmrica/fmrica/internal/testkit
        - github.com/mmcloughlin/avo/build
        - github.com/mmcloughlin/avo/operand
  exclusions:
    rules:
      - linters: [revive]
        text: dot-imports # staticcheck has the list of those allowed
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
