package table

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
	"github.com/sparsesolve/sparsesolve/internal/format/text"
)

// Indicator columns are dense, so a column of names, given by mistake, would fill the disk.
const (
	maxLevels     = 10_000  // of one column
	maxIndicators = 1 << 30 // their entries, all together
)

// noLevel matches what is missing in a categorical column. "None", "ND" and "-"
// are ordinary levels there, and R quotes an "NA" that is one.
var noLevel = regexp.MustCompile(`^(?:NA|[Nn]/[Aa]|NaN|nan|NULL|null|<NA>|\?|#N/A|#[A-Z/0]+[!?])$`)

func (c cell) lacksLevel() bool {
	return len(c.text) == 0 || len(c.text) < 12 && noLevel.Match(c.text) && (!c.quoted || string(c.text) != "NA")
}

// level returns the cell as a level. pandas writes the code 3 as 3.0, or 3,0, if the
// column has a missing value.
func (c cell) level() string {
	name := c.name()
	if strings.HasSuffix(name, ".0") || strings.HasSuffix(name, ",0") {
		whole := name[:len(name)-2]
		if _, ok := text.Count([]byte(strings.TrimPrefix(whole, "-"))); ok {
			return whole
		}
	}
	return name
}

// findLevels puts in the plan the levels that the rows have, in order.
func (t *layout) findLevels(body text.Body) error {
	var lock sync.Mutex
	all := map[int]map[string]bool{} // by place
	err := body.Parse(func(lines text.Lines, _ text.Tally) error {
		seen := t.levelsIn(lines)
		lock.Lock()
		defer lock.Unlock()
		for j, levels := range seen {
			if all[j] == nil {
				all[j] = levels
			} else if len(all[j]) <= maxLevels {
				maps.Copy(all[j], levels)
			}
		}
		return nil
	})
	indicators := 0
	for j, f := range t.fields {
		if f.role != categorical {
			continue
		}
		if indicators += len(all[j]); len(all[j]) > maxLevels || int64(indicators)*int64(body.Total.Records) > maxIndicators {
			return input.Errorf("%s has too many levels: the limits are %d, and %d entries in all indicator columns; leave it out with --drop", t.describe(j), maxLevels, maxIndicators)
		}
		t.plan.Levels[f.column] = slices.SortedFunc(maps.Keys(all[j]), compareLevels)
		t.note("%s becomes an indicator column for each of its levels, %d in all", t.describe(j), len(all[j]))
	}
	return err
}

func (t *layout) levelsIn(lines text.Lines) map[int]map[string]bool {
	seen := map[int]map[string]bool{}
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		kind, row := t.classify(line)
		if kind != dataRow {
			continue
		}
		for j, c := range cellsOf(row, t.delimiter) {
			if j < t.width && t.fields[j].role == categorical && !c.lacksLevel() {
				if seen[j] == nil {
					seen[j] = map[string]bool{}
				}
				seen[j][c.level()] = true
			}
		}
	}
	return seen
}

// compareLevels puts numbers first, by value, and then text.
func compareLevels(a, b string) int {
	x, okX := text.Float([]byte(a))
	y, okY := text.Float([]byte(b))
	switch {
	case okX && okY:
		return cmp.Or(cmp.Compare(x, y), strings.Compare(a, b))
	case okX:
		return -1
	case okY:
		return 1
	}
	return strings.Compare(a, b)
}
