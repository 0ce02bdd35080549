package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A sheet is a random table as someone might save it.
type sheet struct {
	*rand.Rand
	text      string
	values    []float64
	cols      int
	names     []string // that must come back, or nil
	delimiter string
	end       string
	doubtful  bool // it has something that may be refused
	faulty    bool // it has something that must be
}

func oneOf[T any](s *sheet, choices ...T) T { return choices[s.IntN(len(choices))] }

func (s *sheet) line(cells ...string) { s.text += strings.Join(cells, s.delimiter) + s.end }

// cell writes text, in quotes if it needs them.
func (s *sheet) cell(text string, quote bool) string {
	if quote || strings.ContainsAny(text, "\n\""+s.delimiter[:1]) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func (s *sheet) writeHeader(corner []string, quote bool) (named bool) {
	kind := s.IntN(7)
	var cells []string
	for j := range s.cols {
		name := []string{"", fmt.Sprint("x", j), fmt.Sprint("peak ", j, ", \"high\"\nnm"), fmt.Sprint("Größe", j), fmt.Sprint(j), fmt.Sprint(1990 + j), fmt.Sprint(400 + 2*j)}[kind]
		s.names, cells = append(s.names, name), append(cells, s.cell(name, quote))
	}
	if kind == 0 {
		s.names = nil
		return false
	}
	s.line(slices.Concat(corner, cells)...)
	if s.doubtful = kind >= 4; kind < 4 && s.IntN(4) == 0 {
		units := slices.Repeat([]string{oneOf(s, "kg", "-", "(m)", "mg/L")}, s.cols)
		s.line(slices.Concat(slices.Repeat([]string{"unit"}, len(corner)), units)...)
	}
	return true
}

func (s *sheet) number(style int, decimal string) string {
	v := []float64{s.NormFloat64(), math.Round(900*s.Float64()+100) / 100, float64(s.IntN(60) - 20), float64(2*s.IntN(2) - 1)}[style]
	s.values = append(s.values, v)
	return strings.Replace(strconv.FormatFloat(v, []byte("effg")[style], []int{-1, 2, 0, -1}[style], 64), ".", decimal, 1)
}

func newSheet(rng *rand.Rand) *sheet {
	s := &sheet{Rand: rng, cols: 3 + rng.IntN(4)}
	s.delimiter, s.end = oneOf(s, ",", ", ", ";", "\t", " ", "   ", "|"), oneOf(s, "\n", "\r\n", "\n\n")
	decimal, quote, style, rows := ".", s.IntN(3) == 0, s.IntN(4), 3+s.IntN(6)
	if s.delimiter[0] != ',' && s.IntN(3) == 0 {
		decimal = ","
	}
	s.text = oneOf(s, "", "", "Measurements\n", "% a remark\n", "Run 3\n\n", "# made 2024\n")
	label := oneOf(s, "", "", "s%d", "site %d", "#%d", "2024-05-1%d", "two\nlines %d")
	var corner []string
	if label != "" {
		corner = []string{s.cell("id", quote)}
	}
	named := s.writeHeader(corner, quote)
	s.doubtful = s.doubtful || !named && style >= 2 // the first row may happen to look like names
	remarks, hole := s.IntN(4), s.IntN(5*rows)
	for i := range rows {
		var cells []string
		if label != "" {
			cells = append(cells, s.cell(fmt.Sprintf(label, i+1), quote))
		}
		gap := oneOf(s, "ND", "NA", "<0.5", "#DIV/0!")
		for j := range s.cols {
			if cells = append(cells, s.number(style, decimal)); i == hole && (j == 1 || hole%2 == 0) {
				cells[len(cells)-1], s.faulty = gap, true
			}
		}
		switch sometimes := s.IntN(3) == 0 && i != 1; {
		case sometimes && remarks == 1:
			cells[len(cells)-1] += " # looks odd"
		case sometimes && remarks == 2 && s.delimiter[0] != ' ':
			cells = append(cells, s.cell("wet; see log", quote))
		case sometimes && remarks == 3 && !strings.ContainsAny(label, "#\n"):
			s.line(append([]string{"#" + cells[0]}, cells[1:]...)...)
		}
		s.line(cells...)
	}
	if label != "" && s.IntN(6) == 0 {
		s.line(append([]string{s.cell(oneOf(s, "Mean", "Std dev", "TOTAL:"), quote)}, slices.Repeat([]string{"1"}, s.cols)...)...)
		s.line(append([]string{oneOf(s, "SD", "Max")}, slices.Repeat([]string{"2"}, s.cols)...)...)
		s.faulty = true
	}
	return s
}

func TestARandomTableIsReadOrRefusedButNeverMisread(t *testing.T) {
	trials := 1500
	if testing.Short() {
		trials = 300
	}
	for seed := range uint64(trials) {
		s := newSheet(rand.New(rand.NewPCG(seed, 17)))
		got, err := parse(s.text, Options{})
		if err != nil && s.doubtful && !s.faulty && strings.Contains(err.Error(), "--header") { // the advice must help
			got, err = parse(s.text, Options{Header: map[bool]Choice{true: Yes, false: No}[s.names != nil]})
		}
		switch {
		case err != nil && !s.faulty:
			t.Errorf("seed %d: %v in\n%s", seed, err, s.text)
		case err == nil && (s.faulty || got.Cols != s.cols || !slices.Equal(got.Re, s.values) || !slices.Equal(got.Names, s.names)):
			t.Errorf("seed %d: got %q from\n%s", seed, show(got), s.text)
		}
	}
}

// Whole cells in any order reach corners that a fuzzer's bytes take long to find.
func TestAJumbleOfCellsIsReadOrRefused(t *testing.T) {
	cells := strings.Split(`,,,1,0,2,3,1.5,2000,a,y,id,s1,s2,NA,-,#2,#,Mean,SD,"1",",(m),notes,2j,<1,1 # c, ,"","a`+"\nb\"", ",")
	s := &sheet{Rand: rand.New(rand.NewPCG(19, 20))}
	jumble := func(cols int) string {
		s.text = ""
		for range 1 + s.IntN(5) {
			row, choices := make([]string, oneOf(s, cols, cols, cols, 1+s.IntN(5))), oneOf(s, cells, cells[:9])
			for j := range row {
				row[j] = oneOf(s, choices...)
			}
			s.line(row...)
		}
		return s.text
	}
	for range 3000 {
		cols := 1 + s.IntN(4)
		s.delimiter, s.end = oneOf(s, ",", " ", "\t", ";"), "\n"
		survives(t, jumble(cols), jumble(cols), func(n int) int { return oneOf(s, 0, 0, s.IntN(n), s.IntN(n)) })
	}
}
