package operator

import "github.com/sparsesolve/sparsesolve/parallel"

// A panel holds some columns of a row-major matrix, each as a contiguous vector.
type panel struct {
	space      []float64
	rows, cols int
}

// panelPitch is the distance between columns: an odd number of cache lines, so
// that the entries of a row fall in different cache sets.
func panelPitch(rows int) int { return ((rows+7)/8 | 1) * 8 }

func (p panel) column(j int) []float64 { return p.space[j*panelPitch(p.rows):][:p.rows] }

// read fills the panel from the first columns of a matrix whose rows are stride apart.
func (p panel) read(matrix []float64, stride int) { panelCopy{p, matrix, stride, false}.run() }

// write is the reverse of read.
func (p panel) write(matrix []float64, stride int) { panelCopy{p, matrix, stride, true}.run() }

type panelCopy struct {
	panel
	matrix   []float64
	stride   int
	toMatrix bool
}

func (c panelCopy) run() {
	parallel.For(c.rows, entryGrain/c.cols, c, func(c panelCopy, lo, hi int) {
		space, pitch := c.space, panelPitch(c.rows)
		for i := lo; i < hi; i++ {
			row, at := c.matrix[i*c.stride:][:c.cols], i
			if c.toMatrix {
				for j := range row {
					row[j] = space[at]
					at += pitch
				}
				continue
			}
			for _, v := range row {
				space[at] = v
				at += pitch
			}
		}
	})
}
