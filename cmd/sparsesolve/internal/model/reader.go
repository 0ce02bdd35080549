package model

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/sparsesolve/sparsesolve/cmd/sparsesolve/internal/expr"
	"github.com/sparsesolve/sparsesolve/operator"
	"github.com/sparsesolve/sparsesolve/operator/file"
)

// ErrSystem is matched by errors that are no fault of the input.
var ErrSystem = errors.New("cannot load the problem")

// reader opens the files of one problem, and keeps count of the time it takes.
type reader struct {
	options   file.Options
	kept      []*file.Matrix // that operators use
	specs     []string       // of all files read
	notes     []Notes
	tell      func(Notes)
	float32   string // the first file read that is in float32
	stdinRead bool
	spent     time.Duration

	// These are of the last file read.
	media         file.Media
	names, labels []string
}

// account is deferred by each method that reads.
func (r *reader) account(start time.Time, err *error) {
	r.spent += time.Since(start)
	if *err != nil && !errors.Is(*err, file.ErrInput) {
		*err = fmt.Errorf("%w: %w", ErrSystem, *err)
	}
}

func parse(text string) (*expr.Expr, error) {
	return expr.Parse(text, func(name string) bool { return pathOf(name) != "" })
}

// claim notes that spec is about to be read.
func (r *reader) claim(spec string) error {
	switch r.specs = append(r.specs, spec); {
	case spec != "-":
	case r.options.Blocks > 1:
		return errors.New("--mpi cannot share standard input between ranks; name a file")
	case r.stdinRead:
		return errors.New("only one file can be read from standard input")
	default:
		r.stdinRead = true
	}
	return nil
}

// record keeps what is to be said of a file that was read.
func (r *reader) record(spec string, m *file.Matrix) {
	if notes := NotesOn(spec, m); len(notes.Notes) > 0 {
		r.note(notes)
	}
	r.media, r.names, r.labels = m.Media(), m.Names(), m.FirstLabels()
	if r.float32 == "" && m.IsFloat32() {
		r.float32 = spec
	}
}

func (r *reader) note(notes Notes) {
	if r.tell != nil {
		r.tell(notes)
	}
	if last := len(r.notes) - 1; last >= 0 && r.notes[last].Name == notes.Name {
		r.notes[last].Notes = slices.Concat(r.notes[last].Notes, notes.Notes)
	} else {
		r.notes = append(r.notes, notes)
	}
}

// whole returns the options for a file other than A's, which is not cut into blocks
// and loses no row or column. They have what is left of the memory.
func (r *reader) whole() file.Options {
	options := r.options
	options.Block, options.Blocks = 0, 0
	options.Drop, options.Categorical, options.DropMissing = "", "", false
	for _, m := range r.kept {
		if options.Memory > 0 {
			options.Memory = max(options.Memory-m.Memory(), options.Memory/4)
		}
	}
	return options
}

func (r *reader) variables(path string) (names []string, err error) {
	if path == "-" || pathOf(path) != path && pathOf(path) != "" {
		return nil, nil
	}
	defer r.account(time.Now(), &err)
	return file.Variables(path)
}

// stored is a checked matrix that stays open.
type stored struct {
	*file.Matrix
	re, im operator.LinearOperator
}

func (r *reader) stored(spec string, options file.Options) (s stored, err error) {
	if err := r.claim(spec); err != nil {
		return s, err
	}
	defer r.account(time.Now(), &err)
	if s.Matrix, err = file.Open(spec, &options); err != nil {
		return s, err
	}
	r.kept = append(r.kept, s.Matrix)
	r.record(spec, s.Matrix)
	if err = s.CheckFinite(); err == nil {
		s.re, s.im, err = s.Operator()
	}
	return s, err
}

// Matrix and Array make the reader the files of an expression.
func (r *reader) Matrix(spec string) (re, im operator.LinearOperator, err error) {
	s, err := r.stored(spec, r.whole())
	return s.re, s.im, err
}

func (r *reader) Array(spec string) (expr.Array, error) {
	a, err := r.array(spec, func(expr.Shape) bool { return true })
	if err == nil {
		err = checkFinite(spec, a, nil)
	}
	return a, err
}

