package dgp

func init() {
	const summary = "an ar with a moving average: its errors are u + theta1·u[-1] + …"
	Register("arma", summary, func(k Keys, _ int) Process {
		k.Require("theta", "a number, or a list for an MA(q)")
		return newARMA(k, k.Floats("theta"))
	})
}
