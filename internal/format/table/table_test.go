package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sparsesolve/sparsesolve/internal/format/arena"
	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

func parse(text string, o Options) (*Table, error) { return Parse([]byte(text), o, arena.New(0, "")) }

// show prints a table as its names, then its rows.
func show(t *Table) string {
	var b strings.Builder
	if t.Names != nil {
		b.WriteString(strings.Join(t.Names, "|") + ": ")
	}
	for row := range slices.Chunk(t.Re, t.Cols) {
		fmt.Fprint(&b, row)
	}
	if t.Im != nil {
		fmt.Fprint(&b, " i", t.Im)
	}
	return b.String()
}

const clean = "[1.5 -2 0][0.004 5 6]"

var readable = []struct {
	name, text string
	Options
	want string
}{
	{"commas", "1.5,-2,0\n0.004,5,6", Options{}, clean},
	{"spaces after commas", "1.5, -2, 0\n0.004, 5, 6\n", Options{}, clean},
	{"empty rows", "\na,b,c\r\n,,\r\n1.5,-2,0\r\n\r\n4e-3,5,6\r\n,,\r\n", Options{}, "a|b|c: " + clean},
	{"semicolons", "Gr\xf6\xdfe;b;c\n1,5;-2;0\n0,004;5;6\n", Options{}, "Größe|b|c: " + clean},
	{"tabs and decimal commas", "1,5\t-2\t0\n0,004\t5\t6\n", Options{}, clean},
	{"blanks and decimal commas", "1,5 -2 0\n0,004 5 6\n", Options{}, clean},
	{"quoted decimal commas", "\"1,5\",-2,0\n\"0,004\",5,6\n", Options{}, clean},
	{"everything quoted", "\"1.5\",\"-2\",\"0\"\n\"0.004\",\"5\",\"6\"\n", Options{}, clean},
	{"bars", "|a|b|c|\n|1.5|-2|0|\n|0.004|5|6|\n", Options{}, "a|b|c: " + clean},
	{"declared delimiter", "sep=:\n1.5:-2:0\n0.004:5:6\n", Options{}, clean},
	{"given delimiter", "1.5§-2§0\n0.004§5§6\n", Options{Delimiter: '§'}, clean},
	{"trailing delimiters", "a,b,c,\n1.5,-2,0,\n0.004,5,6,\n", Options{}, "a|b|c: " + clean},
	{"margin and gap", ",a,,b,c\n,1.5,,-2,0\n,0.004,,5,6\n", Options{}, "a|b|c: " + clean},
	{"aligned with tabs", "1.5\t\t-2\t0\n0.004\t5\t6\n", Options{Delimiter: ' '}, clean},
	{"title", "Run of 3 May\n\na,b,c\n1.5,-2,0\n0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"padded title alone", "Results,,\n1.5,-2,0\n0.004,5,6\n", Options{}, clean},
	{"title between blanks", "Run 3\n1.5 -2 0\n0.004 5 6\n", Options{}, clean},
	{"a date for a title", "3 May 2024\n1 2\n3 4\n", Options{}, "[1 2][3 4]"},
	{"settings above", "Samples,2\nName,a,b,c\nr,1.5,-2,0\ns,0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"units", "a,b,c\nkg,-,(m)\n1.5,-2,0\n0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"wrapped names", "\"a\nx\",\"b \"\"y\"\"\",c\n1.5,-2,0\n0.004,5,6\n", Options{}, "a\nx|b \"y\"|c: " + clean},
	{"inches", "5\" nails,b,c\n1.5,-2,0\n0.004,5,6\n", Options{}, "5\" nails|b|c: " + clean},
	{"R write.csv", "\"\",\"a\",\"b\",\"c\"\n\"1\",1.5,-2,0\n\"2\",0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"R write.csv2", "\"\";\"a\";\"b\";\"c\"\n\"1\";1,5;-2;0\n\"2\";0,004;5;6\n", Options{}, "a|b|c: " + clean},
	{"R write.table", "\"a\" \"b\" \"c\"\n\"1\" 1.5 -2 0\n\"2\" 0.004 5 6\n", Options{}, "a|b|c: " + clean},
	{"R write.table unquoted", "a b c\n1 1.5 -2 0\n2 0.004 5 6\n", Options{}, "a|b|c: " + clean},
	{"R vector", "\"x\"\n\"1\" 1.5\n\"2\" -2\n", Options{}, "x: [1.5][-2]"},
	{"pandas", ",0,1,2\n0,1.5,-2,0\n1,0.004,5,6\n", Options{}, "0|1|2: " + clean},
	{"pandas after a shuffle", ",0,1,2\n7,1.5,-2,0\n3,0.004,5,6\n", Options{}, "0|1|2: " + clean},
	{"pandas series", ",0\n0,1.5\n1,-2\n", Options{}, "0: [1.5][-2]"},
	{"pandas twice", "Unnamed: 0,a,b,c\n0,1.5,-2,0\n1,0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"pandas with a target", "0,1,y\n1.5,-2,0\n0.004,5,6\n", Options{}, "0|1|y: " + clean},
	{"dates", "day,a,b,c\n2024-05-03,1.5,-2,0\n2024-05-04,0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"labels without a header", "r 1,1.5,-2,0\nr 2,0.004,5,6\n", Options{}, clean},
	{"given index", "7,1.5,-2,0\n9,0.004,5,6\n", Options{Index: Yes}, clean},
	{"denied index", ",a\n0,1\n1,2\n", Options{Index: No}, "|a: [0 1][1 2]"},
	{"wavelengths", "y,900,902,904\n1,2,3,4\n", Options{}, "y|900|902|904: [1 2 3 4]"},
	{"quoted wavelengths", "\"900\",\"902\",\"904\"\n1.5,-2,0\n0.004,5,6\n", Options{}, "900|902|904: " + clean},
	{"named target", "7,y,3\n1.5,-2,0\n0.004,5,6\n", Options{Target: "y"}, "7|y|3: " + clean},
	{"given header", "7,8,3\n1.5,-2,0\n0.004,5,6\n", Options{Header: Yes}, "7|8|3: " + clean},
	{"denied header", "0,1\n0.5,2.5\n", Options{Header: No}, "[0 1][0.5 2.5]"},
	{"savetxt", "# a,b,c\n1.5,-2,0\n# later\n0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"a remark is no header", "# my own data\n1.5 -2 0\n0.004 5 6\n", Options{}, clean},
	{"Octave", "# Created by Octave\n# name: A\n# type: matrix\n# rows: 2\n# columns: 3\n 1.5 -2 0\n 0.004 5 6\n\n\n", Options{}, clean},
	{"Fortran", "  1.5D+00  −2  0\n  4.0d-3  +5  6.\n", Options{}, clean},
	{"Fortran without the letter", "0.15+101\n-0.2-100\n", Options{}, "[1.5e+100][-2e-101]"},
	{"thousands", "\"1,234.5\",\"2,000\"\n1'000,1\u00a0000\n", Options{}, "[1234.5 2000][1000 1000]"},
	{"thousands with points", "1.234;2\n1.234,5;3\n", Options{}, "[1234 2][1234.5 3]"},
	{"given decimal", "1.234;2\n", Options{Decimal: '.'}, "[1.234 2]"},
	{"truth and full width", "TRUE,False\n１．５,－２\n", Options{}, "[1 0][1.5 -2]"},
	{"one number", "7", Options{}, "[7]"},
	{"a column from zero", "0\n1.5\n", Options{}, "[0][1.5]"},
	{"a name with blanks", "peak height\n1.5\n2\n", Options{}, "peak height: [1.5][2]"},
	{"two whole columns", "1,2\n3,4\n", Options{}, "[1 2][3 4]"},
	{"a column of decimal commas", "b\n1,5\n0,004\n", Options{}, "b: [1.5][0.004]"},
	{"given decimal comma", "1,5\n3,25\n", Options{Decimal: ','}, "[1.5][3.25]"},
	{"comments at the ends", "1.5 -2 0 # first, run\n0.004 5 6 % second\n", Options{}, clean},
	{"a mark within a label", "Sample #1,1.5,-2,0 # good\nSample #2,0.004,5,6\n", Options{}, clean},
	{"a label like a comment", "id,a,b,c\n#1,1.5,-2,0\nA2,0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"all labels like comments", "id,a,b,c\n#1,1.5,-2,0\n#2,0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"rows commented out", "#9,9,9\n1.5,-2,0\n#2,3,4\n0.004,5,6\n", Options{}, clean},
	{"savetxt above a range", "# t,x,y\n0,1,2\n4,3,9\n", Options{Header: Yes}, "t|x|y: [0 1 2][4 3 9]"},
	{"savetxt with --header", "# a b c\n1.5 -2 0\n0.004 5 6\n", Options{Header: Yes}, "a|b|c: " + clean},
	{"a name with a mark", "% fat,b,400\n1.5,-2,0\n0.004,5,6\n", Options{Header: Yes, Target: "% fat"}, "% fat|b|400: " + clean},
	{"a remark above wavelengths", "# my own data\n900 902 904\n1.5 -2 0\n0.004 5 6\n", Options{Header: Yes}, "900|902|904: " + clean},
	{"a wavelength as the target", "900,902,904\n1.5,-2,0\n0.004,5,6\n", Options{Target: "904"}, "900|902|904: " + clean},
	{"dashes for units", "id,a,b,c\n,-,-,-\nr,1.5,-2,0\ns,0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"plain units", "a,b,c\nkg,mg/L,m/s^2\n1.5,-2,0\n0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"some units", "a,b,c\nkg,,\n1.5,-2,0\n0.004,5,6\n", Options{}, "a|b|c: " + clean},
	{"Markdown", "|a|b|c|\n|---|---|---|\n|1.5|-2|0|\n|0.004|5|6|\n", Options{}, "a|b|c: " + clean},
	{"a wrapped label", "id,a,b,c\r\n\"r\r\n1,2\",1.5,-2,0\r\ns,0.004,5,6\r\n", Options{}, "a|b|c: " + clean},
	{"named remarks", "a,b,c,Notes\n1.5,-2,0,ok\n0.004,5,6,2 drops\n", Options{}, "a|b|c: " + clean},
	{"some remarks", "a,b,c,d\n1.5,-2,0\n0.004,5,6,\"odd,\nvery\"\n", Options{}, "a|b|c: " + clean},
	{"unnamed remarks", "a,b,c\n1.5,-2,0,good\n0.004,5,6,bad\n", Options{}, "a|b|c: " + clean},
	{"a remark on the first row", "1,2,3,check\n4,5,6\n", Options{}, "[1 2 3][4 5 6]"},
	{"R after a shuffle", "a\tb\tc\n5\t1.5\t-2\t0\n2\t0.004\t5\t6\n", Options{}, "a|b|c: " + clean},
	{"quoted years as data", "\"Year\",\"b\"\n\"1885\",3\n\"1886\",4\n", Options{Index: No}, "Year|b: [1885 3][1886 4]"},
	{"quoted names", "\"name\",\"value\"\n\"900\",3\n\"902\",4\n", Options{}, "value: [3][4]"},
	{"an answer with names", "\"name\",\"value\"\n\"0.5\",3\n\"mean\",4\n", Options{}, "value: [3][4]"},
	{"weights with names", "variance,3\nskewness,4\n", Options{}, "[3][4]"},
	{"summaries left out", "id,a,b,c\nr,1.5,-2,0\nSubtotal,,,\ns,0.004,5,6\nMean,1,,3\nSD,1,1,1\n", Options{Summary: Yes}, "a|b|c: " + clean},
	{"a firm called Total", "Shell,1.5,-2,0\nTotal,0.004,5,6\n", Options{Summary: No}, clean},
	{"a state called SD", "NY,1\nTX,2\nSD,7\n", Options{}, "[1][2][7]"},
	{"a matrix as typed", "1 2 3\n0 1 0\n5 1 4\n", Options{}, "[1 2 3][0 1 0][5 1 4]"},
	{"a range in rows", "0 1 2\n3 4 5\n", Options{}, "[0 1 2][3 4 5]"},
	{"a permutation", "0 1\n1 0\n", Options{}, "[0 1][1 0]"},
	{"complex", "1,(1+2j)\n-1e-3-1e+2i,3j\n", Options{}, "[1 1][-0.001 0] i[0 2 -100 3]"},
}

func TestTablesAsPeopleWriteThem(t *testing.T) {
	for _, c := range readable {
		if got, err := parse(c.text, c.Options); err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if show(got) != c.want {
			t.Errorf("%s: got %q, want %q", c.name, show(got), c.want)
		}
	}
}

var refused = []struct{ text, want string }{
	{"", "t: the file is empty"},
	{"# only a remark\n,,\n", "t: the file is empty"},
	{"a,b\n", "t:1: there are no numbers"},
	{"1,2,3\n4,5\n7,8,9\n", "t:2: the table has 3 columns, but this row has 2"},
	{"4,5\n1,2,3\n7,8,9\n", "t:1: the table has 3 columns, but this row has 2"},
	{"1,2,3\n4,5,6,7\n", "t:2: the table has 3 columns, but this row has 4"},
	{"a,b,c\n1,2\n3,4\n", "t:2: the table has 3 columns"},
	{"id,a,b\nr,1\ns,1,2\nt,3,4\n", "t:2: the table has 3 columns"},
	{"1,2\n3,\n5,6\n", "t:2: column 2 is empty"},
	{"1,,3\n4,5,6\n", "t:2: column 2 has \"5\" here, but is empty on line 1"},
	{"y\n1\n\"\"\n2\n", "t:3: column 1 (\"y\") is empty"},
	{"a,b\nNA,NA\n1,2\n", "t:2: column 1 (\"a\") has the missing value"},
	{"1,2\n#N/A,4\n", "t:2: column 1 has the missing value"},
	{"a,kind,c\n1,cat,3\n4,dog,6\n", "t:2: column 2 (\"kind\") has \"cat\""},
	{"1,cat,3\n4,dog,6\n", "t:1: column 2 has \"cat\""},
	{"1,2\n3,4\nSource: us\n", "t:3: \"Source: us\" is not a row of numbers"},
	{"id,a\nr,1\ns,2\nTotal,3\n", "t:4: the row \"Total\" seems to sum up"},
	{"a,b\n5%,1\n7%,2\n", "t:2: column 1 (\"a\") has \"5%\""},
	{"$1.50,1\n$2,2\n", "t:1: column 1 has \"$1.50\""},
	{"1.5 kg\n2\n3\n", "t:1: \"kg\" is not a number"},
	{"1 1e999\n1 2\n", "1e999"},
	{"1,2\n1_0,2\n3,4\n5,6\n", "t:2: column 1 has \"1_0\""},
	{"1,5;2\n1.5;2\n", "t:2: column 1 has \"1.5\", but the decimal mark is ','"},
	{"# name: A\n# type: sparse matrix\n1 1 5\n", "t:2: Octave's text format"},
	{"# name: A\n# type: matrix\n1\n# name: b\n# type: matrix\n2\n", "t:2: Octave's text format"},
	{"id,a,y\ns1,ND,ND\ns2,3,4\n", "t:2: column 2 (\"a\") has the missing value \"ND\"; --drop-missing leaves such rows out, and --drop a the column"},
	{"id,a,y\ns1,,\ns2,3,4\n", "t:2: column 2 (\"a\") is empty"},
	{"id,a,y\nAnn,absent,absent\nBo,3,4\n", "t:2: column 2 (\"a\") has \"absent\""},
	{"s1,low,low\ns2,3,4\ns3,1,4\n", "t:1: column 2 has \"low\""},
	{"city a b\nNew York 1 2\nBoston 4 5\nAustin 1 5\n", "t:2: the table has 3 columns, but this row has 4; if its label has a space"},
	{"New York 1 2\nBoston 4 5\nAustin 1 5\n", "t:1: the table has 3 columns"},
	{"dose,a\n<0.5,1\n1.5,3\n<0.5,5\n", "t:2: column 1 (\"dose\") has \"<0.5\""},
	{"id,a\n\"r\nr\",1\ns,x\nt,2\nu,3\n", "t:4: column 2"},
	{"id,k,a,my kind\nr,cat,NA,x\ns,dog,2,y\n", "use --categorical 'k,my kind' to make indicator columns of text, or --drop to leave it out; some rows also have missing"},
	{"r,cat,3\ns,dog,6\n", "t:1: column 2 has \"cat\", which is not a number; use --categorical 1 "},
	{"id,a,y\nAnn,low,high\nBo,3,4\nCy,5,7\n", "t:2: column 2 (\"a\") has \"low\""},
	{"a y\n1 2 first run\n3 4\n5 6\n", "t:2: \"first\" is not a number, and lies beyond column 2"},
	{"a,b\n3,4\n1,1\nx,2\ny,3\n", "t:4: column 1 (\"a\") has \"x\""},
	{"a,kind\n1,wild type\n3,wild type\n5,mutant\n", "use --categorical kind"},
	// Each of these has two likely readings.
	{"1,x,3\n4,5,6\n", "t:1: \"x\" is not a number; if this line names the columns, use --header"},
	{"1.5x\n2\n", "t:1: \"1.5x\" is not a number; if it names the column, use --header"},
	{"y\nabout 1\n2\n", "t:2: \"about 1\" is not a number"},
	{",2,3\n4,5,6\n", "t:1: the first cell is empty"},
	{"0,1,2\n0.5,1.5,2.0\n", "t:1: this line may number the columns or be data; use --header or --header=false"},
	{"0,1,2\n1,-1,1\n-1,-1,1\n", "t:1: this line may number the columns"},
	{"gene,0,6,24\nA,15,25,7\nB,3,4,9\n", "t:1: this line may number the columns"},
	{"dose,0.5,1.0,2.0\nA1,15.2,25.1,7.7\nA2,3.1,4.4,9.2\n", "t:1: this line may number the columns"},
	{"id,a\nr,1\ns,3\nColumn total,4\n", "t:4: the row \"Column total\""},
	{"country,2000,2001\nA,15,25\nB,25,35\n", "t:1: this line may number the columns"},
	{"400.5 401 401.5\n1.5 2.5 3.5\n2 3 1\n", "t:1: this line may number the columns"},
	{"a,b\n5,1.5,2\n2,3.5,4\n", "t:1: this line has 2 cells, and the rows 3; if it names all but a first column of row numbers, use --index-column"},
	{"\"Year\",\"b\"\n\"1885\",3\n\"1886\",4\n", "t:2: column 1 (\"Year\") has numbers in quotes"},
	{"id,a\nr,1\ns,3\nMean,2\nSD,1.4\n", "t:4: the row \"Mean\" seems to sum up the others; leave such rows out with --summary-rows"},
	{"id,a\nr,1\ns,3\nStd. dev.,1.4\n", "t:4: the row \"Std. dev.\""},
	{"id,a\nr,1\ns,3\nSD,1.4\n", "t:4: the row \"SD\""},
	{"id,a\n1,1\n2,3\nTotal,4\n", "t:4: the row \"Total\""},
	{"id,a,b\nr,1,5\ns,3,6\nt,4,9\nYhteensä,8,20\n", "t:5: the row \"Yhteensä\""},
	{"1.234;2\n5;6.789\n", "t:1: the mark in \"1.234\" may be decimal or part the thousands; use --decimal"},
	{"1\t2\n1,234\t2\n", "t:2: the mark in \"1,234\""},
	{"1,5\n0,05\n", "t:1: \"1,5\" may be two columns or one number with a decimal comma"},
	{"1,5\n2\n3,5\n", "t:2: this row has one cell and others have two; if their commas are decimal, use --decimal comma"},
}

func TestFaultsAndDoubtsNameTheLineAndTheCause(t *testing.T) {
	for _, c := range refused {
		got, err := parse(c.text, Options{})
		if err == nil {
			t.Errorf("%q is read as %s", c.text, show(got))
		} else if message := input.In("t", err).Error(); !errors.Is(err, input.ErrBad) || !strings.Contains(message, c.want) {
			t.Errorf("%q: got %q, want %q", c.text, message, c.want)
		}
	}
}

func TestWhatComesAfterTheHeadCounts(t *testing.T) {
	long := strings.Repeat("1;2\n", 100_000)
	got, err := parse(long+"3,5;4j\n", Options{})
	if err != nil || got.Rows != 100_001 || got.Re[200_000] != 3.5 || got.Im[200_001] != 4 {
		t.Errorf("a late decimal comma and complex number: %v", err)
	}
	_, err = parse(long+"3;x\n"+long+"y\n", Options{})
	if want := "t:100001: column 2"; !strings.HasPrefix(fmt.Sprint(input.In("t", err)), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestAWideFirstRowClaimsNoMemory(t *testing.T) {
	store := arena.New(0, "")
	wide := strings.Repeat(strings.Repeat("1 ", 50_000)+"\n", 4)
	if _, err := Parse([]byte(wide+strings.Repeat("1\n", 50_000)), Options{}, store); err == nil || store.Heap() > 0 {
		t.Errorf("error %v after taking %d bytes", err, store.Heap())
	}
}

func TestEveryDialectGivesTheSameNumbers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows, cols := rapid.IntRange(2, 5).Draw(t, "rows"), rapid.IntRange(2, 5).Draw(t, "cols")
		values := rapid.SliceOfN(rapid.Float64(), rows*cols, rows*cols).Draw(t, "values")
		delimiter := rapid.SampledFrom([]string{",", ", ", ";", "\t", " ", "   ", "|"}).Draw(t, "delimiter")
		comma := delimiter[0] != ',' && rapid.Bool().Draw(t, "comma")
		header, labels := rapid.Bool().Draw(t, "header"), rapid.Bool().Draw(t, "labels")
		end := rapid.SampledFrom([]string{"\n", "\r\n", "\n\n", delimiter + "\n"}).Draw(t, "end")
		text := rapid.SampledFrom([]string{"", "Measurements\n", "% a remark\n"}).Draw(t, "title")
		line := func(label string, cell func(j int) string) {
			var cells []string
			if labels {
				cells = append(cells, label)
			}
			for j := range cols {
				cells = append(cells, cell(j))
			}
			text += strings.Join(cells, delimiter) + end
		}
		if header {
			line("id", func(j int) string { return fmt.Sprint("c", j) })
		}
		for i := range rows {
			line(fmt.Sprint("r", i), func(j int) string {
				s := fmt.Sprintf("%.16e", values[i*cols+j])
				if comma {
					s = strings.Replace(s, ".", ",", 1)
				}
				return s
			})
		}
		got, err := parse(text, Options{})
		if err != nil && !header && strings.Contains(err.Error(), "may number the columns") { // as 100 and 100.5 may
			got, err = parse(text, Options{Header: No})
		}
		if err != nil {
			t.Fatalf("%v in\n%s", err, text)
		}
		if got.Cols != cols || !slices.Equal(got.Re, values) || header != (got.Names != nil) {
			t.Fatalf("got %s from\n%s", show(got), text)
		}
	})
}

func TestNamesStayTextAndComeBack(t *testing.T) {
	names := []string{"=A1", "+1", "-x", "@sum", "'=B2", "a \"b\", c", "12", "plain"}
	var line []byte
	for _, name := range names {
		line = append(AppendName(line, name), ',')
	}
	if want := `"'=A1","'+1","'-x","'@sum","''=B2","a ""b"", c","12","plain",`; string(line) != want {
		t.Errorf("got %s, want %s", line, want)
	}
	got, err := parse(string(line)+"\n1,2,3,4,5,6,7,8\n", Options{})
	if err != nil || !slices.Equal(got.Names, names) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range readable {
		f.Add(c.text, uint16(0))
	}
	for k, c := range refused {
		f.Add(c.text, uint16(997*k))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint16) {
		survives(t, text, text[len(text)/4:], func(n int) int {
			defer func() { choice /= uint16(n) }()
			return int(choice) % n
		})
	})
}

// survives requires text to be refused as bad input or to give a sound table, and
// then other to do the same as rows to predict. pick chooses the options.
func survives(t *testing.T, text, other string, pick func(n int) int) {
	o := Options{
		Header: Choice(pick(3)), Index: Choice(pick(3)), Summary: Choice(pick(3)), DropMissing: pick(2) == 1,
		Decimal: []rune{0, '.', ','}[pick(3)], Delimiter: []rune{0, ',', ' ', '\t', '§'}[pick(5)], Target: []string{"", "1", "a"}[pick(3)],
		Drop: [][]string{nil, {"2"}}[pick(2)], Categorical: [][]string{nil, {"1"}, {"2"}}[pick(3)],
	}
	for _, text := range []string{text, other} {
		got, err := parse(text, o)
		switch {
		case err != nil && !errors.Is(err, input.ErrBad):
			t.Fatalf("%q, %+v: %v is not marked as bad input", text, o, err)
		case err != nil, got.Cols == 1 && got.Target == 0: // package file refuses that
			return
		case len(got.Re) != got.Rows*got.Cols || len(got.Re) == 0 || got.Names != nil && len(got.Names) != got.Cols || got.Target >= got.Cols:
			t.Fatalf("%q, %+v: got %+v", text, o, got)
		}
		o.Like = got.Plan
	}
}
