package link

// An Equation is what a process may know of the model that is fitted to it.
type Equation struct {
	Parameters []string
	// Lags is 0 unless the model is an autoregression.
	Lags int
	// Left and Right are the sides of its formula, as written. Of a residual, Left is all.
	Left, Right string
	Instruments []string
	// Regression says that Right lists the terms of a linear formula.
	Regression bool
}

// A Match says whether a model's names mean what the process's do. With neither field set, the process cannot tell.
type Match struct {
	// Own says that the model nests the process.
	Own bool
	// Differs is the reason why it does not.
	Differs string
}
