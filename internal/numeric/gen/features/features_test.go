package features

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// live keeps so many registers in use at once.
func live(count int, vector func() reg.VecVirtual) func() {
	return func() {
		at, registers := operand.Mem{Base: build.Load(build.Param("p"), build.GP64())}, make([]reg.VecVirtual, count)
		for i := range registers {
			registers[i] = vector()
			build.VMOVUPD(at, registers[i])
		}
		for _, r := range registers {
			build.VMOVUPD(r, at)
		}
	}
}

var kernels = map[string]struct {
	guard Set
	body  func()
	fault string
}{
	"sixteen":      {AVX2, live(16, build.YMM), ""},
	"seventeen":    {AVX2, live(17, build.YMM), "needs AVX512F for register Y16"},
	"wide":         {AVX512, live(20, build.ZMM), ""},
	"tooWide":      {AVX2, live(1, build.ZMM), "needs AVX512F for an instruction"},
	"highAndShort": {AVX512, live(17, build.XMM), "needs AVX512VL for register X16"},
	"unguarded":    {Baseline, live(1, build.YMM), "needs AVX for an instruction"},
	"bitCount":     {AVX2, func() { build.TZCNTQ(reg.RAX, reg.RAX) }, "needs BMI for an instruction"},
}

// TestMain makes the test's program a generator if it is given a kernel.
func TestMain(m *testing.M) {
	name := os.Getenv("KERNEL_TO_GENERATE")
	if k, ok := kernels[name]; ok {
		Text(k.guard, name, attr.NOSPLIT, "func(p *float64)")
		k.body()
		build.RET()
		Generate()
		return
	}
	m.Run()
}

func TestGenerationFailsBeyondTheGuard(t *testing.T) {
	for name, k := range kernels {
		path := filepath.Join(t.TempDir(), "kernel.s")
		generator := exec.Command(os.Args[0], "-out", path)
		generator.Env = append(os.Environ(), "KERNEL_TO_GENERATE="+name)
		said, err := generator.CombinedOutput()
		_, absent := os.Stat(path)
		if refused := k.fault != ""; (err != nil) != refused || (absent != nil) != refused || !strings.Contains(string(said), k.fault) {
			t.Errorf("%s: want %q; the generator ended with %v and said %q; its file: %v", name, k.fault, err, said, absent)
		}
	}
}
