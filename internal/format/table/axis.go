package table

import (
	"math"
	"slices"
)

// Names may be numbers: the 0, 1, 2 of pandas, years, wavelengths. Such an axis is
// in order, and stands out from the rows below. A row of data can be the same, so
// strong evidence stops the reading with a question, and weak evidence gets a note.

type evidence int

const (
	none evidence = iota
	weak
	strong
)

// axisEvidence judges whether a record without text names the columns of the rows.
func (f *finder) axisEvidence(r record, rows []record) evidence {
	const (
		telling = 5   // so many even steps are no accident, and are seldom typed as data
		large   = 100 // years and wavelengths are at least this
	)
	axis := f.numbersIn(r)
	if len(rows) == 0 || !isMonotone(axis) {
		return none
	}
	from := f.margin
	if f.labelled {
		from++
	}
	whole := r.isWhole(from, true)
	fractionsBelow := whole && every(rows, func(r record) bool { return r.isWhole(from, false) })
	numbering := whole && countsFromZero(axis)
	if len(axis) == 1 { // a vector often starts with 0
		if numbering && fractionsBelow {
			return weak
		}
		return none
	}
	below := f.surveyValues(rows)
	least, greatest := slices.Min(axis), slices.Max(axis)
	apart := least >= large && max(least-below.greatest, below.least-greatest) > below.greatest-below.least
	even := len(axis) > 2 && isEven(axis) && !below.even
	unlikeNext := whole && rows[0].isWhole(from, false)
	binary := below.least >= 0 && below.least <= 1 // then 0, 1 is an ordinary row
	switch {
	case numbering && (even || unlikeNext || len(axis) == 2 && !binary && !f.firstColumn(slices.Concat([]record{r}, rows)).consecutive),
		apart && (len(axis) > 2 || len(rows) > 1 || f.labelled || greatest-least == 1),
		even && (len(axis) >= telling || least >= large || fractionsBelow && len(rows) > 1),
		f.labelled && (labelName.Match(r.at(f.margin).text) || len(axis) > 2 && (unlikeNext || f.breaksSeries(r, rows))):
		return strong
	case numbering, even, f.labelled && len(axis) > 2 && !below.monotone:
		return weak
	}
	return none
}

// valueSurvey describes the numbers of some rows.
type valueSurvey struct {
	least, greatest float64
	monotone, even  bool // each row is
}

func (f *finder) surveyValues(rows []record) valueSurvey {
	s := valueSurvey{math.Inf(1), math.Inf(-1), true, true}
	for _, row := range rows {
		values := f.numbersIn(row)
		for _, v := range values {
			s.least, s.greatest = min(s.least, v), max(s.greatest, v)
		}
		s.monotone = s.monotone && isMonotone(values)
		s.even = s.even && s.monotone && isEven(values)
	}
	return s
}

// breaksSeries reports whether the rows have labels such as s1 and s2, and r has not.
func (f *finder) breaksSeries(r record, rows []record) bool {
	next := rows[0].at(f.margin)
	return len(rows) > 1 && sameSeries(next, rows[1].at(f.margin)) && !sameSeries(r.at(f.margin), next)
}

// numbersIn returns the numbers among a record's first cells, but for its label.
func (f *finder) numbersIn(r record) (numbers []float64) {
	for j, c := range r.cells {
		if j == judged {
			break
		} else if f.labelled && j == f.margin {
			continue
		}
		v, ok := number(c.text, '.')
		if !ok {
			v, ok = number(c.text, ',')
		}
		if ok {
			numbers = append(numbers, v)
		}
	}
	return numbers
}

// isMonotone reports whether there are numbers, and they only rise or only fall.
func isMonotone(v []float64) bool {
	up, down := len(v) > 0, len(v) > 0
	for i := 1; i < len(v); i++ {
		up, down = up && v[i] > v[i-1], down && v[i] < v[i-1]
	}
	return up || down
}

// isEven reports whether the steps are equal, to the rounding of a few digits.
func isEven(v []float64) bool {
	for i := 2; i < len(v); i++ {
		if step := v[1] - v[0]; !(math.Abs(v[i]-v[i-1]-step) <= 0.02*math.Abs(step)) {
			return false
		}
	}
	return true
}

func countsFromZero(v []float64) bool {
	for i, x := range v {
		if x != float64(i) {
			return false
		}
	}
	return len(v) > 0
}
