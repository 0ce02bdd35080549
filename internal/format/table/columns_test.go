package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

func TestNotesNameAllThatIsLeftOut(t *testing.T) {
	for _, c := range []struct {
		text string
		Options
		want []string // a part of each note
	}{
		{"1,2\n5,3\n", Options{}, nil},
		{"Results\nid,a,,y\n,kg,,m\n#r,1,,2\ns,1,,2\n# t,1,,2\nu,3,,4,odd\n", Options{Target: "2"}, []string{
			`line 1, "Results", is taken as a title`, "line 2 is the header", `line 3, ",kg,,m", is taken as units`, `column 1 ("id") labels the rows`,
			"column 3 is empty", `the target is column 4 ("y"), since --target 2 counts only`, "2 rows are left out as commented out (lines 4 and 6)",
			"remarks after column 4 are left out (line 7)",
		}},
		{"1\n\n2\n\n", Options{}, []string{"1 row is left out as empty (line 2)"}},
		{"sex,a\nM,1\nF,3\nM,5\n", Options{}, []string{"header", "its values repeat; if it is a variable, use --categorical sex"}},
		{"a,Date\n1,45292\n2,45100\n", Options{}, []string{"header", "if it holds dates, leave it out with --drop Date"}},
		{"45292,1\n45293,7\n45299,2\n", Options{}, []string{"if it holds dates, leave it out with --drop 1"}},
		{"id,a\n1,5\n2,7\n3,2\n", Options{}, []string{"header", "if it holds row numbers"}},
		{"1 2 3\n0 1 0\n", Options{}, []string{"line 1 is taken as data; if it names the columns, use --header"}},
		{"a,b\n1,5\n3,6\n4,9\n8,20\n", Options{}, []string{"header", "row 4 is taken as data, though it equals the sum"}},
		{"a,b\n1,5\n3,6\n4,9\n8,20\n", Options{Summary: Yes}, []string{"header", "1 row is left out as summing up the others (line 5)"}},
		{"a,b,c,why\n1,2,3,\n4,5,6,wet\n", Options{Drop: []string{"a", "B"}}, []string{"header", `columns 1 ("a") and 2 ("b") are left out by --drop`, `("why") is taken as remarks`}},
		{"\",1\n\",2\nr,3\n", Options{}, []string{"labels the rows", "quoted text runs on to the next line (line 1)"}},
		{"1,2\n" + strings.Repeat("3,\n", 10), Options{DropMissing: true}, []string{"10 rows are left out as having a missing value (lines 2, 3, 4, 5, 6, 7, 8, 9 and 2 more)"}},
	} {
		got, err := parse(c.text, c.Options)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if !slices.EqualFunc(got.Notes, c.want, strings.Contains) {
			t.Errorf("%q has the notes %q, want %q", c.text, got.Notes, c.want)
		}
	}
}

const patients = `sex,age,ward,dose,y,flag
M,30,10,1.5,7,x
F,NA,2,2.5,8,y
F,50,2.0,3.5,9,
M,60,,4.5,10,x
F,70,10,5.5,nan,x
"F",80,None,6.5,12,x
`

var fitting = Options{Target: "y", Categorical: []string{"SEX", "ward"}, Drop: []string{"flag"}, DropMissing: true}

func TestIndicatorsAndMissingValues(t *testing.T) {
	got, err := parse(patients, fitting)
	const want = "sex=F|sex=M|age|ward=2|ward=10|ward=None|dose|y: [0 1 30 0 1 0 1.5 7][1 0 50 1 0 0 3.5 9][1 0 80 0 0 1 6.5 12]"
	if err != nil || show(got) != want || got.Target != 7 || !slices.Equal(got.Missing, []int{1, 3, 4}) {
		t.Fatalf("got %+v, %v", got, err)
	}
	// Rows and levels are found in every chunk of a long table.
	long, err := parse("k,a\n"+strings.Repeat("p,1.000000000000000000\n", 20_000)+"q,\nr,2\n", Options{Categorical: []string{"k"}, DropMissing: true})
	if err != nil || !slices.Equal(long.Re[60_000:], []float64{0, 1, 2}) || !slices.Equal(long.Missing, []int{20_000}) {
		t.Errorf("the long table gives %v", err)
	}
}

func TestBadChoicesOfColumnsAreRefused(t *testing.T) {
	var many strings.Builder
	for i := range maxLevels + 1 {
		fmt.Fprintf(&many, "%d,k%d\n", i%7, i)
	}
	for _, c := range []struct {
		text string
		Options
		want string
	}{
		{patients, Options{Drop: []string{"height"}}, `--drop: no column is named "height"`},
		{patients, Options{Target: "y", Drop: []string{"y"}}, `("y") is the target`},
		{patients, Options{Categorical: []string{"y"}, Drop: []string{"y"}}, "in both"},
		{patients, Options{Target: "sex"}, `("sex") has "M", which is not a number, as the target must be`},
		{"a,b\n1,2\n", Options{Target: "a", Drop: []string{"b"}}, "no column is left"},
		{"a,b\n1,\n,2\n", Options{DropMissing: true}, "every row has a missing value"},
		{"a,b,c\n1,2,3\nNA,2\n4,5,6\n", Options{DropMissing: true}, "t:3: "},
		{many.String(), Options{Categorical: []string{"2"}}, "column 2 has too many levels"},
	} {
		if _, err := parse(c.text, c.Options); !strings.Contains(fmt.Sprint(input.In("t", err)), c.want) {
			t.Errorf("%.40q: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestOtherRowsGetTheColumnsOfTheFittedTable(t *testing.T) {
	fitted, err := parse(patients, fitting)
	if err != nil {
		t.Fatal(err)
	}
	const row = "sex=F|sex=M|age|ward=2|ward=10|ward=None|dose: [0 1 41 1 0 0 0.5]"
	for text, want := range map[string]string{
		"sex,age,ward,dose,y,flag\nM,41,2,0.5,NA,new\n": row,
		"id;Dose;other;ward;age;sex\nr;0,5;?;2;41;M\n":  row,
		"M,41,2,0.5\n":                       row,
		"M,41,2,0.5,z\n":                     row,
		"sex,age,ward,dose\nX,41,2,0.5\n":    `t:2: column 1 ("sex") has the level "X", which the model was not fitted with; it knows "F", "M"`,
		"sex,ward,dose\nM,2,0.5\n":           `the model needs columns that this table lacks: "age"`,
		"sex,age,ward,dose\nM,,2,0.5\n":      `("age") is empty; --drop-missing`,
		"sex,age,age,ward,dose\nM,1,2,2,1\n": `several columns are named "age"`,
		"M,41,2\n":                           "the table has 3 columns of data, but the model takes 4",
	} {
		got, err := parse(text, Options{Like: fitted.Plan})
		outcome := fmt.Sprint(input.In("t", err))
		if err == nil {
			outcome = show(got)
		}
		if !strings.Contains(outcome, want) {
			t.Errorf("%q: got %s, want %s", text, outcome, want)
		}
	}
}

func TestNamesInAFlag(t *testing.T) {
	for value, want := range map[string][]string{"": nil, "a, b c": {"a", "b c"}, `"x, y",5"`: {"x, y", `5"`}} {
		if got, err := SplitNames("--drop", value); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gives %q, %v", value, got, err)
		}
	}
	for _, value := range []string{"a,,b", "a\nb", ","} {
		if got, err := SplitNames("--drop", value); err == nil {
			t.Errorf("%q gives %q", value, got)
		}
	}
}
