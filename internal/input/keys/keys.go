package keys

// Keys is one table of a spec, as a process, model or method reads it.
//
// A getter returns its fallback if the key is absent, and also after recording
// a mistake, so a builder need not stop at the first. A key that no getter asks
// for is reported as unknown. Wherever a number is expected, the spec may give
// an expression in its parameters.
//
// It is the part of a [Reader] that is promised to users, as dgp.Keys.
type Keys interface {
	// Has reports whether the key is given.
	Has(key string) bool
	// Require is Has, and records a mistake that says what was expected.
	Require(key, expected string) bool
	// Is reports whether the key holds this word, in any letter case.
	Is(key, word string) bool
	// IsTable reports whether the key holds a table.
	IsTable(key string) bool

	Bool(key string, fallback bool) bool
	Int(key string, fallback, least, most int) int
	Float(key string, fallback float64) float64
	Text(key, fallback string) string
	Choice(key, fallback string, choices ...string) string
	// Floats and Texts take a single value as a list of one.
	Floats(key string) []float64
	Texts(key string) []string
	// Matrices returns square matrices of one size, each by rows.
	Matrices(key string) (matrices [][]float64, size int)
	// Named returns a table of numbers, in the order written.
	Named(key string) (names []string, values []float64)
	// Path returns a file's name, relative to the spec's folder.
	Path(key string) string

	// Parameter returns a value from [parameters], and ParameterNames lists them.
	Parameter(name string) (float64, bool)
	ParameterNames() []string
	// Record notes something else that the results depend on, such as a file's
	// checksum. A run is not continued once it has changed.
	Record(name, value string)

	// Fail records a mistake at a key, and FailItem at one element of its list.
	Fail(key, message string)
	FailItem(key string, i int, message string)
	// Failed reports whether the table has had a mistake.
	Failed() bool
	// Warn records something that the user should know, but that stops nothing.
	Warn(key, message string)
}

// TextAt returns a key's text, and false if it holds something else.
func TextAt(k Keys, key string) (text string, ok bool) {
	if r, isReader := k.(interface{ Get(key string) *Value }); isReader &&
		(r.Get(key) == nil || r.Get(key).Kind != Text) {
		return "", false
	}
	return k.Text(key, ""), true
}

// HasOwnN returns that of a reader's [Context].
func HasOwnN(k Keys) bool {
	r, isReader := k.(*Reader)
	return isReader && r.OwnN
}

// IsList reports whether a key holds one.
func IsList(k Keys, key string) bool {
	r, isReader := k.(interface{ Get(key string) *Value })
	return isReader && r.Get(key) != nil && r.Get(key).Kind == List
}
