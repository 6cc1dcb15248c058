// Package experiments holds the bundled specs.
package experiments

import "embed"

// Files holds each bundled spec as NAME.toml.
//
//go:embed *.toml
var Files embed.FS
