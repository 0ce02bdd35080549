package sparsesolve_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// layers lists folders from the top down. A package belongs to the longest that it lies
// in, and may import only from lower layers and from its own folder.
var layers = [][]string{
	{"cmd"},
	{"continuation", "internal/testproblem"},
	{"internal/solver/search"},
	{"internal/solver"}, // the methods
	{"internal/solver/newton", "internal/solver/design"},
	{"internal/solver/certify"},
	{"internal/solver/problem", "internal/solver/projection"},
	{"internal/solver/system"},
	{"internal/solver/separable"},
	{"operator/file"},
	{"internal/format"},
	{"operator", "prox", "nlp", "parallel/mpi"},
	{"internal/numeric"},
	{"parallel"},
}

func layerOf(pkg string) (layer int, folder string) {
	for i, folders := range layers {
		for _, f := range folders {
			if strings.HasPrefix(pkg+"/", f+"/") && len(f) > len(folder) {
				layer, folder = i, f
			}
		}
	}
	return layer, folder
}

func TestImportsRunDownwards(t *testing.T) {
	const module = "github.com/sparsesolve/sparsesolve/"
	seen := 0
	err := filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") || slices.Contains(strings.Split(filepath.ToSlash(name), "/"), "gen") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if imported, ours := strings.CutPrefix(imported, module); ours {
				seen++
				from, own := layerOf(path.Dir(filepath.ToSlash(name)))
				to, other := layerOf(imported)
				if own == "" || to <= from && (own != other || own == "internal/solver") {
					t.Errorf("%s imports %s", name, imported)
				}
			}
		}
		return nil
	})
	if err != nil || seen < 100 {
		t.Errorf("%d imports were seen: %v", seen, err)
	}
}
