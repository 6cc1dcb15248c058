// Package link holds the calls that mcrun's packages make to each other and
// that a researcher's program does not need. Whatever they export is a promise;
// what passes through here is not.
package link
