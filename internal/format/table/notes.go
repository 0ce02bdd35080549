package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// listed is the lines or columns that a note names; it counts the rest.
const listed = 8

func (t *layout) note(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

// A lineSet counts some lines, and keeps the numbers of the first few.
type lineSet struct {
	count int
	first []int
}

// add takes a line after all others.
func (s *lineSet) add(line int) {
	if s.count++; len(s.first) < listed {
		s.first = append(s.first, line)
	}
}

func (s *lineSet) merge(other lineSet) {
	s.first = append(s.first, other.first...)
	slices.Sort(s.first)
	s.count, s.first = s.count+other.count, s.first[:min(len(s.first), listed)]
}

func (s *lineSet) String() string {
	if s.count == 1 {
		return fmt.Sprint("line ", s.first[0])
	}
	var numbers []string
	for _, line := range s.first {
		numbers = append(numbers, strconv.Itoa(line))
	}
	return "lines " + enumerate(numbers, s.count)
}

// enumerate joins the first of so many items, which are at least two.
func enumerate(items []string, count int) string {
	if count > len(items) {
		return fmt.Sprintf("%s and %d more", strings.Join(items, ", "), count-len(items))
	}
	return strings.Join(items[:count-1], ", ") + " and " + items[count-1]
}

func (t *layout) noteLines(what string, lines lineSet) {
	if lines.count > 0 {
		t.note("%s (%v)", what, &lines)
	}
}

// noteRows says that some rows are left out, and why.
func (t *layout) noteRows(why string, lines lineSet) {
	if lines.count == 1 {
		t.noteLines("1 row is left out as "+why, lines)
	} else {
		t.noteLines(fmt.Sprintf("%d rows are left out as %s", lines.count, why), lines)
	}
}

// noteRecords says what some lines above the rows are taken as.
func (t *layout) noteRecords(what string, records []record) {
	var lines lineSet
	for _, r := range records {
		lines.add(r.number())
	}
	if lines.count == 1 {
		t.note("%v, %s, is taken as %s", &lines, cell{text: records[0].text}.quote(), what)
	} else if lines.count > 1 {
		t.note("%v, down to %s, are taken as %s", &lines, cell{text: records[lines.count-1].text}.quote(), what)
	}
}

// notePlaces says what some columns are.
func (t *layout) notePlaces(what string, places []int) {
	var items []string
	for _, j := range places[:min(len(places), listed)] {
		items = append(items, strings.TrimPrefix(t.describe(j), "column "))
	}
	if len(places) == 1 {
		t.note("column %s is %s", items[0], what)
	} else if len(places) > 1 {
		t.note("columns %s are %s", enumerate(items, len(places)), what)
	}
}

// omittedAbove returns the rows that are left out above the first one.
func (t *layout) omittedAbove() (above omissions) {
	lines := t.above
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if lines.Number != t.headerLine && isComment(line) && t.isCommentedRow(line) {
			above.commented.add(lines.Number)
		} else if t.headerLine > 0 && lines.Number > t.headerLine && len(trim(line)) > 0 && isBlank(line, t.delimiter) {
			above.empty.add(lines.Number)
		}
	}
	return above
}

func (t *layout) noteOmissions(left omissions) {
	t.noteRows("commented out", left.commented)
	t.noteRows("empty", left.empty)
	t.noteRows("having a missing value", left.incomplete)
	t.noteRows(summing, left.summaries)
	t.noteLines(fmt.Sprintf("remarks after column %d are left out", t.width), left.remarked)
}

var dateName = regexp.MustCompile(`(?i)date|datum|fecha|timestamp|^(?:day|time|month|data|tag)$|日付|日期|дата`)

// noteOddColumns points out a variable that is likely to be none: dates as a
// spreadsheet stores them, or the numbers of the rows.
func (t *layout) noteOddColumns(dst *Table) {
	const since1955, until2064 = 20_000, 60_000 // a spreadsheet counts days from 1900
	for j := t.labels; j < t.width && (j == t.labels || t.names != nil); j++ {
		f := t.field(j)
		named := t.names != nil && dateName.MatchString(t.names[j])
		if f.role != numeric || f.to == dst.Target || t.Like != nil || dst.Cols == 1 || !named && j > t.labels {
			continue
		}
		large, days, counts := true, dst.Rows > 2, dst.Rows > 2 && t.names != nil && labelName.MatchString(t.names[j])
		for i := 0; i < dst.Rows && (large || counts); i++ {
			v := dst.Re[i*dst.Cols+f.to]
			rises := i == 0 || v > dst.Re[(i-1)*dst.Cols+f.to]
			large = large && v >= since1955
			days = days && large && v <= until2064 && rises && v == math.Trunc(v)
			counts = counts && rises && v == math.Trunc(v)
		}
		what := "dates"
		if counts {
			what = "row numbers"
		}
		if counts || days || named && large {
			t.note("%s is taken as a variable; if it holds %s, leave it out with --drop %s", t.describe(j), what, flagValue([]string{t.plan.name(f.column)}))
		}
	}
}
