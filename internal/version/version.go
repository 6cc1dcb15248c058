// Package version says which mcrun this is.
package version

// Program is the release. Stored results record it.
const Program = "0.1.0"
