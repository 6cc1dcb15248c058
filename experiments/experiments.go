// Package experiments holds the bundled specs.
package experiments

import "embed"

// Files holds each bundled spec as NAME.toml, and their scripts.
//
//go:embed *.toml scripts
var Files embed.FS
