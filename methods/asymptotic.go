package methods

import (
	"mcrun/dgp"
	"mcrun/methods/internal/fit"
)

// asymptotic is the distribution that the key "critical" names.
type asymptotic struct {
	of      *fit.Fit
	kind    string
	student student
}

func readAsymptotic(k dgp.Keys, s *Setup, f *fit.Fit) asymptotic {
	a := asymptotic{of: f, kind: k.Choice("critical", "normal", "normal", "t")}
	if _, ok := f.Model.(fit.Counted); a.kind == "t" && !ok {
		s.refuse("critical", "Student's critical value needs a model with degrees of freedom")
	}
	return a
}

func (a *asymptotic) distribution() *student {
	if a.kind == "t" {
		a.student.setFreedom(a.of.Rows - float64(a.of.Model.(fit.Counted).Regressors()))
	}
	return &a.student
}
