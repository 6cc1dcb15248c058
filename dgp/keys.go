package dgp

import "mcrun/internal/input/keys"

// Keys is one table of a spec, as a process, model or method reads it.
//
// A getter returns its fallback if the key is absent, and also after recording
// a mistake, so a builder need not stop at the first. A key that no getter asks
// for is reported as unknown. Wherever a number is expected, the spec may give
// an expression in its parameters.
//
// mcrun implements Keys, and may add methods to it. [keys.Keys] lists them:
//
//	go doc mcrun/internal/input/keys.Keys
type Keys = keys.Keys
