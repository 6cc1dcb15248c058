package methods_test

import (
	"fmt"
	"log"

	"mcrun/dgp"
	"mcrun/experiment"
	"mcrun/methods"
)

// shortest is the shortest interval that holds the level's share of the bootstrap estimates.
type shortest struct{ bootstrap *methods.Bootstrap }

func (m shortest) Interval(dst *methods.Interval, target int, level float64) error {
	x, err := m.bootstrap.Estimates(dst, target)
	if err != nil {
		return err
	}
	span := int(level * float64(len(x)))
	dst.Lower, dst.Upper = x[0], x[span]
	for i := range x[span:] {
		if x[i+span]-x[i] < dst.Upper-dst.Lower {
			dst.Lower, dst.Upper = x[i], x[i+span]
		}
	}
	return nil
}

func ExampleRegister() {
	methods.Register("shortest", "the shortest percentile interval", func(_ dgp.Keys, s *methods.Setup) methods.Method {
		return shortest{s.Bootstrap()}
	})
	spec, err := experiment.Load("davidson2000-ar1", "method.3={ kind = 'shortest', resample = 'normal' }")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(experiment.Verify(spec))
	// Output: <nil>
}
