package file_test

import (
	"cmp"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

func TestSciPyAgreesBothWays(t *testing.T) {
	named := os.Getenv("SPARSESOLVE_PYTHON")
	python := cmp.Or(named, "python3")
	if testing.Short() || named == "" && exec.Command(python, "-c", "import scipy").Run() != nil {
		t.Skip("needs Python with SciPy; SPARSESOLVE_PYTHON names another interpreter than python3")
	}
	script, err := filepath.Abs("testdata/scipy_peer.py")
	must(t, err)
	t.Chdir(t.TempDir())
	peer := func(job string) string {
		out, err := exec.CommandContext(t.Context(), python, "-W", "ignore", script, job).CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return strings.TrimSpace(string(out))
	}
	for _, folder := range []string{"theirs", "want", "ours"} {
		must(t, os.Mkdir(folder, 0o777))
	}
	peer("write")
	files, err := os.ReadDir("theirs")
	must(t, err)
	written := 0
	for _, f := range files {
		raw := read(t, "want/"+f.Name())
		numbers := make([]float64, len(raw)/8)
		_, err := binary.Decode(raw, binary.LittleEndian, numbers)
		must(t, err)
		m := open(t, "theirs/"+f.Name(), &file.Options{Volumes: true})
		holds(t, f.Name(), m, grid{int(numbers[0]), int(numbers[1]), numbers[2:]})
		if name := f.Name(); strings.Contains(name, "False") || strings.Contains(name, "F.npy") && strings.ContainsAny(name, "fc") || name == "jumbled.npz" {
			for _, extension := range []string{".npy", ".npz", ".mtx", ".mat", ".csv", ".txt"} {
				write(t, "ours/"+name+extension, m)
				written++
			}
		}
	}
	if checked := peer("check"); checked != strconv.Itoa(written) || written == 0 {
		t.Errorf("SciPy checked %s of %d files", checked, written)
	}
}
