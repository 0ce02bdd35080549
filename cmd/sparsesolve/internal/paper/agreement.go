package paper

import (
	"fmt"
	"math"

	"github.com/sparsesolve/sparsesolve/internal/testproblem"
)

// A claim bounds a relative difference on every line of the tables.
type claim struct {
	text  string
	limit float64
	// excess returns the difference for a row, or NaN if the claim says nothing of it.
	excess func(r Row, all []Row) float64
}

var claims = []claim{
	{"published is within 5% of the printed objective", 0.05, offPrint(func(f Figures) float64 { return f.Objective })},
	{"published is within 5% of the printed nonzeros", 0.05, offPrint(func(f Figures) float64 { return f.Nonzeros })},
	{"published is within 10% of the printed error", 0.10, offPrint(func(f Figures) float64 { return f.Error })},
	{"adaptive's objective is at most 0.5% above published's", 0.005, abovePublished},
}

func offPrint(figure func(Figures) float64) func(Row, []Row) float64 {
	return func(r Row, _ []Row) float64 {
		if r.Method != Published {
			return none
		}
		return math.Abs(figure(r.Figures)/figure(r.Printed()) - 1)
	}
}

func abovePublished(r Row, all []Row) float64 {
	for _, other := range all {
		if r.Method == Adaptive && other.Method == Published && other.Table == r.Table && other.Size == r.Size {
			return r.Objective/other.Objective - 1
		}
	}
	return none
}

// Agreement returns a sentence for each claim that the rows can test, with the
// worst line, and one that counts the solves that converged.
func Agreement(rows []Row) []string {
	var sentences []string
	for _, c := range claims {
		tested, held := 0, 0
		worst, where := math.Inf(-1), Row{}
		for _, r := range rows {
			excess := c.excess(r, rows)
			if math.IsNaN(excess) {
				continue
			}
			tested++
			if excess <= c.limit {
				held++
			}
			if excess > worst {
				worst, where = excess, r
			}
		}
		if tested == 0 {
			continue
		}
		verdict := "Holds"
		if held < tested {
			verdict = "FAILS"
		}
		k, _, _ := testproblem.PaperSize(where.Size)
		sentences = append(sentences, fmt.Sprintf("%s: %s on %d of %d lines; the worst is %.2f%% (table %d, K = %d).",
			verdict, c.text, held, tested, 100*worst, where.Table, k))
	}
	converged, solves := 0, 0
	for _, r := range rows {
		converged, solves = converged+r.Converged, solves+r.Instances
	}
	return append(sentences, fmt.Sprintf("%d of %d solves converged.", converged, solves))
}
