package tally

import "testing"

func TestJointMissesOfRowsThatAreApart(t *testing.T) {
	rows := []Row{{Target: "a", Method: "wald", Level: 0.9}, {Target: "a", Method: "wald", Level: 0.5}, {Target: "b", Method: "wald", Level: 0.9}, {Target: "a", Method: "klm", Level: 0.9}}
	outcomes := make([]Outcome, len(rows))
	for i := range outcomes {
		outcomes[i].Verdict = Excludes
	}
	var c Cell
	c.Add(rows, outcomes, 1)
	if c.Rows[0].MissedWith["klm"] != 1 || c.Rows[3].MissedWith["wald"] != 1 || len(c.Rows[1].MissedWith)+len(c.Rows[2].MissedWith) > 0 {
		t.Errorf("got %v, %v, %v and %v", c.Rows[0].MissedWith, c.Rows[1].MissedWith, c.Rows[2].MissedWith, c.Rows[3].MissedWith)
	}
}
