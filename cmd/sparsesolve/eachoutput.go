package main

import (
	"cmp"
	"errors"
	"iter"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

// A sink is a file that takes x a block of columns at a time. file.WriteColumns asks
// for its blocks, so it runs as a coroutine, and two files can be written in step.
type sink struct {
	block  []float64 // where each block is found
	length int       // of the present one
	resume func() (struct{}, bool)
	stop   func()
	err    error
}

type sinks []*sink

// spoolBytes is the size beyond which an x that its format cannot stream waits on disk.
const spoolBytes = 128 << 20

var errAbandoned = errors.New("the solve failed")

func (e *batch) openSinks(memory int64) (all sinks) {
	answer := e.x
	if e.signals != nil {
		answer = e.signals
	}
	for _, s := range []struct {
		path  string
		block []float64
	}{{e.output, answer}, {e.coefficients, e.x}} {
		if s.path == "" {
			continue
		}
		out := &sink{block: s.block}
		out.resume, out.stop = iter.Pull(func(wait func(struct{}) bool) {
			options := &file.Options{Memory: cmp.Or(memory, spoolBytes), Like: e.model.RHS}
			out.err = file.WriteColumns(s.path, e.model.Cols, e.count, e.model.Complex, options, func() ([]float64, error) {
				if out.length == 0 && !wait(struct{}{}) {
					return nil, errAbandoned
				}
				block := out.block[:out.length]
				out.length = 0
				return block, nil
			})
		})
		all = append(all, out)
	}
	return all
}

// write passes on the first entries of the block. The last block completes the files.
func (all sinks) write(length int) error {
	var errs []error
	for _, s := range all {
		s.length = length
		s.resume()
		errs = append(errs, s.err)
	}
	return errors.Join(errs...)
}

// abandon leaves a file that is not complete as it was before.
func (all sinks) abandon() {
	for _, s := range all {
		s.stop()
	}
}
