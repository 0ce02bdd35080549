// Package text decodes text, and reads and writes its lines in parallel.
package text

import (
	"bytes"
	"io"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/sparsesolve/sparsesolve/parallel"
)

// Lines is a cursor over some whole lines.
type Lines struct {
	Rest   []byte
	Number int // of the line before Rest, counted from 1
}

// Next returns the next line, without its end.
func (l *Lines) Next() (line []byte, ok bool) {
	if len(l.Rest) == 0 {
		return nil, false
	}
	l.Number++
	if end := bytes.IndexByte(l.Rest, '\n'); end >= 0 {
		line, l.Rest = l.Rest[:end], l.Rest[end+1:]
	} else {
		line, l.Rest = l.Rest, nil
	}
	for len(line) > 0 && line[len(line)-1] == '\r' {
		line = line[:len(line)-1]
	}
	return line, true
}

// SkipBlanks returns s from its first byte that is neither a space nor a tab.
func SkipBlanks(s []byte) []byte {
	for len(s) > 0 && (s[0] == ' ' || s[0] == '\t') {
		s = s[1:]
	}
	return s
}

// Word returns the first run of bytes between blanks, and what follows it.
func Word(s []byte) (word, rest []byte) {
	s = SkipBlanks(s)
	for i, c := range s {
		if c <= ' ' && (c == ' ' || c == '\t') {
			return s[:i], s[i:]
		}
	}
	return s, nil
}

// A Tally counts the records in some lines, and the items in those records.
type Tally struct{ Records, Items int }

// A Body is lines cut into chunks and counted, so that each chunk can be parsed
// straight into its place in the result.
type Body struct {
	Total  Tally
	chunks []chunk
}

type chunk struct {
	Lines
	before Tally
}

// chunkSize, in bytes, keeps a chunk in the second-level cache.
const chunkSize = 256 << 10

// Survey adds up count over the lines.
func Survey(lines Lines, count func(line []byte) Tally) Body {
	var b Body
	for rest := lines.Rest; len(rest) > 0; {
		end := min(chunkSize, len(rest))
		if more := bytes.IndexByte(rest[end:], '\n'); more >= 0 {
			end += more + 1
		} else {
			end = len(rest)
		}
		b.chunks, rest = append(b.chunks, chunk{Lines: Lines{Rest: rest[:end]}}), rest[end:]
	}
	parallel.For(len(b.chunks), 1, b.chunks, func(chunks []chunk, k, _ int) {
		l, sum := chunks[k].Lines, Tally{}
		for line, ok := l.Next(); ok; line, ok = l.Next() {
			sum = sum.plus(count(line))
		}
		chunks[k].Number, chunks[k].before = l.Number, sum
	})
	number := lines.Number
	for k := range b.chunks { // from counts to running totals
		c := &b.chunks[k]
		c.Number, number = number, number+c.Number
		c.before, b.Total = b.Total, b.Total.plus(c.before)
	}
	return b
}

func (t Tally) plus(u Tally) Tally { return Tally{t.Records + u.Records, t.Items + u.Items} }

// Parse calls parse on each chunk, with the tally of all before it, and returns
// the error that comes first in the text.
func (b Body) Parse(parse func(lines Lines, before Tally) error) error {
	errs := make([]error, len(b.chunks))
	var failed atomic.Int64 // some chunk that has failed; those after it do not matter
	failed.Store(int64(len(errs)))
	parallel.For(len(errs), 1, b.chunks, func(chunks []chunk, k, _ int) {
		if int64(k) < failed.Load() {
			if errs[k] = parse(chunks[k].Lines, chunks[k].before); errs[k] != nil {
				failed.Store(int64(k))
			}
		}
	})
	if k := slices.IndexFunc(errs, func(err error) bool { return err != nil }); k >= 0 {
		return errs[k]
	}
	return nil
}

// Write writes n items in order. format appends the items lo to hi-1, at most
// grain of them, and is called concurrently.
func Write(w io.Writer, n, grain int, format func(buf []byte, lo, hi int) []byte) error {
	buffers := make([][]byte, min(4*runtime.GOMAXPROCS(0), 32))
	for start := 0; start < n; start += grain * len(buffers) {
		count := min(n-start, grain*len(buffers))
		parallel.For(count, grain, start, func(start, lo, hi int) {
			buffers[lo/grain] = format(buffers[lo/grain][:0], start+lo, start+hi)
		})
		for _, buf := range buffers[:(count-1)/grain+1] {
			if _, err := w.Write(buf); err != nil {
				return err
			}
		}
	}
	return nil
}
