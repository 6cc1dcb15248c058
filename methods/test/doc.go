// Package test holds the kinds of [[test]], a file each. It exports nothing.
// What they share is in internal/inference/hypothesis.
package test
