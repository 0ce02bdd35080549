package kernel

// A Block is the shape of a small matrix that lies in two row-major arrays, x and y.
type Block struct{ Rows, Cols, StrideX, StrideY int }

// fits reports whether the block has entries, and panics if the arrays lack them.
func (b *Block) fits(x, y []float64) bool {
	if b.Rows <= 0 || b.Cols <= 0 {
		return false
	}
	_, _ = x[(b.Rows-1)*b.StrideX:][b.Cols-1], y[(b.Rows-1)*b.StrideY:][b.Cols-1]
	return true
}

// Dot is [Dot] over all rows of the block.
func (b *Block) Dot(x, y []float64) float64 {
	if !b.fits(x, y) {
		return 0
	}
	return blockDot(b, x, y)
}

// Axpy is [Axpy] on each row of the block.
func (b *Block) Axpy(alpha float64, x, y []float64) {
	if b.fits(x, y) {
		blockAxpy(b, alpha, x, y)
	}
}

func blockDotPlain(b *Block, x, y []float64) (sum float64) {
	for r := range b.Rows {
		sum += dot(x[r*b.StrideX:][:b.Cols], y[r*b.StrideY:][:b.Cols])
	}
	return sum
}

func blockAxpyPlain(b *Block, alpha float64, x, y []float64) {
	for r := range b.Rows {
		axpy(y[r*b.StrideY:][:b.Cols], x[r*b.StrideX:][:b.Cols], alpha)
	}
}