// open opens a file other than the matrix. The layout that the user states for the
// matrix, such as a header, need not be this file's, so it is used only if
// detection fails or finds a size that does not fit.
func (r *reader) open(spec string, volumes bool, fits func(m *file.Matrix) bool) (*file.Matrix, error) {
	stated := r.whole()
	stated.Volumes = volumes
	detected := stated
	detected.Format, detected.Header, detected.Index = "", file.Detect, file.Detect
	if stated.Format == "" && stated.Header == file.Detect && stated.Index == file.Detect {
		return file.Open(spec, &stated)
	}
	if stated.Stdin != nil {
		var seen bytes.Buffer
		detected.Stdin, stated.Stdin = io.TeeReader(stated.Stdin, &seen), io.MultiReader(&seen, stated.Stdin)
	}
	first, err := file.Open(spec, &detected)
	if err == nil && fits(first) {
		return first, nil
	}
	second, errSecond := file.Open(spec, &stated)
	if errSecond != nil {
		return first, err
	}
	if fits(second) {
		first, second, err = second, first, nil
	}
	if second != nil {
		_ = second.Close() // it was only read
	}
	return first, err
}

// keep opens a file of finite entries, which stays open.
func (r *reader) keep(spec string, fits func(rows, cols int) bool) (m *file.Matrix, err error) {
	if err := r.claim(spec); err != nil {
		return nil, err
	}
	defer r.account(time.Now(), &err)
	if m, err = r.open(spec, false, func(m *file.Matrix) bool { return fits(m.Dims()) }); err != nil {
		return nil, err
	}
	r.kept = append(r.kept, m)
	r.record(spec, m)
	return m, m.CheckFinite()
}

// array reads all entries of a file, which may be NaN or infinite; if its shape
// does not fit, only that is returned.
func (r *reader) array(spec string, fits func(expr.Shape) bool) (a expr.Array, err error) {
	if err := r.claim(spec); err != nil {
		return a, err
	}
	defer r.account(time.Now(), &err)
	m, err := r.open(spec, true, func(m *file.Matrix) bool { return fits(sizeOf(m).Shape()) })
	if err != nil {
		return a, err
	}
	defer func() { err = errors.Join(err, m.Close()) }()
	r.record(spec, m)
	if a = sizeOf(m); a.Rows == 0 || a.Cols == 0 {
		return a, fmt.Errorf("%w: %s is empty", file.ErrInput, spec)
	}
	if !fits(a.Shape()) {
		return a, nil // it may be a huge sparse matrix, named by mistake
	}
	if !m.IsComplex() {
		a.Re, err = m.Values()
		return a, err
	}
	pairs, err := m.Interleaved()
	a.Re, a.Im = make([]float64, len(pairs)/2), make([]float64, len(pairs)/2)
	for i := range a.Re {
		a.Re[i], a.Im[i] = pairs[2*i], pairs[2*i+1]
	}
	return a, err
}

// sizeOf returns an array of m's size, without its entries.
func sizeOf(m *file.Matrix) (a expr.Array) {
	if a.Rows, a.Cols = m.Dims(); m.Slices() > 1 {
		a.Axes = expr.Shape{m.Slices(), a.Rows / m.Slices(), a.Cols}
	}
	return a
}

// place says where entry i of an array is, counting from 1 as an editor does.
func place(a expr.Array, i int) string {
	if a.Axes != nil {
		return fmt.Sprintf("slice %d, row %d, column %d", i/a.Cols/a.Axes[1]+1, i/a.Cols%a.Axes[1]+1, i%a.Cols+1)
	}
	if a.Shape().IsImage() {
		return fmt.Sprintf("row %d, column %d", i/a.Cols+1, i%a.Cols+1)
	}
	return fmt.Sprintf("entry %d", i+1)
}

// checkFinite reports the first NaN or infinity among the entries that matter; nil means all.
func checkFinite(spec string, a expr.Array, matters func(i int) bool) error {
	for _, part := range [][]float64{a.Re, a.Im} {
		for i, v := range part {
			if math.IsNaN(v-v) && (matters == nil || matters(i)) {
				return fmt.Errorf("%s: %s is %v, but it must be finite", spec, place(a, i), v)
			}
		}
	}
	return nil
}

func (r *reader) close() error {
	var errs []error
	for _, m := range r.kept {
		errs = append(errs, m.Close())
	}
	r.kept = nil
	return errors.Join(errs...)
}
