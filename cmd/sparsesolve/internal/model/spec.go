// Package model turns the files and expressions that a user names into the real,
// single-vector problem that the solver takes, and its answer back into the
// user's terms. Its messages name things by the command's flags.
//
// With k right-hand sides A becomes A ⊗ I, and complex entries become pairs. So
// each row of the user's x is a run of entries of the solver's, and the penalty
// acts on the norm of that run.
package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// Spec names the parts of a problem. An empty string is a part that is absent.
type Spec struct {
	File            string // holds A, b and perhaps sigma, or is A itself
	Matrix, RHS     string
	Target          string
	RowWeights      string
	Basis, Analysis string

	Weights, Groups     string
	Lower, Upper        string // each a number or a file
	IneqMatrix, IneqRHS string
	EqMatrix, EqRHS     string
	Start               string
	Predict             string

	Intercept, Joint bool
	Real             bool // x is real, even if A and b are complex
	Each             bool // b is left in its file, as [Model.RHS]

	// Options says how to read the files. With Blocks above 1, the model has
	// only one block of the columns of A and of the entries of x.
	Options file.Options
	// Tell, if not nil, gets the notes on each file as it is read. They often explain an error that follows.
	Tell func(Notes)
}

// resolve fills in what File supplies, and returns the name of its sigma.
func (s *Spec) resolve(r *reader) (sigma string, err error) {
	if s.File != "" {
		if sigma, err = s.unpack(r); err != nil {
			return "", err
		}
	}
	switch {
	case s.Matrix == "":
		return "", errors.New("there is no matrix: give -A, or one .mat or .npz file that holds A and b")
	case s.RHS != "" && s.Target != "":
		return "", errors.New("-b and --target both give b; use one of them")
	case (s.IneqMatrix == "") != (s.IneqRHS == ""):
		return "", errors.New("--ineq-matrix and --ineq-rhs go together: they are B and h of Bx ≤ h")
	case (s.EqMatrix == "") != (s.EqRHS == ""):
		return "", errors.New("--eq-matrix and --eq-rhs go together: they are C and d of Cx = d")
	case s.Basis != "" && s.Analysis != "":
		return "", errors.New("--basis and --analysis both say what is sparse; use one of them")
	case s.split() && s.Analysis != "":
		return "", errors.New("--mpi cannot split --analysis: Dx mixes the entries of all ranks")
	case s.Each && s.RHS == "":
		return "", errors.New("--each needs -b, with a column for each problem")
	case s.split() && s.Basis != "":
		return "", errors.New("--mpi cannot split --basis: a transform mixes the entries of all ranks")
	}
	return sigma, nil
}

func (s *Spec) unpack(r *reader) (sigma string, err error) {
	names, err := r.variables(s.File)
	if err != nil {
		return "", err
	}
	if len(names) == 0 { // a table or a matrix
		if s.Matrix != "" {
			return "", fmt.Errorf("%s has no variables b or sigma, and -A gives the matrix; a right-hand side follows -b", s.File)
		}
		s.Matrix = s.File
		return "", nil
	}
	// The SuiteSparse collection keeps A and b as fields of a struct.
	find := func(want string) string {
		fields := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasSuffix(name, "."+want) })
		if slices.Contains(names, want) {
			return s.File + ":" + want
		} else if len(fields) == 1 {
			return s.File + ":" + fields[0]
		}
		return ""
	}
	missing := func(name string) error {
		return fmt.Errorf("%s has no variable %s, only %q; name the one to use with -%[2]s %[1]s:NAME", s.File, name, names)
	}
	if s.Matrix == "" {
		if s.Matrix = find("A"); s.Matrix == "" {
			return "", missing("A")
		}
	}
	if s.RHS == "" && s.Target == "" {
		if s.RHS = find("b"); s.RHS == "" {
			return "", missing("b")
		}
	}
	return find("sigma"), nil
}

func (s *Spec) split() bool { return s.Options.Blocks > 1 }
