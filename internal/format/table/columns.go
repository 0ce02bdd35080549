package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

// A Plan says what becomes of each of a file's columns of data, counted from 0, so
// that another file can be read alike.
type Plan struct {
	Count   int
	Names   []string // or nil
	Target  int      // or -1
	Dropped map[int]bool
	Levels  map[int][]string // of the categorical columns, in the order of their indicators
}

// kept returns the columns that make the matrix.
func (p *Plan) kept() (columns []int) {
	for j := range p.Count {
		if j != p.Target && !p.Dropped[j] {
			columns = append(columns, j)
		}
	}
	return columns
}

// name returns that of column j, or else its number.
func (p *Plan) name(j int) string {
	if p.Names == nil || p.Names[j] == "" {
		return strconv.Itoa(j + 1)
	}
	return p.Names[j]
}

// A role is what becomes of the cells at one place.
type role uint8

const (
	numeric role = iota
	categorical
	dropped // any cell will do, or none
	remarks // words, or nothing
	empty
)

// A field is the role of a place, and where its numbers go.
type field struct {
	role   role
	column int            // in the plan
	to     int            // the first of its columns in the table
	levels map[string]int // the indicator of each level, counted from to
}

// roles is the part of a layout that the options decide.
type roles struct {
	plan   *Plan
	fields []field // for each place, or nil if all columns are numeric and in order
	needed int     // the cells that a row must have
}

// field returns that of a place before the width.
func (t *layout) field(j int) field {
	switch {
	case t.fields != nil:
		return t.fields[j]
	case j < t.margin:
		return field{role: empty}
	case j < t.labels:
		return field{role: dropped}
	}
	return field{column: j - t.labels, to: j - t.labels}
}

// assignRoles makes the plan and the fields.
func (t *layout) assignRoles() error {
	t.plan, t.needed = &Plan{Count: t.columns(), Target: -1, Dropped: map[int]bool{}, Levels: map[int][]string{}}, t.width
	var places []int // of the columns
	if t.names != nil || t.gaps != nil || t.Drop != nil || t.Categorical != nil || t.Like != nil {
		if t.width > maxNames {
			return input.Errorf("a table whose columns are chosen is limited to %d of them", maxNames)
		}
		fields := make([]field, t.width)
		for j := range fields {
			if _, gap := slices.BinarySearch(t.gaps, j); gap {
				fields[j].role = empty
			} else if fields[j] = t.field(j); j >= t.labels {
				fields[j].column, places = len(places), append(places, j)
				if t.names != nil {
					t.plan.Names = append(t.plan.Names, t.names[j])
				}
			}
		}
		t.fields = fields
	}
	var err error
	if t.Like != nil {
		err = t.follow(places)
	} else {
		err = t.choose(places)
	}
	for t.needed > t.labels && !t.inBlanks() && t.field(t.needed-1).role >= dropped {
		t.needed--
	}
	return err
}

// choose applies Target, Drop and Categorical. places is nil if there are no fields.
func (t *layout) choose(places []int) (err error) {
	p := t.plan
	if t.Target != "" {
		if p.Target, err = Find("--target", t.Target, p.Names, p.Count); err != nil {
			return err
		}
		t.noteTarget(places)
	}
	var gone []int
	for _, list := range []struct {
		flag  string
		names []string
		role  role
	}{{"--drop", t.Drop, dropped}, {"--categorical", t.Categorical, categorical}} {
		for _, name := range list.names {
			j, err := Find(list.flag, name, p.Names, p.Count)
			switch {
			case err != nil && list.role == dropped && t.labels > t.margin && t.names != nil && fold(name) == fold(t.names[t.margin]):
				continue // the labels are left out anyway
			case err != nil:
				return err
			case j == p.Target:
				return input.Errorf("%s is the target, so %s cannot have it too", t.describe(places[j]), list.flag)
			case p.Dropped[j] && list.role != dropped:
				return input.Errorf("%s is in both --drop and --categorical", t.describe(places[j]))
			case list.role == dropped && !p.Dropped[j]:
				p.Dropped[j], gone = true, append(gone, places[j])
			}
			t.fields[places[j]].role = list.role
		}
	}
	t.notePlaces("left out by --drop", gone)
	if t.names != nil {
		t.findRemarks(places)
	}
	if used := p.Count - len(p.Dropped); used == 0 || used == 1 && p.Target >= 0 && p.Count > 1 {
		return input.Errorf("no column is left for the matrix")
	}
	return nil
}

func (t *layout) noteTarget(places []int) {
	j := t.plan.Target + t.labels
	if places != nil {
		j = places[t.plan.Target]
	}
	if _, byNumber := columnNumber(t.Target, t.plan.Count); byNumber && j != t.plan.Target && (t.names == nil || t.names[j] != t.Target) {
		t.note("the target is %s, since --target %s counts only the columns of data", t.describe(j), t.Target)
	} else {
		t.note("the target is %s", t.describe(j))
	}
}

var remarksName = regexp.MustCompile(`(?i)^(?:notes?|remarks?|comments?|memo|annotations?|bemerkung(?:en)?|kommentare?|notiz(?:en)?|remarques?|commentaires?|notas?|observaciones|comentarios?|备注|備考|примечание)$`)

