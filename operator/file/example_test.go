package file_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// A table from a European spreadsheet, with one column taken out as b.
func ExampleOpen() {
	table := "Sample;Yield;Heat;Time\nfirst;1,5;2;0,25\nsecond;3;4;0,5\n"
	m, err := file.Open("-", &file.Options{Target: "Yield", Stdin: strings.NewReader(table)})
	if err != nil {
		log.Fatal(err)
	}
	a, _, err := m.Operator()
	if err != nil {
		log.Fatal(err)
	}
	sums := make([]float64, 2)
	a.Apply(sums, []float64{1, 1})
	fmt.Println(m.Names(), m.Target(), sums, m.Close())
	// Output: [Heat Time] [1.5 3] [2.25 4.5] <nil>
}

func ExampleWrite() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	x := file.NewVector([]float64{0.1, 0})
	x.SetNames([]string{"Heat", "=A1"})
	path := filepath.Join(folder, "x.csv")
	if err := file.Write(path, x); err != nil {
		log.Fatal(err)
	}
	text, _ := os.ReadFile(path)
	fmt.Print(string(text))
	_ = os.RemoveAll(folder)
	// Output:
	// "name","value"
	// "Heat",0.1
	// "'=A1",0
}
