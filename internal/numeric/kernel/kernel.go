// Package kernel holds the vector loops. Each has a pure-Go twin, always
// compiled, that defines its result; the AVX2 and AVX-512 versions, generated
// by ./gen, give the same bits.
//
// Kernels work on slabs: rows of [Lanes] values, one lane per bootstrap sample.
package kernel

//go:generate go run -C gen . -out ../kernel_amd64.s -stubs ../stubs_amd64.go -pkg kernel

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"unsafe"

	"mcrun/internal/support/memory"
)

// Lanes is the number of samples that lie side by side in a slab.
const Lanes = 32

// A Path is one implementation of all the kernels.
type Path int

// The paths, from slowest to fastest.
const (
	Off Path = iota
	AVX2
	AVX512
)

var pathNames = []string{"off", "avx2", "avx512"}

// String returns the path's name in MCRUN_SIMD.
func (p Path) String() string { return pathNames[p] }

var path, capErr = capped(os.Getenv("MCRUN_SIMD"))

func capped(name string) (Path, error) {
	if name == "" {
		return Best(), nil
	}
	limit := slices.Index(pathNames, strings.ToLower(name))
	if limit < 0 {
		return Best(), fmt.Errorf("MCRUN_SIMD is %q: expected avx512, avx2 or off", name)
	}
	return min(Best(), Path(limit)), nil
}

// Current returns the path in use, and an error if MCRUN_SIMD names none.
func Current() (Path, error) { return path, capErr }

// EachPath calls f once on every path that this processor has. It is for
// tests: no other goroutine may be in a kernel.
func EachPath(f func(Path)) {
	defer func(p Path) { path = p }(path)
	for p := Off; p <= Best(); p++ {
		path = p
		f(p)
	}
}

// Alloc returns n zeros that start on a cache line, so that no vector load straddles two.
func Alloc[T float64 | uint64](n int) []T {
	memory.Need(8 * int64(n))
	s := make([]T, n+7)
	// The first write to a huge block's pages takes seconds, so it is done here, where Go can interrupt it.
	for i := 1 << 22; i < n; i += 512 {
		s[i] = 0
	}
	skip := int(-uintptr(unsafe.Pointer(&s[0])) % 64 / 8)
	return s[skip : skip+n : skip+n]
}

// RoundUp returns the least multiple of m that is at least n.
func RoundUp(n, m int) int { return (n + m - 1) / m * m }
