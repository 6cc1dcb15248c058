// Package scheme holds the values of the key "resample", a file each. It exports nothing.
// Package internal/inference/resample says what a scheme is, and internal/inference/boot fits its samples.
package scheme
