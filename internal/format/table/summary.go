package table

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// A row that sums up the others is known by its label, or by its numbers. It is
// never left out unasked, since a firm may be called Total.

const summing = "summing up the others"

// summaryLabels holds them in lower case, and only their letters. Those that are
// weak are also names of people, states or countries.
var summaryLabels = func() map[string]evidence {
	labels := map[string]evidence{}
	for _, label := range strings.Fields(`total totals grandtotal subtotal totale totaal sum summe gesamt insgesamt zwischensumme somme suma soma
		mean means meanvalue grandmean average averages avg median mittelwert durchschnitt moyenne promedio gemiddelde
		stddev stdev stdeviation stddeviation standarddeviation standarddev stderr stderror standarderror variance
		standardabweichung stabw écarttype ecarttype desviaciónestándar minimum maximum
		合計 合计 总计 平均 平均值 標準偏差 标准差 итого всего среднее`) {
		labels[label] = strong
	}
	for label := range strings.FieldsSeq("sd std se sem var cv rsd min max n count range all overall media summary ø σ") {
		labels[label] = weak
	}
	return labels
}()

// summaryEvidence judges a row by its first cell.
func (t *layout) summaryEvidence(row []byte) evidence {
	label := cellAt(row, t.delimiter, t.margin).text
	if len(label) == 0 || len(label) > 40 || text.IsDigit(label[len(label)-1]) || t.width == t.margin+1 {
		return none
	}
	name, _, _ := strings.Cut(text.String(label), "(") // as in "Mean (n=3)"
	return summaryLabels[strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)]
}

// mentionsSummary reports whether a label has such a word among others. Only the
// numbers can tell "Column total" from "Total protein".
func mentionsSummary(label cell) bool {
	words := strings.FieldsFunc(strings.ToLower(text.String(label.text[:min(len(label.text), 100)])), func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.ContainsFunc(words, func(word string) bool { return summaryLabels[word] == strong })
}

// isSubtotal reports whether a row anywhere in the table is labelled as a summary.
// In a categorical column, "average" is a level, and in a vector, "mean" may name a variable.
func (t *layout) isSubtotal(row []byte) bool {
	return t.Summary != No && t.field(t.margin).role != categorical && t.summaryEvidence(row) == strong &&
		(t.columns() > 1 || t.Summary == Yes || bytes.Contains(bytes.ToLower(row), []byte("total")))
}

func (t *layout) summaryDoubt(line int, row []byte) error {
	return input.Linef(line, "the row %s seems to sum up the others; leave such rows out with --summary-rows, or if it is data, use --summary-rows=false",
		cellAt(row, t.delimiter, t.margin).quote())
}

// A tailRow is one of the last rows.
type tailRow struct {
	text  []byte
	kind  lineKind
	start int // in the body
}

// tail yields the rows of the body, from the last.
func (t *layout) tail(yield func(tailRow) bool) {
	for rest := t.body.Rest; len(rest) > 0; {
		start := bytes.LastIndexByte(rest, '\n') + 1
		if kind, row := t.classify(bytes.TrimRight(rest[start:], "\r")); kind >= summaryRow && !yield(tailRow{row, kind, start}) {
			return
		}
		rest = rest[:max(start-1, 0)]
	}
}

// settleSummaries refuses some last rows, given from the last, or notes that they are left out.
func (t *layout) settleSummaries(rows []tailRow) error {
	var lines lineSet
	line, at := t.body.Number+1, 0
	for _, r := range slices.Backward(rows) {
		line, at = line+bytes.Count(t.body.Rest[at:r.start], []byte{'\n'}), r.start
		if lines.add(line); t.Summary == Detect {
			return t.summaryDoubt(line, r.text)
		}
	}
	t.noteRows(summing, lines)
	return nil
}

// cutSummaries settles the last rows if their labels, taken together, are those of summaries.
func (t *layout) cutSummaries() error {
	if t.Summary == No || t.field(t.margin).role == categorical {
		return nil
	}
	var block []tailRow
	var weight evidence
	for r := range t.tail {
		e := t.summaryEvidence(r.text)
		if e == none || r.start == 0 || len(block) > 0 && e == weak && bytes.Equal(cellAt(r.text, t.delimiter, t.margin).text, cellAt(block[len(block)-1].text, t.delimiter, t.margin).text) {
			break
		}
		block, weight = append(block, r), weight+e
	}
	if weight < strong {
		return nil
	}
	err := t.settleSummaries(block)
	t.body.Rest = t.body.Rest[:block[len(block)-1].start]
	return err
}

// checkLastRows looks for summaries by their numbers, in a table that has labels
// or a header. A bare matrix may well have a row that is the sum of the others.
func (t *layout) checkLastRows(dst *Table) error {
	const most = 3 // as in a mean, a deviation and a count
	labelled := t.labels > t.margin
	if t.Summary == No || dst.Im != nil || len(t.plan.Levels) > 0 || !labelled && t.names == nil {
		return nil
	}
	var last []tailRow
	for r := range t.tail {
		if r.kind == dataRow {
			if last = append(last, r); len(last) > most {
				break
			}
		}
	}
	label := func(k int) cell { return cellAt(last[k].text, t.delimiter, t.margin) }
	for k := len(last) - 2; k >= 0; k-- {
		i := dst.Rows - 1 - k
		if labelled && sameSeries(label(k), label(k+1)) || !dst.sumsUp(i, t.summaryEvidence(last[k].text) == weak || mentionsSummary(label(k))) {
			continue
		}
		if !labelled && t.Summary == Detect {
			t.note("row %d is taken as data, though it equals the sum, mean or deviation of those above; if it is such, use --summary-rows", i+1)
			return nil
		}
		dst.Rows, dst.Re = i, dst.Re[:i*dst.Cols]
		return t.settleSummaries(last[:k+1])
	}
	return nil
}

// statistics are what a summary may hold. All but the first three are too easily
// met by chance to count without a telling label.
var statistics = []func(x []float64) float64{
	floats.Sum,
	func(x []float64) float64 { return stat.Mean(x, nil) },
	func(x []float64) float64 { return stat.StdDev(x, nil) },
	func(x []float64) float64 { return stat.PopStdDev(x, nil) },
	func(x []float64) float64 { return stat.Variance(x, nil) },
	func(x []float64) float64 { return stat.StdDev(x, nil) / math.Sqrt(float64(len(x))) },
	func(x []float64) float64 { return float64(len(x)) },
	floats.Min,
	floats.Max,
}

// sumsUp reports whether row i is one statistic of the rows above, in every column
// and to the digits that it has.
func (t *Table) sumsUp(i int, suspect bool) bool {
	candidates := slices.Clone(statistics)
	if !suspect {
		candidates = candidates[:3]
	}
	if i < 2 || !suspect && (i < 3 || t.Cols < 2) {
		return false
	}
	column, varies := make([]float64, i), 0
	for j := 0; j < t.Cols && len(candidates) > 0; j++ {
		for k := range column {
			column[k] = t.Re[k*t.Cols+j]
		}
		v, spread := t.Re[i*t.Cols+j], floats.Max(column)-floats.Min(column)
		_, decimals, _ := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
		tolerance := 0.5 * math.Pow10(-len(decimals))
		if !suspect { // coarse digits would match anything
			tolerance = min(tolerance, spread/200)
		}
		if spread > 0 && v != 0 {
			varies++
		}
		candidates = slices.DeleteFunc(candidates, func(statistic func([]float64) float64) bool {
			return !(math.Abs(statistic(column)-v) <= tolerance+1e-9*math.Abs(v))
		})
	}
	return len(candidates) > 0 && (suspect || varies > 1)
}
