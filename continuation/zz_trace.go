package continuation

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

var verbose = int(tune("V", 0))
var t0 = time.Now()

func tune(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv("SS_"+name), 64); err == nil {
		return f
	}
	return v
}

func trace(args ...any) {
	if verbose == 0 || verbose == 1 && args[0].(string)[0] == ' ' {
		return
	}
	for i, a := range args {
		if f, ok := a.(float64); ok {
			args[i] = fmt.Sprintf("%.5g", f)
		}
	}
	fmt.Fprintf(os.Stderr, "%8.2f ", time.Since(t0).Seconds()*1e3)
	fmt.Fprintln(os.Stderr, args...)
}
