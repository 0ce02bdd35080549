package file_test

import (
	"slices"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

func TestATableAsItComes(t *testing.T) {
	path := save(t, "t.csv", "id,=kind,y,a,junk\nr,cat,1,2,?\ns,dog,NA,3,x\nt,dog,4,5,x\n")
	fitted := open(t, path, &file.Options{Target: "y", Categorical: "=kind", Drop: "junk", DropMissing: true})
	holds(t, "the table", fitted, gridOf(3, 1, 0, 2, 0, 1, 5))
	if !slices.Equal(fitted.Target(), []float64{1, 4}) || !slices.Equal(fitted.MissingRows(), []int{1}) {
		t.Errorf("the target is %v, without the rows %v", fitted.Target(), fitted.MissingRows())
	}
	if got, want := string(encode(t, ".csv", fitted)), "\"'=kind=cat\",\"'=kind=dog\",\"a\"\n1,0,2\n0,1,5\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	must(t, fitted.Close())
	holds(t, "other rows", open(t, save(t, "new.csv", "a,=kind\n7,dog\n"), &file.Options{Like: fitted}), gridOf(3, 0, 1, 7))
	_, err := file.Open("testdata/version1/dense.npy", &file.Options{DropMissing: true})
	blames(t, err, "are for tables of text")
}

func TestColumnsWithoutNamesAreMatchedByPlace(t *testing.T) {
	stored := func(cols int, values ...float64) string {
		return string(encode(t, ".npy", file.NewDense(len(values)/cols, cols, values)))
	}
	array := open(t, save(t, "A", stored(3, 1, 2, 3)), &file.Options{Target: "2"})
	pairs := open(t, "-", piped("1 0:1 1:1\n"))
	for _, c := range []struct {
		like *file.Matrix
		data string
		want grid
	}{
		{array, stored(2, 4, 6), gridOf(2, 4, 6)},
		{array, stored(3, 4, 5, 6), gridOf(2, 4, 6)},
		{array, string(encode(t, ".npy", file.NewVector([]float64{4, 6}))), gridOf(2, 4, 6)},
		{array, "p,q,r\n4,5,6\n", gridOf(2, 4, 6)},
		{pairs, "0 0:4\n", gridOf(2, 4, 0)},
		{pairs, "0 1:4 5:1\n", gridOf(2, 0, 4)},
	} {
		m := open(t, save(t, "new", c.data), &file.Options{Like: c.like})
		if holds(t, c.data, m, c.want); m.Target() != nil {
			t.Errorf("%q has the target %v", c.data, m.Target())
		}
	}
	_, err := file.Open(save(t, "new", stored(4, 1, 2, 3, 4)), &file.Options{Like: array})
	blames(t, err, "has 4 columns, but the model takes 2")
}
