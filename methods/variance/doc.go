// Package variance holds the values of the key "variance", a file each. It exports nothing.
// Package internal/inference/sandwich applies them to every model that has scores, in a sample and in a batch.
package variance
