// Package file reads, maps and writes matrices and vectors.
//
// [Open] reads NumPy's .npy and .npz, SciPy's sparse .npz, Matrix Market,
// MATLAB's .mat, LIBSVM, tables of text, images (PNG, JPEG, TIFF, BMP, PGM) and
// WAV sounds, plain or compressed. Uncompressed .npy and .npz files are mapped,
// not loaded, so they may be larger than memory. Nothing in a file is left out
// unless [Matrix.Notes] says so. [Write] writes the format that a path's extension names.
//
// Errors give the file, the line and the cause. Where an option would settle
// the matter, they name it by its flag in the sparsesolve command.
package file

import (
	"io"
	"strings"

	"github.com/sparsesolve/sparsesolve/internal/format/input"
)

// ErrInput is matched, by [errors.Is], by every error that the user can mend in
// a file, a path or an option. Other errors, such as a full disk, are not.
var ErrInput = input.ErrBad

// A Choice settles a question about a table, or leaves it to detection.
type Choice int

// The choices.
const (
	Detect Choice = iota
	Yes
	No
)

// Options says how to read a file. The zero value detects everything.
type Options struct {
	// Format (--format) is "mtx", "libsvm" or "table". It applies to text;
	// binary formats are known by their first bytes.
	Format string
	// Encoding (--encoding) names that of text, such as "windows-1251".
	Encoding string
	// Delimiter (--delimiter) parts a table's cells; ' ' is any run of blanks.
	Delimiter rune
	// Decimal (--decimal) is a table's decimal mark, '.' or ','.
	Decimal rune
	// Header (--header) says whether a table's first row names the columns, and
	// Index (--index-column) whether its first column only labels the rows.
	Header, Index Choice
	// Summary (--summary-rows) says whether rows that seem to sum up the others,
	// such as Mean and SD, do so and are to be left out. Detect refuses them.
	Summary Choice
	// ZeroBased (--index-base 0) says whether a LIBSVM file counts columns from 0.
	ZeroBased Choice

	// Drop (--drop) lists columns of a table to leave out, and Categorical
	// (--categorical) those to replace by indicator columns, named column=level,
	// that are 1 in the rows of one level and 0 elsewhere. Each is a comma-separated
	// list of what Target may be; a name with a comma goes in double quotes.
	Drop, Categorical string
	// DropMissing (--drop-missing) leaves out a table's rows that lack a value in a
	// column that is kept. [Matrix.MissingRows] lists them.
	DropMissing bool
	// Like (--predict) asks for the columns of another matrix, which may be closed:
	// in its order, with its indicator columns, and without its target. They are
	// matched by name if both files have names, and otherwise by place. Target, Drop
	// and Categorical are then ignored.
	Like *Matrix

	// Target (--target) is a column to take out of the matrix, for
	// [Matrix.Target]: its name, or else its number counted from 1.
	Target string
	// Volumes lets an array of D × H × W entries, or a TIFF of D pages, be read as a
	// matrix of D·H rows: its slices, one below another. See [Matrix.Slices].
	Volumes bool
	// With Blocks above 1, the columns are cut into that many consecutive blocks
	// of about equal nonzeros, and only number Block, counted from 0, is kept.
	// The rest of a mapped dense or CSC file is not touched.
	Block, Blocks int

	// Memory (--memory) bounds the bytes held apart from mapped files. What does
	// not fit goes to temporary files in TempDir, by default the system's.
	Memory  int64
	TempDir string
	// Stdin is what the spec "-" reads, by default [os.Stdin].
	Stdin io.Reader
}

func (o *Options) check() error {
	switch {
	case o.Format != "" && textReaders[o.Format] == nil:
		return input.Errorf("--format is %q, but must be mtx, libsvm or table", o.Format)
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return input.Errorf("--decimal is %q, but must be a point or a comma", o.Decimal)
	case o.Delimiter < 0 || strings.ContainsRune("\"\r\n.+-0123456789", o.Delimiter):
		return input.Errorf("--delimiter cannot be %q", o.Delimiter)
	case o.Block < 0 || o.Block >= max(o.Blocks, 1):
		return input.Errorf("there is no block %d among %d", o.Block, o.Blocks)
	case o.Memory < 0:
		return input.Errorf("--memory is %d, which is negative", o.Memory)
	}
	return nil
}
