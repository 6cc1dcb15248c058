//go:build !unix

package native

// Install returns nil, so that the code is interpreted.
func Install([]byte) (entry *byte) { return nil }
