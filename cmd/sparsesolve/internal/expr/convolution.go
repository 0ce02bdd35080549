package expr

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sparsesolve/sparsesolve/operator"
)

// modeNames are in the order of the operator.ConvolutionMode constants.
var modeNames = []string{"full", "same", "valid", "causal", "circular"}

func convolution(c call) (Operator, error) {
	in, window := c.shape, c.array.Shape()
	switch {
	case len(window) > len(in) && window.IsImage():
		return Operator{}, fmt.Errorf("the kernel is %v, so it needs an image: conv(%s, HxW)", window, c.file)
	case len(window) > len(in):
		return Operator{}, fmt.Errorf("the kernel is %v, so it needs a volume: conv(%s, DxHxW)", window, c.file)
	case len(window) < len(in): // a row, a column or an image acts on each slice
		window = Shape{1, c.array.Rows, c.array.Cols}[maxAxes-len(in):]
	}
	modes := map[string]Shape{"same": in, "causal": in, "circular": in}
	for a, n := range in {
		modes["full"] = append(modes["full"], n+window[a]-1)
		modes["valid"] = append(modes["valid"], max(n-window[a]+1, 0))
	}
	mode := c.word(modeOption)
	op, err := c.linearInArray(in, modes[mode], func(kernel []float64) (operator.LinearOperator, error) {
		return operator.ConvolutionND(kernel, window, in, operator.ConvolutionMode(slices.Index(modeNames, mode)))
	})
	op.modes = modes
	return op, err
}

// ModeHint names the modes in which the operator's last convolution would give
// the wanted shape in place of its own, or returns "".
func (op Operator) ModeHint(want Shape) string {
	var fitting []string
	for _, name := range modeNames {
		if out := op.modes[name]; out != nil && out.Fits(want) && !op.Out.Fits(want) {
			fitting = append(fitting, "mode="+name)
		}
	}
	if len(fitting) == 0 {
		return ""
	}
	last := len(fitting) - 1
	if last == 0 {
		return "conv gives that size with " + fitting[0]
	}
	return "conv gives that size with " + strings.Join(fitting[:last], ", ") + " or " + fitting[last]
}
