package main

import (
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sparsesolve/sparsesolve/operator/file"
)

func TestNoOutputReplacesAnInputOrAnotherOutput(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links need a privilege")
	}
	s := newSandbox(t)
	s.saveMatrix("x0.npy", s.plant(1).x)
	s.zip("start.npz", "x0.npy", "b.npy")
	s.zip("p.npz", "A.npy", "b.npy")
	s.must(os.Symlink(".", "here"))
	s.must(os.Link("A.npy", "hard.npy"))
	for flags, want := range map[string]string{
		"-o hard.npy": "is an input",
		"-o x.npy --basis dct --coefficients here/x.npy":     "the same file",
		"--predict A.npy --predictions here/b.npy":           "is an input",
		"--x0 start.npz:x0 -o start.npz":                     "is an input",
		"--x0 x0.npy --predict A.npy --predictions ./x0.npy": "is an input",
		"p.npz -o p.npz":     "is an input",
		"--cpuprofile b.npy": "exists",
	} {
		s.mentions(s.expect(exitUsage, "solve "+caseFlags+" "+flags).stderr, want)
	}
	redirected, err := os.Open("b.npy")
	s.must(err)
	if code := run(s.ctx, words("solve -A A.npy -b - --sigma 1 -o b.npy"), redirected, io.Discard, io.Discard); code != exitUsage {
		t.Errorf("replacing standard input's file gives exit %d", code)
	}
	s.must(redirected.Close())
}

// meddler is standard input that does something when it is read.
type meddler struct {
	io.Reader
	act func()
}

func (m meddler) Read(p []byte) (int, error) {
	m.act()
	return m.Reader.Read(p)
}

func TestAnAnswerThatCannotBeWrittenIsSavedElsewhere(t *testing.T) {
	s := newSandbox(t)
	t.Setenv("TMPDIR", t.TempDir())
	s.must(os.Mkdir("out", 0o777))
	var stderr strings.Builder
	stdin := meddler{strings.NewReader("3\n4\n"), func() { s.must(os.RemoveAll("out")) }}
	code := run(s.ctx, words("solve -A eye(2) -b - --sigma 0 -o out/x.txt"), stdin, io.Discard, &stderr)
	saved := regexp.MustCompile(`saved as (.*) instead`).FindStringSubmatch(stderr.String())
	if code != exitFailure || saved == nil {
		t.Fatalf("exit %d: %s", code, &stderr)
	}
	s.recovers(s.load(saved[1]), []float64{3, 4}, 1e-8)
}

func TestAnAnswerHasTheDepthAndTheRateOfB(t *testing.T) {
	s := newSandbox(t)
	levels := []float64{0, 1000. / 65535, 1001. / 65535, 1}
	for _, c := range []struct {
		in, out, matrix string
		b               *file.Matrix
		media           file.Media
	}{
		{"b.tif", "x.png", "eye(2x2)", file.NewDense(2, 2, levels), file.Media{Bits: 16}},
		{"b.wav", "x.wav", "eye(3)", file.NewVector([]float64{-0.5, 0.25, 0x1p-20}), file.Media{Bits: 24, Rate: 8000}},
	} {
		c.b.SetMedia(c.media)
		s.must(file.Write(c.in, c.b))
		got := s.expect(exitOK, "solve --sigma 0 -A "+c.matrix+" -b "+c.in+" -o "+c.out)
		x, err := file.Open(c.out, nil)
		s.must(err)
		if x.Media() != c.media || !slices.Equal(s.load(c.out), s.load(c.in)) || strings.Contains(got.stderr, "clip") {
			t.Errorf("%s is %v with %+v, after %q", c.out, s.load(c.out), x.Media(), got.stderr)
		}
		s.must(x.Close())
	}
	s.expect(exitOK, "solve --each --sigma 0 -A eye(3) -b b.wav -o each.wav")
	s.mentions(s.expect(exitOK, "info each.wav").stdout, "24 bits, 8000 samples")
	s.write("bright.txt", "0 255\n128 1\n")
	s.mentions(s.expect(exitOK, "solve -A eye(2x2) -b bright.txt --sigma 0 -o x.png").stderr, "clip")
	s.mentions(s.expect(exitOK, "convert bright.txt x.pgm").stderr, "clip")
	s.mentions(s.expect(exitUsage, "solve -A fourier(4) -b bright.txt --sigma 0 -o x.wav").stderr, "--real")
}
