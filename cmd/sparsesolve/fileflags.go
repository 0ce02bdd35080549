package main

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// fileFlags are the flags of every subcommand that reads files.
type fileFlags struct {
	format, encoding, delimiter, decimal, memory string
	indexBase, drop, categorical                 string
	header, index, summary, dropMissing          bool
}

func addFileFlags(cmd *cobra.Command) *fileFlags {
	f := new(fileFlags)
	flags := cmd.Flags()
	flags.StringVar(&f.format, "format", "", "read text as `mtx|libsvm|table` (default: detect)")
	flags.StringVar(&f.encoding, "encoding", "", "the `name` of the text's encoding, such as windows-1251 (default: detect)")
	flags.StringVar(&f.delimiter, "delimiter", "", "the `character` between a table's cells, or tab or space (default: detect)")
	flags.StringVar(&f.decimal, "decimal", "", "a table's decimal mark, `point|comma` (default: detect)")
	flags.BoolVar(&f.header, "header", false, "a table's first row names the columns; --header=false if not (default: detect)")
	flags.BoolVar(&f.index, "index-column", false, "a table's first column labels the rows; --index-column=false if not (default: detect)")
	flags.BoolVar(&f.summary, "summary-rows", false, "leave out a table's rows that sum up the others, such as Mean; --summary-rows=false keeps them (default: ask)")
	flags.StringVar(&f.drop, "drop", "", "leave out these comma-separated `columns` of the table")
	flags.StringVar(&f.categorical, "categorical", "", "turn these comma-separated `columns` into one indicator column for each level")
	flags.BoolVar(&f.dropMissing, "drop-missing", false, "leave out the table's rows that have a missing value")
	flags.StringVar(&f.indexBase, "index-base", "", "a LIBSVM file numbers its columns from `0|1` (default: detect)")
	flags.StringVar(&f.memory, "memory", "", "a `size` such as 300MB that bounds all but mapped files (default: no bound)")
	return f
}

// options checks the flags and returns what they ask for.
func (f *fileFlags) options(cmd *cobra.Command) (*file.Options, error) {
	choice := func(flag string, value bool) file.Choice {
		switch {
		case !cmd.Flags().Changed(flag):
			return file.Detect
		case value:
			return file.Yes
		}
		return file.No
	}
	opts := &file.Options{
		Format:   strings.ToLower(f.format),
		Encoding: f.encoding,
		Header:   choice("header", f.header),
		Index:    choice("index-column", f.index),
		Summary:  choice("summary-rows", f.summary),
		Stdin:    cmd.InOrStdin(),

		Drop:        f.drop,
		Categorical: f.categorical,
		DropMissing: f.dropMissing,
	}
	if !slices.Contains([]string{"", "mtx", "libsvm", "table"}, opts.Format) {
		return nil, usagef("--format is %q, but must be mtx, libsvm or table", f.format)
	}
	var ok bool
	if opts.ZeroBased, ok = map[string]file.Choice{"": file.Detect, "0": file.Yes, "1": file.No}[f.indexBase]; !ok {
		return nil, usagef("--index-base is %q, but must be 0 or 1", f.indexBase)
	}
	if opts.Delimiter, ok = markNamed(f.delimiter); !ok {
		return nil, usagef("--delimiter is %q, but must be one character, tab or space", f.delimiter)
	}
	if opts.Decimal, ok = markNamed(f.decimal); !ok || !slices.Contains([]rune{0, '.', ','}, opts.Decimal) {
		return nil, usagef("--decimal is %q, but must be point or comma", f.decimal)
	}
	if f.memory != "" {
		if opts.Memory, ok = bytesNamed(f.memory); !ok {
			return nil, usagef("--memory is %q, but must be a positive size such as 300MB or 2GiB", f.memory)
		}
	}
	return opts, nil
}

// markNamed returns the character that s is or names, and 0 for the empty string.
func markNamed(s string) (rune, bool) {
	mark, ok := map[string]rune{
		"": 0, "tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "point": '.', "dot": '.',
	}[strings.ToLower(s)]
	if ok {
		return mark, true
	}
	mark, size := utf8.DecodeRuneInString(s)
	return mark, size == len(s) && mark != utf8.RuneError
}

// bytesNamed parses a size such as 300MB, 1.5G or 2GiB. A bare number counts bytes.
func bytesNamed(s string) (int64, bool) {
	digits := strings.TrimRightFunc(s, unicode.IsLetter)
	unit := map[string]float64{
		"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
	}[strings.TrimSuffix(strings.ToLower(s[len(digits):]), "b")]
	count, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	size := math.Round(count * unit)
	return int64(size), err == nil && size >= 1 && size < math.MaxInt64
}

// fileError gives an error of package file its exit code. It returns nil for nil.
func fileError(err error) error {
	if errors.Is(err, file.ErrInput) {
		return &exitError{exitUsage, err}
	}
	return failure(err)
}