// findRemarks leaves out the last columns if they are named as remarks, and the
// very last if it reads like them.
func (t *layout) findRemarks(places []int) {
	for k := len(places) - 1; k > 0 && k != t.plan.Target; k-- {
		j := places[k]
		named := remarksName.MatchString(t.names[j])
		switch {
		case t.fields[j].role == dropped:
			continue
		case t.fields[j].role != numeric:
			return
		case named && (t.holdsText(j) || every(t.sample, func(r record) bool { return !cellAt(r.text, t.delimiter, j).isNumber() })):
			t.fields[j].role = dropped
		case !t.inBlanks() && t.readsLikeRemarks(j):
			t.fields[j].role = remarks
		default:
			return
		}
		t.plan.Dropped[k] = true
		t.note("%s is taken as remarks, and left out; if it is a variable, use --categorical %s", t.describe(j), flagValue([]string{t.plan.name(k)}))
		if !named {
			return
		}
	}
}

// readsLikeRemarks reports whether the first rows have only words from place j on,
// and not, as for a category, one of a few in most rows.
func (t *layout) readsLikeRemarks(j int) bool {
	words, phrases, different := 0, 0, map[string]bool{}
	for _, r := range t.sample {
		if r.values > j {
			return false
		}
		if c := cellAt(r.text, t.delimiter, j); len(c.text) > 0 {
			words, different[string(c.text)] = words+1, true
			if slices.Contains(c.text, ' ') {
				phrases++
			}
		}
	}
	rows, varied := len(t.sample), 4*len(different) > 3*words
	return words > 0 && (t.names[j] == "" || 2*words <= rows || varied && (words < rows || 2*phrases > words))
}

// follow gives the columns the roles and the order that they have in Like.
func (t *layout) follow(places []int) error {
	like := t.Like
	sources, err := t.match(like.kept())
	if err != nil {
		return err
	}
	for _, j := range places {
		t.fields[j].role = dropped
	}
	for k, column := range like.kept() {
		f := &t.fields[places[sources[k]]]
		if f.role, f.column = numeric, column; like.Levels[column] != nil {
			f.role = categorical
		}
	}
	t.notePlaces("not in the model, and left out", slices.DeleteFunc(places, func(j int) bool { return t.fields[j].role != dropped }))
	t.plan = like
	return nil
}

// match returns this file's column for each of the wanted ones of Like.
func (t *layout) match(wanted []int) (sources []int, err error) {
	like, own := t.Like, t.plan
	if like.Names != nil && own.Names != nil && !slices.Equal(like.Names, own.Names) {
		return matchNames(like, own, wanted)
	}
	if own.Names == nil != (like.Names == nil) {
		t.note("the columns are matched by place, since only one of the two files names them")
	}
	for k, j := range wanted {
		switch {
		case own.Count == like.Count:
			sources = append(sources, j)
		case own.Count == len(wanted):
			sources = append(sources, k)
		case own.Count == like.Count-1 && like.Target >= 0:
			sources = append(sources, j-max(cmp.Compare(j, like.Target), 0))
		default:
			return nil, input.Errorf("the table has %d columns of data, but the model takes %d, which only names could pick out", own.Count, len(wanted))
		}
	}
	return sources, nil
}

func matchNames(like, own *Plan, wanted []int) (sources []int, err error) {
	exact, loose := map[string][]int{}, map[string][]int{}
	for j, name := range own.Names {
		exact[name], loose[fold(name)] = append(exact[name], j), append(loose[fold(name)], j)
	}
	var absent []string
	taken := map[int]bool{}
	for _, j := range wanted {
		name := like.Names[j]
		found := exact[name]
		if found == nil { // in another letter case, unless that is another of the model's columns
			found = slices.DeleteFunc(slices.Clone(loose[fold(name)]), func(k int) bool { return slices.Contains(like.Names, own.Names[k]) })
		}
		switch {
		case len(found) == 0:
			absent = append(absent, name)
		case len(found) > 1 || taken[found[0]]:
			return nil, input.Errorf("several columns are named %s, so they cannot be matched to the model's; give them different names", input.Quote(name))
		default:
			sources, taken[found[0]] = append(sources, found[0]), true
		}
	}
	if absent != nil {
		return nil, input.Errorf("the model needs columns that this table lacks: %s; it has %s", input.List(absent), input.List(own.Names))
	}
	return sources, nil
}

// shape gives each field its columns in dst, once the levels are known.
func (t *layout) shape(dst *Table) {
	p := t.plan
	if dst.Plan, dst.Cols, dst.Target = p, p.Count, p.Target; t.fields == nil {
		return
	}
	var used []*field
	for j := range t.fields {
		if t.fields[j].role <= categorical {
			used = append(used, &t.fields[j])
		}
	}
	slices.SortFunc(used, func(a, b *field) int { return a.column - b.column })
	dst.Cols, dst.Target = 0, -1
	for _, f := range used {
		if f.to = dst.Cols; f.column == p.Target {
			dst.Target = f.to
		}
		names := []string{p.name(f.column)}
		if f.role == categorical {
			names, f.levels = nil, map[string]int{}
			for k, level := range p.Levels[f.column] {
				names, f.levels[level] = append(names, p.name(f.column)+"="+level), k
			}
		} else if p.Names != nil {
			names[0] = p.Names[f.column]
		}
		// Without a header, the columns go by their numbers once those no longer hold.
		if dst.Cols += len(names); p.Names != nil || len(p.Levels)+len(p.Dropped) > 0 {
			dst.Names = append(dst.Names, names...)
		}
	}
}
