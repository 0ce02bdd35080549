package paper

import (
	"fmt"
	"math"
	"strings"

	"github.com/sparsesolve/sparsesolve/internal/testproblem"
)

// number formats v, or returns nothing for NaN.
func number(format string, v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return fmt.Sprintf(format, v)
}

// beside returns the row's objective, nonzeros and error, each with the printed
// figure in brackets where there is one.
func (r Row) beside() (objective, nonzeros, distance string) {
	p := r.Printed()
	return fmt.Sprintf("%.1f", r.Objective) + number(" (%g)", p.Objective),
		fmt.Sprintf("%.0f", r.Nonzeros) + number(" (%g)", p.Nonzeros),
		fmt.Sprintf("%#.3g", r.Error) + number(" (%#.2g)", p.Error)
}

const textLayout = "%-5v  %4v  %5v  %3v  %-9v  %-11v  %-11v  %-14v  %8v  %7v\n"

// TextHeader is the first lines of a table of [Text] rows.
var TextHeader = "Means over the instances, with the paper's figures in brackets.\n" +
	fmt.Sprintf(textLayout, "table", "K", "N", "T", "method", "objective", "nonzeros", "error", "products", "seconds")

// Text returns the rows as aligned lines.
func Text(rows []Row) string {
	var b strings.Builder
	for _, r := range rows {
		k, n, t := testproblem.PaperSize(r.Size)
		objective, nonzeros, distance := r.beside()
		fmt.Fprintf(&b, textLayout, r.Table, k, n, t, r.Method, objective, nonzeros, distance,
			fmt.Sprintf("%.0f", r.Products), fmt.Sprintf("%.3f", r.Seconds))
	}
	return b.String()
}

// CSVHeader is the first line of a table of [CSV] rows.
const CSVHeader = "table,noise,rows,cols,planted,method,instances,converged,objective,nonzeros,error," +
	"products,seconds,printed_objective,printed_nonzeros,printed_error\n"

// CSV returns the rows as comma-separated values. A figure that the paper lacks is empty.
func CSV(rows []Row) string {
	var b strings.Builder
	for _, r := range rows {
		k, n, t := testproblem.PaperSize(r.Size)
		fmt.Fprintf(&b, "%d,%g,%d,%d,%d,%s,%d,%d", r.Table, Noises[r.Table-1], k, n, t, r.Method, r.Instances, r.Converged)
		p := r.Printed()
		for _, v := range []float64{r.Objective, r.Nonzeros, r.Error, r.Products, r.Seconds, p.Objective, p.Nonzeros, p.Error} {
			b.WriteString("," + number("%.6g", v))
		}
		b.WriteString("\n")
	}
	return b.String()
}

// Markdown returns a section with the [Agreement], and one for each table that has rows.
func Markdown(rows []Row) string {
	var b strings.Builder
	b.WriteString("## Agreement\n\n")
	for _, sentence := range Agreement(rows) {
		fmt.Fprintf(&b, "- %s\n", sentence)
	}
	for i, noise := range Noises {
		heading := fmt.Sprintf("\n## Table %d: δ = %g\n\n", i+1, noise) +
			"| K × N, T | Method | Objective | Nonzeros | Error | Products | Seconds |\n" +
			"| --- | --- | --- | --- | --- | ---: | ---: |\n"
		size := 0
		for _, r := range rows {
			if r.Table != i+1 {
				continue
			}
			label := ""
			if r.Size != size {
				k, n, t := testproblem.PaperSize(r.Size)
				label = fmt.Sprintf("%d × %d, %d", k, n, t)
			}
			objective, nonzeros, distance := r.beside()
			fmt.Fprintf(&b, "%s| %s | %s | %s | %s | %s | %.0f | %.3f |\n",
				heading, label, r.Method, objective, nonzeros, distance, r.Products, r.Seconds)
			heading, size = "", r.Size
		}
	}
	return b.String()
}
