package main

import (
	"context"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestConvertSplitsOffTheTarget(t *testing.T) {
	s := newSandbox(t)
	s.stdin = "a;y;c\n1,5;2;3\n4;5;6\n"
	s.expect(exitOK, "convert - A.csv --target y --rhs-output b.npy --memory 50MB")
	if a, b := s.text("A.csv"), s.load("b.npy"); a != "\"a\",\"c\"\n1.5,3\n4,6\n" || !slices.Equal(b, []float64{2, 5}) {
		t.Errorf("got %q and %v", a, b)
	}
}

func TestConvertSaysWhenItLeavesTheLabelsOut(t *testing.T) {
	s := newSandbox(t)
	s.write("d.svm", "3 1:1\n4 2:2\n")
	for out, want := range map[string]bool{"A.npz": true, "A.npz --rhs-output b.npy": false, "copy.svm.gz": false} {
		if got := s.expect(exitOK, "convert d.svm "+out).stderr; strings.Contains(got, "--rhs-output keeps") != want {
			t.Errorf("%s: got %q", out, got)
		}
	}
}

func TestConvertRefusesBeforeItWrites(t *testing.T) {
	s := newSandbox(t)
	s.write("good.csv", "1,2\n3,4\n")
	s.write("bad.csv", "1,2,3\n4,5\n6,7,8\n")
	s.write("old.txt", "precious")
	for arguments, want := range map[string]string{
		"good.csv":                            "two files",
		"bad.csv old.txt":                     "bad.csv:2: ",
		"bad.csv new.xls":                     "must end in",
		"good.csv old.txt --rhs-output b.txt": "--target",
		"good.csv old.txt --rhs-output absent/b.txt --target 1": "absent",
		"good.csv old.txt --rhs-output ./old.txt --target 1":    "the same file",
		"good.csv old.txt --rhs-output good.csv --target 1":     "--rhs-output: good.csv is an input",
		"good.csv ./good.csv": "OUT: ./good.csv is an input",
	} {
		s.mentions(s.expect(exitUsage, "convert "+arguments).stderr, want)
	}
	if left, _ := os.ReadDir("."); len(left) != 3 || s.text("old.txt") != "precious" {
		t.Errorf("the folder has %v", left)
	}
}

// stalled is a pipe whose writer says nothing, and whose user gives up on it.
type stalled struct {
	giveUp func()
	closed <-chan struct{}
}

func (r stalled) Read([]byte) (int, error) {
	r.giveUp()
	<-r.closed
	return 0, io.EOF
}

func TestConvertStopsWhileItWaits(t *testing.T) {
	s := newSandbox(t)
	ctx, cancel := context.WithCancel(s.ctx)
	if code := run(ctx, words("convert - x.npy"), stalled{cancel, s.ctx.Done()}, io.Discard, io.Discard); code != exitStopped {
		t.Errorf("exit %d", code)
	}
}
