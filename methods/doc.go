// Package methods holds the interval rules, each in a file named as its kind in a spec, and in custom.go the means to
// add one. The kinds "efron" and "hall" are other names for "percentile" and "basic".
//
// The other parts are in the folders model, variance, scheme and test. What the rules share is in internal/inference.
package methods
